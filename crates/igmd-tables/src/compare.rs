//! `compare`: the accuracy, the time and the cost in hardware of each method in each backend.

use std::time::Duration;

use igmd_core::{Kernel, Method};
use igmd_engine::front::{Key, Named, Options};
use igmd_engine::{Backend, Error, Plan};
use igmd_mimo::Cost;
use igmd_study::{Accuracy, Channels, Magnitude, Timing};

use crate::lists::distinct_by;
use crate::table::{EQUAL_POWER, INIT, KERNEL, METHOD, OMEGA, SNR_DB, SWEEPS, TOL};
use crate::words::matrices;
use crate::{Cell, Columns, Observer, Refusal, Source, affordable, limits};

/// The methods of a backend share this, but none gets less than `LEAST_TIME`.
const TIME_PER_BACKEND: Duration = Duration::from_millis(500);
const LEAST_TIME: Duration = Duration::from_millis(100);
/// A cost is the mean over so many channels of 7×7.
const COSTED_CHANNELS: usize = 64;
/// Prices, errors and counts of streams that differ by less than this factor count as equal.
const TIE: f64 = 1.01;

pub struct Row {
    pub backend: Backend,
    /// With one value of each list.
    pub options: Options,
    pub timing: Timing,
    pub accuracy: Accuracy,
    /// `None` if it could decompose none of the channels that were taken for this.
    pub adder_bits: Option<f64>,
    /// Whether it fails or drops streams that another row keeps, so often that its errors look too small.
    pub loses_streams: bool,
}

/// The most that are taken from a user's channels by default.
pub fn channels(shape: (usize, usize)) -> usize {
    affordable(5000, shape)
}

/// The column `method`.
pub fn label(options: &Options) -> String {
    let ucd = options.get(&SNR_DB).map(|snr_db| format!(" ucd={snr_db}")).unwrap_or_default();
    let power = if options.get(&EQUAL_POWER) == Some(true) { " equal-power" } else { "" };
    format!("{}{ucd}{power}", options.label())
}

/// The iteration that `options` describe, or else the default one, without a rule for stopping.
pub fn iteration(options: &Options) -> Options {
    options.with(&METHOD, "igmd").with(&SWEEPS, "").with(&TOL, "")
}

/// The rows of the iteration, or all if it has none.
pub fn iterating(rows: &[Row]) -> impl Iterator<Item = &Row> {
    let has_some = rows.iter().any(|row| row.options.is_iteration());
    rows.iter().filter(move |row| row.options.is_iteration() == has_some)
}

/// The one with the least median gain spread, among those that keep their streams if any does.
pub fn most_accurate<'a>(rows: impl IntoIterator<Item = &'a Row>) -> &'a Row {
    let rank = |row: &Row| (row.loses_streams, row.accuracy.gain_spread_median());
    let best = rows.into_iter().reduce(|best, row| if rank(row) < rank(best) { row } else { best });
    best.expect("a study has rows")
}

/// A study whose options are checked.
pub struct Study<'a> {
    source: &'a Source,
    /// Each backend, and the methods that it has.
    grid: Vec<(Backend, Vec<(Options, Method)>)>,
}

impl<'a> Study<'a> {
    pub fn new(
        source: &'a Source,
        backends: &[Backend],
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<Self, Refusal> {
        let (methods, shape) = (methods(options)?, source.shape());
        let (count, most) = (source.count(), limits::COMPARED_CHANNELS / methods.len());
        if count > most {
            let grid = if methods.len() > 1 { " with so many methods" } else { "" };
            let cause = format!("{count} channels asked for; compare allows 1 to {most}{grid}");
            return Err(Refusal::Usage(cause));
        }
        let mut grid = Vec::new();
        for backend in backends {
            if let (54.., Err(error @ Error::NotBuilt { .. })) =
                (backend.bits(), "mp:64".parse::<Backend>())
            {
                return Err(Refusal::Usage(format!("{backend} is measured in mp, and {error}")));
            }
            let (mut own, mut lacks) = (Vec::new(), None);
            for (options, method) in &methods {
                limits::check_work(shape, method, backend)?;
                match Plan::new(backend, shape.0, shape.1, method) {
                    Ok(_) => own.push((options.clone(), method.clone())),
                    Err(error) => lacks = Some(error),
                }
            }
            match lacks {
                Some(error) if own.is_empty() => return Err(error.into()),
                Some(error) => {
                    observer.warn(format!("{backend} lacks some of the methods: {error}"))
                }
                None => {}
            }
            grid.push((backend.clone(), own));
        }
        Ok(Self { source, grid })
    }

    pub fn run(self, observer: &dyn Observer) -> Result<Vec<Row>, Refusal> {
        let (source, mut rows) = (self.source, Vec::new());
        let costed = source.at_most(affordable(COSTED_CHANNELS, source.shape()));
        for (backend, methods) in self.grid {
            let (first, count) = (rows.len(), methods.len());
            let time = LEAST_TIME.max(TIME_PER_BACKEND / count as u32);
            let progress = observer.progress(backend.to_string(), source.count() * count);
            for (options, method) in methods {
                rows.push(Row {
                    timing: igmd_study::timing_on(&backend, source, &method, time)?,
                    accuracy: igmd_study::accuracy_on(&backend, source, &method, &progress)?,
                    adder_bits: Cost::of(&backend, &costed, &method).ok().map(|it| it.adder_bits),
                    backend: backend.clone(),
                    options,
                    loses_streams: false,
                });
            }
            drop(progress);
            warn(&rows[first..], source, observer);
        }
        if rows.iter().all(|row| row.accuracy.failed() == source.count()) {
            return Err(Refusal::Data("no backend could decompose any matrix".into()));
        }
        let streams = |row: &Row| {
            row.accuracy.samples().iter().flatten().map(|it| it.outcome.rank as f64).sum::<f64>()
        };
        let most = rows.iter().map(streams).fold(0.0, f64::max);
        rows.iter_mut().for_each(|row| row.loses_streams = TIE * streams(row) < most);
        Ok(rows)
    }
}

/// Every combination of the lists, once. The options of the iteration apply to it alone.
fn methods(options: &Options) -> Result<Vec<(Options, Method)>, Refusal> {
    let has_iteration = options.each(&METHOD).any(|it| it.is_iteration());
    let alone = |it: Options| match has_iteration && !it.is_iteration() {
        true => it.with(&INIT, "").with(&OMEGA, "").with(&SWEEPS, "").with(&TOL, ""),
        false => it,
    };
    // A list may be long, so this makes only one more than are allowed.
    let all = options.each(&METHOD).map(alone).take(limits::COMPARED_METHODS + 1).collect();
    let all = times(times(times(times(all, &INIT), &OMEGA), &KERNEL), &SWEEPS);
    if all.len() > limits::COMPARED_METHODS {
        return Err(Refusal::Usage(format!(
            "`method`, `init`, `omega`, `kernel` and `sweeps` may give up to {} combinations",
            limits::COMPARED_METHODS
        )));
    }
    let all = all.into_iter().map(|it| it.method().map(|method| (it, method)));
    Ok(distinct_by(&all.collect::<Result<Vec<_>, _>>()?, |it| it.1.clone()).cloned().collect())
}

fn times<T>(all: Vec<Options>, key: &Key<T>) -> Vec<Options> {
    all.iter().flat_map(|it| it.each(key)).take(limits::COMPARED_METHODS + 1).collect()
}

/// Warns once for all `rows` of one backend: of the method that failed most often.
fn warn(rows: &[Row], source: &Source, observer: &dyn Observer) {
    let Some(worst) = rows.iter().max_by_key(|row| row.accuracy.failed()) else { return };
    let Row { backend, options, accuracy, .. } = worst;
    let overflowed = rows.iter().map(|row| row.accuracy.overflowed()).max();
    observer.warn_of_overflows(backend, overflowed.unwrap_or(0));
    if let Some((index, Err(error))) =
        accuracy.samples().iter().enumerate().find(|(_, sample)| sample.is_err())
    {
        let (count, index) = (matrices(accuracy.failed()), source.index_in_all(index));
        let method = if rows.len() > 1 { format!(", {}", label(options)) } else { String::new() };
        observer.warn(format!(
            "{backend}{method}: {count} failed, the first at index {index}: {error}"
        ));
    }
}

pub fn columns(rows: &[Row]) -> Columns {
    let error = |error: Magnitude| Cell::Number(error.to_f64(), format!("{error:.3}"));
    let cells = |Row { backend, options, timing, accuracy, adder_bits, .. }: &Row| {
        let iterates = options.is_iteration();
        let of_iteration = |name| Cell::word(if iterates { name } else { "" });
        let usual = if iterates { Kernel::Paper } else { Kernel::Fused };
        let has_kernel = !backend.is_fixed_point() && (iterates || !options.has(&SNR_DB));
        vec![
            Cell::word(backend),
            Cell::word(label(options)),
            Cell::fixed(timing.nanoseconds, 1),
            error(accuracy.residual_median()),
            error(accuracy.residual_max()),
            error(accuracy.orthogonality_max()),
            error(accuracy.spread_max()),
            error(accuracy.sigma_error_max()),
            Cell::count(accuracy.failed()),
            Cell::count(accuracy.lost_rank()),
            Cell::fixed(accuracy.correct_digits(), 2),
            Cell::count(accuracy.samples().len()),
            Cell::count(timing.matrices),
            Cell::word(timing.isa),
            Cell::fixed(*adder_bits, 0),
            error(accuracy.gain_spread_median()),
            error(accuracy.gain_spread_max()),
            of_iteration(options.value(&INIT).name()),
            of_iteration(options.value(&OMEGA).name()),
            Cell::Count(options.get(&SWEEPS).map(|sweeps| sweeps as u64)),
            Cell::word(if has_kernel { options.get(&KERNEL).unwrap_or(usual).name() } else { "" }),
        ]
    };
    Columns {
        names: "backend,method,ns_per_matrix,residual_median,residual_max,orthogonality_max,spread_max,\
                sigma_error_max,failed,lost_rank,digits,matrices,timed_matrices,isa,adder_bits,\
                gain_spread_median,gain_spread_max,init,omega,sweeps,kernel".into(),
        rows: rows.iter().map(cells).collect(),
    }
}

/// The rows that no other beats in both the median gain spread and `price`, from the cheapest up.
pub fn unbeaten(rows: &[Row], price: fn(&Row) -> Option<f64>) -> Vec<&Row> {
    let priced = |row| Some((price(row)?, row.accuracy.gain_spread_median().log2(), row));
    let mut priced: Vec<_> =
        rows.iter().filter(|row| !row.loses_streams).filter_map(priced).collect();
    priced.sort_by(|x, y| x.0.total_cmp(&y.0));
    let mut best: Vec<(f64, f64, &Row)> = Vec::new();
    for it @ (price, log_error, _) in priced {
        if log_error + TIE.log2() < best.last().map_or(f64::INFINITY, |last| last.1) {
            best.pop_if(|last| price < last.0 * TIE);
            best.push(it);
        }
    }
    best.into_iter().map(|it| it.2).collect()
}

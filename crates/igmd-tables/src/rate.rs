//! `rate`: the rates of the UCD, the GMD and the iteration, beside the capacity.

use igmd_core::{Exact, Method, Mmse};
use igmd_engine::Backend;
use igmd_engine::front::Options;
use igmd_study::Channels;

use crate::iterations::{has, inversion};
use crate::lists::{distinct, rising};
use crate::table::{BACKEND, SNRS, STREAMS, USERS};
use crate::words::matrices;
use crate::{Cell, Columns, Iteration, Observer, Refusal, Source, limits};

pub struct Row {
    pub scheme: &'static str,
    pub iteration: Option<Iteration>,
    /// `None` for a capacity.
    pub backend: Option<Backend>,
    /// At each SNR, from the lowest up.
    pub common: Vec<f64>,
    adaptive: Vec<f64>,
    /// Empty for a capacity.
    pub weakest: Vec<f64>,
}

impl Row {
    /// The columns backend, scheme, init, omega and sweeps.
    pub fn cells(&self) -> [Cell; 5] {
        let [init, omega, sweeps] = Iteration::cells(self.iteration.as_ref());
        let backend = self.backend.as_ref().map_or(Cell::word(""), Cell::word);
        [backend, Cell::word(self.scheme), init, omega, sweeps]
    }
}

const INVERSION: &str = "zf-linear";

type Scheme = (&'static str, Option<Iteration>, Method);

fn schemes(options: &Options, (rows, cols): (usize, usize), backend: &Backend) -> Vec<Scheme> {
    // Only the UCD can send more streams than min(N, M).
    let most = options.get(&STREAMS).unwrap_or(rows).min(rows).min(cols);
    let exact = options.applied_to(Exact::auto());
    let exact =
        [("ucd", None, options.ucd(0.0, exact.clone())), ("gmd", None, exact.streams(most))];
    let iterations = Iteration::all(options, (rows, cols), backend).into_iter();
    let iterations =
        iterations.map(|it| ("igmd", Some(it.clone()), it.method(options).streams(most)));
    let rival = options.has(&USERS).then(|| (INVERSION, None, inversion(options, rows)));
    exact.into_iter().chain(iterations).chain(rival).collect()
}

pub fn check(options: &Options, shape: (usize, usize)) -> Result<(), Refusal> {
    for backend in &options.list(&BACKEND) {
        schemes(options, shape, backend)
            .iter()
            .try_for_each(|it| limits::check_work(shape, &it.2, backend))?;
    }
    Ok(())
}

/// The two capacities come first.
pub fn run(
    options: &Options,
    source: &Source,
    observer: &dyn Observer,
) -> Result<Vec<Row>, Refusal> {
    check(options, source.shape())?;
    let (backends, snr) = (distinct(&options.list(&BACKEND)), rising(&options.list(&SNRS)));
    let schemes = schemes(options, source.shape(), &backends[0]);
    let total = source.count() * (2 + backends.len() * schemes.len());
    let progress = observer.progress("decomposing".into(), total);
    let (mut rows, f64, filled) = (Vec::new(), "f64".parse()?, Mmse::new(0.0));
    for (scheme, mmse) in
        [("capacity", filled.clone()), ("capacity-equal-power", filled.equal_power())]
    {
        let common = igmd_mimo::capacity(&f64, source, &mmse, &snr, &progress)?;
        let (adaptive, weakest) = (common.clone(), Vec::new());
        rows.push(Row { scheme, iteration: None, backend: None, common, adaptive, weakest });
    }
    for backend in &backends {
        let mut overflowed = 0;
        for (scheme, iteration, method) in schemes.iter().cloned() {
            if scheme == "ucd" && !has(backend, Mmse::new(0.0)) {
                observer.warn(format!("{backend} has no UCD"));
                continue;
            }
            let study =
                if scheme == INVERSION { igmd_mimo::inverted_rates } else { igmd_mimo::rates };
            let rates = study(backend, source, &method, &snr, &progress)?;
            let (backend, common, adaptive) =
                (Some(backend.clone()), rates.bits_per_use, rates.adaptive_bits_per_use);
            let row = Row {
                scheme,
                iteration,
                backend,
                common,
                adaptive,
                weakest: rates.weakest_bits_per_use,
            };
            if rates.failed > 0 {
                observer.warn(format!(
                    "{}: up to {} could not be decomposed at some SNR, and count there with a rate \
                     of 0. Either the rank is too low, or the SNR is beyond the range of the \
                     number format",
                    row.cells().map(|cell| cell.to_string()).join(" ").trim(),
                    matrices(rates.failed)
                ));
            }
            overflowed = overflowed.max(rates.overflowed);
            rows.push(row);
        }
        observer.warn_of_overflows(backend, overflowed);
    }
    Ok(rows)
}

pub fn columns(options: &Options, rows: &[Row]) -> Columns {
    let snr = rising(&options.list(&SNRS));
    let cells = |row: &Row, point: usize| {
        let [backend, scheme, init, omega, sweeps] = row.cells();
        let [common, adaptive] =
            [&row.common, &row.adaptive].map(|rates| Cell::scientific(rates[point], 9));
        let mut cells =
            vec![scheme, Cell::plain(snr[point]), common, adaptive, init, omega, sweeps, backend];
        let weakest = row.weakest.get(point).map(|&rate| Cell::scientific(rate, 9));
        cells.extend(options.has(&USERS).then(|| weakest.unwrap_or(Cell::fixed(None, 0))));
        cells
    };
    let more = if options.has(&USERS) { ",weakest_bits_per_use" } else { "" };
    let rows = rows.iter().flat_map(|row| (0..snr.len()).map(|point| cells(row, point)));
    Columns {
        names: format!(
            "scheme,snr_db,bits_per_use,adaptive_bits_per_use,init,omega,sweeps,backend{more}"
        ),
        rows: rows.collect(),
    }
}

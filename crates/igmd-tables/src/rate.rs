//! `rate`: the rates of the UCD, the GMD and the iteration, beside the capacity.

use igmd_core::Mmse;
use igmd_engine::Backend;
use igmd_engine::front::{Named, Options};
use igmd_mimo::Scheme;
use igmd_study::Channels;

use crate::advice::{is_ill_conditioned, misses_the_scale, weak_streams};
use crate::iterations::has;
use crate::lists::{distinct, rising};
use crate::schemes::{Basis, SchemeName, Variant};
use crate::table::{BACKEND, RANK_TOL, SNRS, STREAMS, USERS};
use crate::words::matrices;
use crate::{Cell, Columns, Iteration, Observer, Refusal, Source, limits, users};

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

/// A study whose options are checked, for channels of one shape.
pub struct Study<'a> {
    options: &'a Options,
    schemes: Vec<(Backend, Vec<(Variant, Scheme)>)>,
}

impl<'a> Study<'a> {
    pub fn new(
        options: &'a Options,
        shape @ (rows, cols): (usize, usize),
    ) -> Result<Self, Refusal> {
        let names = &SchemeName::OF_RATES[..if options.has(&USERS) { 5 } else { 3 }];
        // Only the UCD can send more streams than min(N, M).
        let most = options.get(&STREAMS).unwrap_or(rows).min(rows).min(cols);
        let mut schemes = Vec::new();
        for backend in distinct(&options.list(&BACKEND)) {
            let mut own = Vec::new();
            for variant in Variant::all(names, options, shape, &backend) {
                let mut method = variant.method(options, rows, &backend);
                if variant.scheme.basis != Basis::Ucd {
                    method = method.streams(most);
                }
                limits::check_work(shape, &method, &backend)?;
                let scheme = (variant.scheme.on)(method);
                own.push((variant, scheme));
            }
            schemes.push((backend, own));
        }
        Ok(Self { options, schemes })
    }

    /// The two capacities come first.
    pub fn run(self, source: &Source, observer: &dyn Observer) -> Result<Vec<Row>, Refusal> {
        let snr = rising(&self.options.list(&SNRS));
        let studies = 2 + self.schemes.iter().map(|it| it.1.len()).sum::<usize>();
        let progress = observer.progress("decomposing".into(), source.count() * studies);
        let (mut rows, f64, filled) = (Vec::new(), "f64".parse()?, Mmse::new(0.0));
        for (scheme, mmse) in
            [("capacity", filled.clone()), ("capacity-equal-power", filled.equal_power())]
        {
            let common = igmd_mimo::capacity(&f64, source, &mmse, &snr, &progress)?;
            let (adaptive, weakest) = (common.clone(), Vec::new());
            rows.push(Row { scheme, iteration: None, backend: None, common, adaptive, weakest });
        }
        let mut has_failed = false;
        for (backend, schemes) in self.schemes {
            let mut overflowed = 0;
            for (variant, scheme) in schemes {
                if variant.scheme.basis == Basis::Ucd && !has(&backend, Mmse::new(0.0)) {
                    observer.warn(format!("{backend} has no UCD"));
                    continue;
                }
                let rates = scheme.rates(&backend, source, &snr, &progress)?;
                let row = Row {
                    scheme: variant.scheme.name(),
                    iteration: variant.iteration,
                    backend: Some(backend.clone()),
                    common: rates.bits_per_use,
                    adaptive: rates.adaptive_bits_per_use,
                    weakest: rates.weakest_bits_per_use,
                };
                if rates.failed > 0 {
                    has_failed = true;
                    let cause = match variant.scheme.basis {
                        _ if misses_the_scale(&backend, source) => {
                            "The exponent is far from the scale of the channels"
                        }
                        Basis::Ucd if !self.options.has(&USERS) => {
                            "The SNR is beyond the range of the number format"
                        }
                        _ => {
                            "Either the rank is too low, or the SNR is beyond the range of the number format"
                        }
                    };
                    observer.warn(format!(
                        "{}: up to {} could not be decomposed at some SNR, and count there with a rate of 0. {cause}",
                        row.cells().map(|cell| cell.to_string()).join(" ").trim(),
                        matrices(rates.failed)
                    ));
                }
                overflowed = overflowed.max(rates.overflowed);
                rows.push(row);
            }
            observer.warn_of_overflows(&backend, overflowed);
        }
        if has_failed {
            users::check_ranks(source, self.options, observer);
        }
        advice(&rows, &snr, source, self.options).into_iter().for_each(|it| observer.warn(it));
        Ok(rows)
    }
}

/// At the highest SNR at which some scheme stays below half of the capacity.
fn advice(rows: &[Row], snr: &[f64], source: &Source, options: &Options) -> Vec<String> {
    let poor_at = |point: usize| {
        let is_poor = |scheme: &SchemeName| {
            let own = rows.iter().filter(|row| row.scheme == scheme.name());
            let best = own.map(|row| row.common[point]).reduce(f64::max);
            // Fewer streams would not raise the rate of one user's UCD.
            let can_gain = scheme.basis != Basis::Ucd || options.has(&USERS);
            can_gain && best.is_some_and(|best| best < rows[0].common[point] / 2.0)
        };
        let poor: Vec<_> = SchemeName::OF_RATES.into_iter().filter(is_poor).collect();
        (!poor.is_empty()).then_some((snr[point], poor))
    };
    match (0..snr.len()).rev().find_map(poor_at) {
        // A rank tolerance says which streams the user wants.
        Some((snr_db, poor)) if !options.has(&RANK_TOL) && is_ill_conditioned(source, options) => {
            let harm = |names: &str| format!("keep the rate of {names} low");
            weak_streams(&poor, harm, snr_db, source, options)
        }
        _ => Vec::new(),
    }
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

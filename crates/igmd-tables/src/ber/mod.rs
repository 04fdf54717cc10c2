//! `ber`: the bit error rate of each link.

mod advice;
mod ranking;

use igmd_core::Exact;
use igmd_engine::front::{Named, Options};
use igmd_engine::{Backend, Plan};
use igmd_mimo::{Curve, Point, Qam, Simulation};
use igmd_study::Channels;

pub use self::advice::advise;
pub use self::ranking::{best, summary};
use crate::lists::{distinct, distinct_by, place, rising};
use crate::schemes::{Basis, Variant};
use crate::table::*;
use crate::{Cell, Columns, Observer, Refusal, Source, limits};

pub struct Row {
    pub backend: Backend,
    pub variant: Variant,
    pub curve: Curve,
}

/// Whether the curves tell of the weakest stream.
pub fn is_by_stream(rows: &[Row]) -> bool {
    rows.iter().any(|row| row.curve.needed_by_weakest.is_some())
}

/// A study whose options are checked, for channels of one shape.
pub struct Study<'a> {
    options: &'a Options,
    simulation: Simulation,
    variants: Vec<(Backend, Vec<Variant>)>,
}

impl<'a> Study<'a> {
    pub fn new(options: &'a Options, shape: (usize, usize)) -> Result<Self, Refusal> {
        let schemes = options.list(&SCHEMES);
        check_each_option_is_used(options)?;
        let simulation =
            Simulation::new(Qam::new(options.value(&QAM))?, &rising(&options.list(&SNRS)))
                .vectors(options.value(&VECTORS))
                .seed(options.value(&SEED))
                .cancel(options.value(&CANCEL).0);
        let simulation = match coded(options)? {
            Some(code_rate) => simulation.code_rate(code_rate),
            None => simulation.target_ber(options.value(&TARGET_BER)),
        };
        let mut largest = options.applied_to(Exact::auto());
        if schemes.iter().all(|it| it.basis == Basis::Ucd) {
            largest = options.ucd(0.0, largest);
        }
        let mut study = Self { options, simulation, variants: Vec::new() };
        for backend in distinct(&options.list(&BACKEND)) {
            limits::check_work(shape, &largest, &backend)?;
            let variants = Variant::all(&schemes, options, shape, &backend);
            distinct_by(&variants, |it| (it.scheme, it.iteration.as_ref().map(|it| it.init)))
                .try_for_each(|variant| study.check(variant, shape, &backend))?;
            study.variants.push((backend, variants));
        }
        Ok(study)
    }

    fn check(
        &self,
        variant: &Variant,
        (rows, cols): (usize, usize),
        backend: &Backend,
    ) -> Result<(), Refusal> {
        let (method, scheme) = (variant.method(self.options, rows, backend), variant.scheme);
        let cause = match self.simulation.check(&[(scheme.on)(method.clone())]) {
            Err(igmd_mimo::Error::JointReceiver) => {
                "needs one receiver with all antennas; with `users`, use igmd-thp, gmd-thp, ucd-thp, zf-linear or rzf-linear"
            }
            Err(error) => return Err(error.into()),
            Ok(()) if scheme.basis == Basis::Antennas => return Ok(()),
            Ok(()) => match Plan::new(backend, rows, cols, method) {
                Ok(_) => return Ok(()),
                // The core would blame the users that stand for its antennas.
                Err(error) if !scheme.basis.inverts() => return Err(error.into()),
                Err(_) if rows > cols => {
                    "needs at least as many transmit antennas as receive antennas"
                }
                Err(_) if backend.float_format().is_none() => {
                    "needs a `backend` in floating point, not CORDIC"
                }
                Err(_) if self.options.get(&STREAMS).is_some_and(|it| it != rows) => {
                    "sends one stream to each receive antenna, so it cannot take `streams`"
                }
                Err(error) => return Err(error.into()),
            },
        };
        Err(Refusal::Usage(format!("{} {cause}", scheme.name())))
    }

    pub fn run(self, source: &Source, observer: &dyn Observer) -> Result<Vec<Row>, Refusal> {
        let Self { options, mut simulation, variants } = self;
        if let Some(db) = options.get(&CSI_ERROR) {
            simulation = simulation.csi_error(db + source.power_db());
        }
        let mut rows = Vec::new();
        for (backend, variants) in variants {
            let mut differing = Vec::new();
            let places: Vec<_> =
                variants.iter().map(|it| place(&mut differing, it.canonical())).collect();
            let scheme =
                |it: &Variant| (it.scheme.on)(it.method(options, source.shape().0, &backend));
            let schemes: Vec<_> = differing.iter().map(scheme).collect();
            let progress = observer.progress(format!("simulating {backend}"), source.count());
            let curves = simulation.run_on(&backend, source, &schemes, &progress)?;
            for (variant, place) in variants.into_iter().zip(places) {
                rows.push(Row { backend: backend.clone(), variant, curve: curves[place].clone() });
            }
        }
        Ok(rows)
    }
}

fn check_each_option_is_used(options: &Options) -> Result<(), Refusal> {
    let has = |bases: &[Basis]| options.list(&SCHEMES).iter().any(|it| bases.contains(&it.basis));
    let has_exact = has(&[Basis::Gmd, Basis::PairedGmd, Basis::Ucd]);
    let cause = if options.implies_iteration() && !has(&[Basis::Iteration]) {
        "`init`, `omega` and `sweeps` belong to igmd-thp, which `schemes` leaves out"
    } else if options.get(&EQUAL_POWER) == Some(true) && !has(&[Basis::Ucd]) {
        "`equal_power` belongs to ucd-thp and ucd-vblast, which `schemes` leaves out"
    } else if options.get(&METHOD).is_some_and(|exact| exact.is_none() || !has_exact) {
        "`method` selects the exact method of the gmd and ucd `schemes`; for the iteration, use the scheme igmd-thp"
    } else {
        return Ok(());
    };
    Err(Refusal::Usage(cause.into()))
}

pub fn columns(options: &Options, rows: &[Row]) -> Columns {
    let (is_coded, has_users) = (options.has(&CODE_RATE), options.has(&USERS));
    let has_weakest_gmi = (is_coded && has_users) || is_by_stream(rows);
    type Value = fn(&Point) -> Cell;
    let more: [(bool, &str, Value); 3] = [
        (is_coded, ",gmi", |it| Cell::fixed(it.gmi, 6)),
        (has_users, ",weakest_ber", |it| Cell::scientific(it.weakest_ber, 6)),
        (has_weakest_gmi, ",weakest_gmi", |it| Cell::fixed(it.weakest_gmi, 6)),
    ];
    let shown = || more.iter().filter(|it| it.0);
    let cells = |row: &Row, point: &Point| {
        let numbers = [
            Cell::plain(point.snr_db),
            Cell::scientific(point.ber(), 6),
            Cell::Count(Some(point.bits)),
            Cell::Count(Some(point.errors)),
            Cell::scientific(point.ci_low, 6),
            Cell::scientific(point.ci_high, 6),
            Cell::word(&row.backend),
        ];
        let more = shown().map(|(_, _, value)| value(point));
        row.variant.cells().into_iter().chain(numbers).chain(more).collect()
    };
    let mut names =
        "scheme,init,omega,sweeps,snr_db,ber,bits,errors,ci_low,ci_high,backend".to_owned();
    names.extend(shown().map(|it| it.1));
    let rows = rows.iter().flat_map(|row| row.curve.points.iter().map(|point| cells(row, point)));
    Columns { names, rows: rows.collect() }
}

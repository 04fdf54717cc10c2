//! `ber`: the bit error rate of each link.

mod advice;

use igmd_core::{Exact, Init, Omega};
use igmd_engine::Backend;
use igmd_engine::front::{Named, Options};
use igmd_mimo::{Curve, Point, Qam, Simulation, Transceiver};
use igmd_study::Channels;

pub use self::advice::advise;
use crate::iterations::has;
use crate::lists::{distinct, place, rising};
use crate::schemes::{Basis, Scheme};
use crate::table::*;
use crate::{Cell, Columns, Iteration, Observer, Refusal, Source, limits};

pub struct Row {
    pub backend: Backend,
    pub link: Link,
    pub curve: Curve,
}

/// A scheme, with its iteration if it is built on one.
#[derive(Clone, PartialEq)]
pub struct Link {
    pub scheme: Scheme,
    pub iteration: Option<Iteration>,
}

impl Link {
    /// With the exact method that was chosen, or else the best for the link that `backend` has.
    fn simulated(&self, options: &Options, backend: &Backend) -> igmd_mimo::Scheme {
        let Scheme(basis, transceiver) = self.scheme;
        let pairs = transceiver == Transceiver::Vblast && has(backend, Exact::paired());
        let best = if pairs { Exact::paired() } else { Exact::auto() };
        let exact = options.applied_to(options.get(&METHOD).flatten().unwrap_or(best));
        let svd = Iteration { init: Init::Svd, omega: Omega::Geometric, sweeps: 0 };
        let method = match basis {
            Basis::Iteration | Basis::Svd => {
                self.iteration.as_ref().unwrap_or(&svd).method(options)
            }
            Basis::Gmd => exact,
            // The simulation sets the SNR.
            Basis::Ucd => options.ucd(0.0, exact),
        };
        igmd_mimo::Scheme::new(method, transceiver)
    }

    /// Without sweeps the rule has no effect, so one rule stands for all.
    pub fn canonical(&self) -> Self {
        let mut link = self.clone();
        if let Some(iteration @ Iteration { sweeps: 0, .. }) = &mut link.iteration {
            iteration.omega = Omega::Arithmetic;
        }
        link
    }

    /// The columns scheme, init, omega and sweeps.
    pub fn cells(&self) -> [Cell; 4] {
        let [init, omega, sweeps] = Iteration::cells(self.iteration.as_ref());
        [Cell::word(self.scheme.name()), init, omega, sweeps]
    }
}

pub fn check(options: &Options, shape: (usize, usize)) -> Result<(), Refusal> {
    let bases: Vec<Basis> = options.list(&SCHEMES).iter().map(|scheme| scheme.0).collect();
    let refuse = |cause: &str| Err(Refusal::Usage(cause.into()));
    if options.implies_iteration() && !bases.contains(&Basis::Iteration) {
        return refuse(
            "`init`, `omega` and `sweeps` belong to igmd-thp, which `schemes` leaves out",
        );
    }
    if options.get(&EQUAL_POWER) == Some(true) && !bases.contains(&Basis::Ucd) {
        return refuse(
            "`equal_power` belongs to ucd-thp and ucd-vblast, which `schemes` leaves out",
        );
    }
    let has_exact = bases.contains(&Basis::Gmd) || bases.contains(&Basis::Ucd);
    if options.get(&METHOD).is_some_and(|exact| exact.is_none() || !has_exact) {
        return refuse(
            "`method` is the exact method of the gmd and ucd `schemes`; the iteration is the scheme igmd-thp",
        );
    }
    Qam::new(options.value(&QAM))?;
    let mut largest = options.applied_to(Exact::auto());
    if bases.iter().all(|&basis| basis == Basis::Ucd) {
        largest = options.ucd(0.0, largest);
    }
    Ok(options.list(&BACKEND).iter().try_for_each(|it| limits::check_work(shape, &largest, it))?)
}

pub fn run(
    options: &Options,
    source: &Source,
    observer: &dyn Observer,
) -> Result<Vec<Row>, Refusal> {
    check(options, source.shape())?;
    let simulation = Simulation::new(Qam::new(options.value(&QAM))?, &rising(&options.list(&SNRS)));
    let simulation = simulation.vectors(options.value(&VECTORS)).seed(options.value(&SEED));
    let mut rows = Vec::new();
    for backend in distinct(&options.list(&BACKEND)) {
        let iterations = Iteration::all(options, source.shape(), &backend);
        let mut links = Vec::new();
        for scheme in distinct(&options.list(&SCHEMES)) {
            match scheme.0 == Basis::Iteration {
                true => links.extend(
                    iterations.iter().map(|it| Link { scheme, iteration: Some(it.clone()) }),
                ),
                false => links.push(Link { scheme, iteration: None }),
            }
        }
        let mut differing = Vec::new();
        let places: Vec<_> =
            links.iter().map(|link| place(&mut differing, link.canonical())).collect();
        let schemes: Vec<_> = differing.iter().map(|it| it.simulated(options, &backend)).collect();
        let progress = observer.progress(format!("simulating {backend}"), source.count());
        let curves = simulation.run_on(&backend, source, &schemes, &progress)?;
        let row = |(link, place): (_, usize)| Row {
            backend: backend.clone(),
            link,
            curve: curves[place].clone(),
        };
        rows.extend(links.into_iter().zip(places).map(row));
    }
    Ok(rows)
}

pub fn columns(rows: &[Row]) -> Columns {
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
        row.link.cells().into_iter().chain(numbers).collect()
    };
    let rows = rows.iter().flat_map(|row| row.curve.points.iter().map(|point| cells(row, point)));
    Columns {
        names: "scheme,init,omega,sweeps,snr_db,ber,bits,errors,ci_low,ci_high,backend",
        rows: rows.collect(),
    }
}

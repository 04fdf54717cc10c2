//! `ber`: the bit error rate of each link.

mod advice;
mod ranking;

use igmd_core::{Exact, Init, Method, Omega};
use igmd_engine::front::{Named, Options};
use igmd_engine::{Backend, Plan};
use igmd_mimo::{Curve, Point, Qam, Simulation, Transceiver};
use igmd_study::Channels;

pub use self::advice::advise;
pub use self::ranking::{ranked, summary};
use crate::iterations::{has, inversion};
use crate::lists::{distinct, distinct_by, place, rising};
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
    fn method(&self, options: &Options, rows: usize, backend: &Backend) -> Method {
        let pairs = self.scheme.transceiver == Transceiver::Vblast && has(backend, Exact::paired());
        let best = if pairs { Exact::paired() } else { Exact::auto() };
        let exact = options.applied_to(options.get(&METHOD).flatten().unwrap_or(best));
        let svd = Iteration { init: Init::Svd, omega: Omega::Geometric, sweeps: 0 };
        match self.scheme.basis {
            Basis::Iteration | Basis::Svd | Basis::LoadedSvd => {
                self.iteration.as_ref().unwrap_or(&svd).method(options)
            }
            Basis::Gmd | Basis::Antennas => exact,
            Basis::Inverse => inversion(options, rows),
            // The simulation sets the SNR.
            Basis::Ucd => options.ucd(0.0, exact),
        }
    }

    fn simulated(&self, options: &Options, rows: usize, backend: &Backend) -> igmd_mimo::Scheme {
        let scheme =
            igmd_mimo::Scheme::new(self.method(options, rows, backend), self.scheme.transceiver);
        let scheme = match self.scheme.basis {
            Basis::LoadedSvd => scheme.bit_loaded(),
            Basis::Antennas => scheme.unprecoded(),
            Basis::Inverse => scheme.inverted(),
            _ => scheme,
        };
        if self.scheme.is_linear { scheme.linear() } else { scheme }
    }

    /// Each scheme, and igmd-thp with each iteration.
    fn all(options: &Options, shape: (usize, usize), backend: &Backend) -> Vec<Self> {
        let iterations: Vec<_> =
            Iteration::all(options, shape, backend).into_iter().map(Some).collect();
        let links = |scheme: Scheme| {
            let own =
                if scheme.basis == Basis::Iteration { iterations.clone() } else { vec![None] };
            own.into_iter().map(move |iteration| Self { scheme, iteration })
        };
        distinct(&options.list(&SCHEMES)).into_iter().flat_map(links).collect()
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
    let bases: Vec<Basis> = options.list(&SCHEMES).iter().map(|scheme| scheme.basis).collect();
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
            "`method` selects the exact method of the gmd and ucd `schemes`; for the iteration, \
             use the scheme igmd-thp",
        );
    }
    let joint = options.list(&SCHEMES).into_iter().find(|scheme| !scheme.serves_users());
    if let Some(scheme) = joint.filter(|_| options.has(&USERS)) {
        return refuse(&format!(
            "{} needs one receiver with all antennas; with `users`, use igmd-thp, gmd-thp, ucd-thp \
             or zf-linear",
            scheme.name()
        ));
    }
    if bases.contains(&Basis::Inverse) && shape.0 > shape.1 {
        return refuse("zf-linear needs at least as many transmit antennas as receive antennas");
    }
    Qam::new(options.value(&QAM))?;
    coded(options)?;
    let mut largest = options.applied_to(Exact::auto());
    if bases.iter().all(|&basis| basis == Basis::Ucd) {
        largest = options.ucd(0.0, largest);
    }
    for backend in options.list(&BACKEND) {
        limits::check_work(shape, &largest, &backend)?;
        let links = Link::all(options, shape, &backend);
        for link in distinct_by(&links, |it| (it.scheme, it.iteration.as_ref().map(|it| it.init))) {
            if link.scheme.basis != Basis::Antennas {
                Plan::new(&backend, shape.0, shape.1, link.method(options, shape.0, &backend))?;
            }
        }
    }
    Ok(())
}

pub fn run(
    options: &Options,
    source: &Source,
    observer: &dyn Observer,
) -> Result<Vec<Row>, Refusal> {
    check(options, source.shape())?;
    let simulation = Simulation::new(Qam::new(options.value(&QAM))?, &rising(&options.list(&SNRS)));
    let simulation = simulation.vectors(options.value(&VECTORS)).seed(options.value(&SEED));
    let simulation =
        simulation.target_ber(options.value(&TARGET_BER)).cancel(options.value(&CANCEL).0);
    let simulation = coded(options)?.into_iter().fold(simulation, Simulation::code_rate);
    let csi_error = options.get(&CSI_ERROR).map(|db| db + source.power_db());
    let simulation = csi_error.into_iter().fold(simulation, Simulation::csi_error);
    let mut rows = Vec::new();
    for backend in distinct(&options.list(&BACKEND)) {
        let links = Link::all(options, source.shape(), &backend);
        let mut differing = Vec::new();
        let places: Vec<_> =
            links.iter().map(|link| place(&mut differing, link.canonical())).collect();
        let schemes: Vec<_> =
            differing.iter().map(|it| it.simulated(options, source.shape().0, &backend)).collect();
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

pub fn columns(options: &Options, rows: &[Row]) -> Columns {
    let (is_coded, has_users) = (options.has(&CODE_RATE), options.has(&USERS));
    let is_shown = [is_coded, has_users, is_coded && has_users];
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
        let more = [
            Cell::fixed(point.gmi, 6),
            Cell::scientific(point.weakest_ber, 6),
            Cell::fixed(point.weakest_gmi, 6),
        ];
        let more =
            more.into_iter().zip(is_shown).filter_map(|(cell, is_shown)| is_shown.then_some(cell));
        row.link.cells().into_iter().chain(numbers).chain(more).collect()
    };
    let mut names =
        "scheme,init,omega,sweeps,snr_db,ber,bits,errors,ci_low,ci_high,backend".to_owned();
    names.extend(
        [",gmi", ",weakest_ber", ",weakest_gmi"]
            .into_iter()
            .zip(is_shown)
            .filter_map(|it| it.1.then_some(it.0)),
    );
    let rows = rows.iter().flat_map(|row| row.curve.points.iter().map(|point| cells(row, point)));
    Columns { names, rows: rows.collect() }
}

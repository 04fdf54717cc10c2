//! `ber`: the bit error rate of each link.

mod advice;
mod links;

use igmd_core::{Exact, Omega};
use igmd_engine::Backend;
use igmd_engine::front::{MethodName, ucd};
use igmd_mimo::{Curve, Point, Qam, Simulation};
use igmd_study::Channels;

pub use self::advice::advise;
pub use self::links::{Link, SchemeName};
use crate::lists::{distinct, place, rising};
use crate::{Cell, Columns, Grid, Observer, Refusal, Source, inits, limits};

pub const RULES_OF_THE_PAPER: [Omega; 3] = [Omega::Arithmetic, Omega::Geometric, Omega::Harmonic];
const DEFAULT_SWEEPS: [usize; 4] = [0, 1, 2, 4];

pub struct Ber {
    pub grid: Grid,
    pub schemes: Vec<SchemeName>,
    /// Of the schemes with an exact GMD or UCD.
    pub method: Option<MethodName>,
    pub qam: u32,
    pub vectors: usize,
    pub seed: u64,
}

pub struct Row {
    pub backend: Backend,
    pub link: Link,
    pub curve: Curve,
}

impl Ber {
    pub fn check(&self, shape: (usize, usize)) -> Result<(), Refusal> {
        let Self { grid, schemes, .. } = self;
        let describes_iteration = grid.inits.len() + grid.omegas.len() + grid.sweeps.len() > 0;
        if describes_iteration && !schemes.contains(&SchemeName::IgmdThp) {
            return Err(Refusal::Usage(
                "`init`, `omega` and `sweeps` belong to igmd-thp, which `schemes` leaves out"
                    .into(),
            ));
        }
        let is_ucd = |scheme| matches!(scheme, &SchemeName::UcdThp | &SchemeName::UcdVblast);
        if grid.equal_power && !schemes.iter().any(is_ucd) {
            return Err(Refusal::Usage(
                "`equal_power` belongs to ucd-thp and ucd-vblast, which `schemes` leaves out"
                    .into(),
            ));
        }
        let is_exact = |scheme| !matches!(scheme, &SchemeName::IgmdThp | &SchemeName::SvdLinear);
        if self.method.is_some_and(|it| it.exact().is_none() || !schemes.iter().any(is_exact)) {
            return Err(Refusal::Usage(
                "`method` is the exact method of the gmd and ucd `schemes`; the iteration is the \
                 scheme igmd-thp"
                    .into(),
            ));
        }
        Qam::new(self.qam)?;
        let mut largest = grid.stage.exact(Exact::auto()).into();
        if schemes.iter().all(is_ucd) {
            largest = ucd(0.0, false, largest);
        }
        Ok(grid.backends.iter().try_for_each(|it| limits::check_work(shape, &largest, it))?)
    }

    pub fn run(&self, source: &Source, observer: &dyn Observer) -> Result<Vec<Row>, Refusal> {
        self.check(source.shape())?;
        let simulation = Simulation::new(Qam::new(self.qam)?, &rising(&self.grid.snr_db));
        let (simulation, mut rows) = (simulation.vectors(self.vectors).seed(self.seed), Vec::new());
        for backend in distinct(&self.grid.backends) {
            let (links, mut differing) = (self.links(source.shape(), &backend), Vec::new());
            let places: Vec<_> =
                links.iter().map(|link| place(&mut differing, link.canonical())).collect();
            let chosen = || self.method.and_then(MethodName::exact);
            let schemes: Vec<_> =
                differing.iter().map(|link| link.scheme(&self.grid, chosen(), &backend)).collect();
            let progress = observer.progress(format!("simulating {backend}"), source.count());
            let curves = simulation.run_on(&backend, source, &schemes, &progress)?;
            rows.extend(links.into_iter().zip(places).map(|(link, place)| Row {
                backend: backend.clone(),
                link,
                curve: curves[place].clone(),
            }));
        }
        Ok(rows)
    }

    fn links(&self, shape: (usize, usize), backend: &Backend) -> Vec<Link> {
        let inits = inits(self.grid.stage, shape, backend);
        let iterations = self.grid.iterations(&inits, &RULES_OF_THE_PAPER, &DEFAULT_SWEEPS);
        let links = |scheme| match scheme {
            SchemeName::IgmdThp => {
                iterations.iter().map(|it| Link { scheme, iteration: Some(it.clone()) }).collect()
            }
            _ => vec![Link { scheme, iteration: None }],
        };
        distinct(&self.schemes).into_iter().flat_map(links).collect()
    }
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

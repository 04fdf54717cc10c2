//! The links that the flags describe, and their curves.

use clap::ValueEnum;
use igmd_core::Exact;
use igmd_engine::Backend;
use igmd_mimo::{Curve, Scheme, Simulation, Transceiver};
use igmd_study::Channels;

use crate::args::{InitName, OmegaName, StageArgs, ucd};
use crate::console::Progress;
use crate::failure::Failure;
use crate::lists::{self, place};
use crate::source::Source;

pub const DEFAULT_SWEEPS: [usize; 4] = [0, 1, 2, 4];

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SchemeName {
    IgmdThp,
    GmdThp,
    GmdVblast,
    SvdLinear,
    UcdThp,
    UcdVblast,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Iteration {
    pub init: InitName,
    pub omega: OmegaName,
    pub sweeps: usize,
}

/// A scheme, with the iteration that igmd-thp needs.
#[derive(Clone, Copy, PartialEq)]
pub struct Design {
    pub scheme: SchemeName,
    pub iteration: Option<Iteration>,
}

pub struct Row {
    pub backend: Backend,
    pub design: Design,
    pub curve: Curve,
}

pub fn designs(
    schemes: &[SchemeName],
    inits: &[InitName],
    omegas: &[OmegaName],
    sweeps: &[usize],
) -> Vec<Design> {
    let mut designs = Vec::new();
    for &scheme in schemes {
        if scheme != SchemeName::IgmdThp {
            designs.push(Design { scheme, iteration: None });
            continue;
        }
        for &init in inits {
            for &omega in omegas {
                designs.extend(sweeps.iter().map(|&sweeps| Design {
                    scheme,
                    iteration: Some(Iteration { init, omega, sweeps }),
                }));
            }
        }
    }
    lists::distinct(&designs)
}

impl Design {
    fn scheme(self, (stage, has_equal_power): (StageArgs, bool)) -> Scheme {
        // The simulation sets the SNR.
        let ucd = || ucd(0.0, has_equal_power, stage.exact(Exact::auto()));
        match (self.iteration, self.scheme) {
            (Some(Iteration { init, omega, sweeps }), _) => {
                Scheme::new(stage.igmd(init, omega).sweeps(sweeps), Transceiver::Thp)
            }
            // A diagonal R leaves V-BLAST nothing to cancel.
            (None, SchemeName::SvdLinear) => {
                Scheme::new(stage.igmd(InitName::Svd, OmegaName::Gm).sweeps(0), Transceiver::Vblast)
            }
            (None, SchemeName::GmdVblast) => {
                Scheme::new(stage.exact(Exact::auto()), Transceiver::Vblast)
            }
            (None, SchemeName::UcdThp) => Scheme::new(ucd(), Transceiver::Thp),
            (None, SchemeName::UcdVblast) => Scheme::new(ucd(), Transceiver::Vblast),
            (None, _) => Scheme::new(stage.exact(Exact::auto()), Transceiver::Thp),
        }
    }

    /// Without sweeps the rule has no effect, so one rule stands for all.
    pub fn canonical(self) -> Self {
        let plain = |iteration: Iteration| Iteration {
            omega: if iteration.sweeps == 0 { OmegaName::Am } else { iteration.omega },
            ..iteration
        };
        Self { iteration: self.iteration.map(plain), ..self }
    }
}

/// The second of `options` gives a UCD equal power.
pub fn simulate(
    backend: &Backend,
    simulation: &Simulation,
    source: &Source,
    designs: &[Design],
    options: (StageArgs, bool),
) -> Result<Vec<Row>, Failure> {
    let mut distinct: Vec<Design> = Vec::new();
    let places: Vec<usize> =
        designs.iter().map(|design| place(&mut distinct, design.canonical())).collect();
    let schemes: Vec<Scheme> = distinct.iter().map(|design| design.scheme(options)).collect();
    let curves = simulation.run_on(
        backend,
        source,
        &schemes,
        &Progress::new(format_args!("simulating {backend}"), source.count()).counter(),
    )?;
    Ok(designs
        .iter()
        .zip(places)
        .map(|(&design, place)| Row {
            backend: backend.clone(),
            design,
            curve: curves[place].clone(),
        })
        .collect())
}

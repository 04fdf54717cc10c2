//! `igmd ber`.

pub mod output;

use std::path::PathBuf;

use clap::ValueEnum;
use igmd_core::Exact;
use igmd_mimo::{Curve, Qam, Scheme, Simulation, Transceiver};
use igmd_study::Channels;

use crate::args::{BackendName, InitName, OmegaName, SourceArgs, StageArgs, parse};
use crate::arithmetic::Arithmetic;
use crate::console::{self, Progress, say};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::limits;
use crate::lists::{self, place};
use crate::source::Source;

pub const DEFAULT_SWEEPS: [usize; 4] = [0, 1, 2, 4];

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SchemeName {
    IgmdThp,
    GmdThp,
    GmdVblast,
    SvdLinear,
}

#[derive(clap::Args)]
pub struct Args {
    /// Save ber.csv and plots in this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The arithmetic of the decomposition: any of f64, f32, f16, bf16 and mp:BITS
    #[arg(
        long,
        alias = "backends",
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "f64"
    )]
    backend: Vec<BackendName>,
    /// The links to simulate
    #[arg(
        long,
        alias = "scheme",
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "igmd-thp,gmd-thp"
    )]
    schemes: Vec<SchemeName>,
    /// Total transmit power over the noise power at one antenna, in dB
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "0,4,8,12,16,20,24,28", value_parser = parse::snr, allow_hyphen_values = true)]
    snr: Vec<f64>,
    /// The order of the QAM: 4, 16, 64 or 256
    #[arg(long, value_name = "M", default_value_t = 16)]
    qam: u32,
    /// Symbol vectors sent over each channel
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = parse::within(1, limits::VECTORS))]
    vectors: usize,
    #[command(flatten)]
    source: SourceArgs,
    /// The starts of igmd-thp [default: all; the SVD ones if --streams drops any]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Method")]
    init: Vec<InitName>,
    /// The rules Ω of igmd-thp [default: am,gm,hm]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Method")]
    omega: Vec<OmegaName>,
    /// The sweeps of igmd-thp; 0 is THP on the start alone [default: 0,1,2,4]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse::within(0, limits::SWEEPS), help_heading = "Method")]
    sweeps: Vec<usize>,
    #[command(flatten)]
    stage: StageArgs,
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
    pub backend: BackendName,
    pub design: Design,
    pub curve: Curve,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let describes_iteration = args.init.len() + args.omega.len() + args.sweeps.len() > 0;
    if describes_iteration && !args.schemes.contains(&SchemeName::IgmdThp) {
        return Err(Failure::Usage(
            "--init, --omega and --sweeps belong to igmd-thp, which --schemes leaves out".into(),
        ));
    }
    let mut snr = args.snr.clone();
    snr.sort_by(f64::total_cmp);
    snr.dedup();
    let simulation =
        Simulation::new(Qam::new(args.qam)?, &snr).vectors(args.vectors).seed(args.source.seed);
    let source = Source::open(&args.source, |_| 10_000, |_| usize::MAX)?.at_unit_power()?;
    let designs = designs(
        &args.schemes,
        &args.stage.inits(&args.init, source.shape()),
        if args.omega.is_empty() { &OmegaName::OF_THE_PAPER } else { &args.omega },
        if args.sweeps.is_empty() { &DEFAULT_SWEEPS } else { &args.sweeps },
    );
    let backends: Vec<Arithmetic> = lists::distinct(&args.backend)
        .iter()
        .map(|&name| Arithmetic::new(name, source.shape()))
        .collect::<Result<_, _>>()?;
    let mut folder = Folder::of_study(args.output.as_deref(), &args.source)?;

    let mut rows = Vec::new();
    for arithmetic in &backends {
        rows.extend(simulate(arithmetic, &simulation, &source, &designs, args.stage)?);
    }
    folder
        .as_mut()
        .map(|folder| output::save(folder, &rows, source.shape(), args.qam))
        .transpose()?;
    say(format_args!(
        "{}; {}-QAM, {} vectors each\n\n{}",
        source.description(),
        args.qam,
        args.vectors,
        output::report(&rows)
    ))?;
    folder.map_or(Ok(()), |folder| say(folder.summary()))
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
    fn scheme(self, stage: StageArgs) -> Scheme {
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

pub fn simulate(
    arithmetic: &Arithmetic,
    simulation: &Simulation,
    source: &Source,
    designs: &[Design],
    stage: StageArgs,
) -> Result<Vec<Row>, Failure> {
    let mut distinct: Vec<Design> = Vec::new();
    let places: Vec<usize> =
        designs.iter().map(|design| place(&mut distinct, design.canonical())).collect();
    let schemes: Vec<Scheme> = distinct.iter().map(|design| design.scheme(stage)).collect();
    let curves = arithmetic.studies.ber(
        simulation,
        source,
        &schemes,
        &Progress::new(format_args!("simulating {}", arithmetic.name), source.count()),
    )?;

    if let Some(most) =
        curves.iter().map(|curve| curve.short_of_streams).max().filter(|&most| most > 0)
    {
        let count = console::matrices(most as usize);
        console::warn(format_args!(
            "{}: up to {count} lost streams, whose bits were guessed; from an SVD start, --streams sends fewer",
            arithmetic.name
        ));
    }
    Ok(designs
        .iter()
        .zip(places)
        .map(|(&design, place)| Row {
            backend: arithmetic.name,
            design,
            curve: curves[place].clone(),
        })
        .collect())
}

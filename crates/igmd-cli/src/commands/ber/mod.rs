//! `igmd ber`.

mod advice;
pub mod design;
pub mod output;

use std::path::PathBuf;

use igmd_engine::{Backend, Exact};
use igmd_mimo::{Qam, Simulation};
use igmd_study::Channels;

use self::design::{DEFAULT_SWEEPS, SchemeName, designs, simulate};
use crate::args::{InitName, OmegaName, StageArgs, parse, ucd};
use crate::console::say;
use crate::failure::Failure;
use crate::folder::Folder;
use crate::limits;
use crate::lists::{distinct, rising};
use crate::normalize::NormalizedArgs;

#[derive(clap::Args)]
pub struct Args {
    /// Save ber.csv and plots in this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The arithmetic of the decomposition: any of f64, f32, f16, bf16, eEmM, dd, mp:BITS and cordic:W
    #[arg(
        long,
        alias = "backends",
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "f64"
    )]
    backend: Vec<Backend>,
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
    /// Give the UCD schemes equal power in place of water-filling
    #[arg(long)]
    equal_power: bool,
    /// The order of the QAM: 4, 16, 64 or 256
    #[arg(long, value_name = "M", default_value_t = 16)]
    qam: u32,
    /// Symbol vectors sent over each channel
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = parse::within(1, limits::VECTORS))]
    vectors: usize,
    #[command(flatten)]
    channels: NormalizedArgs,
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

pub fn run(args: &Args) -> Result<(), Failure> {
    let describes_iteration = args.init.len() + args.omega.len() + args.sweeps.len() > 0;
    if describes_iteration && !args.schemes.contains(&SchemeName::IgmdThp) {
        return Err(Failure::Usage(
            "--init, --omega and --sweeps belong to igmd-thp, which --schemes leaves out".into(),
        ));
    }
    let is_ucd = |scheme| matches!(scheme, &SchemeName::UcdThp | &SchemeName::UcdVblast);
    if args.equal_power && !args.schemes.iter().any(is_ucd) {
        return Err(Failure::Usage(
            "--equal-power belongs to ucd-thp and ucd-vblast, which --schemes leaves out".into(),
        ));
    }
    let simulation = Simulation::new(Qam::new(args.qam)?, &rising(&args.snr))
        .vectors(args.vectors)
        .seed(args.channels.source.seed);
    let source = args.channels.open()?;
    let designs = |backend| {
        designs(
            &args.schemes,
            &args.stage.inits(&args.init, source.shape(), backend),
            if args.omega.is_empty() { &OmegaName::OF_THE_PAPER } else { &args.omega },
            if args.sweeps.is_empty() { &DEFAULT_SWEEPS } else { &args.sweeps },
        )
    };
    let backends = distinct(&args.backend);
    let mut largest = args.stage.exact(Exact::auto()).into();
    if args.schemes.iter().all(is_ucd) {
        largest = ucd(0.0, false, largest);
    }
    backends
        .iter()
        .try_for_each(|backend| limits::check_work(source.shape(), &largest, backend))?;
    let mut folder = Folder::of_study(args.output.as_deref(), &args.channels.source)?;

    let mut rows = Vec::new();
    for backend in &backends {
        rows.extend(simulate(
            backend,
            &simulation,
            &source,
            &designs(backend),
            (args.stage, args.equal_power),
        )?);
    }
    advice::warn(&rows, &source, args.stage);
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

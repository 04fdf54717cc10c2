//! `igmd design`.

mod output;

use std::cell::Cell;
use std::path::PathBuf;

use igmd_core::{Init, Omega};
use igmd_engine::front::Stage;
use igmd_mimo::{Qam, Requirement};
use igmd_study::Channels;
use igmd_tables::{design, rounding};

use crate::args::parse;
use crate::console::{Console, Progress, say};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::normalize::NormalizedArgs;

#[derive(clap::Args)]
pub struct Args {
    /// Save design.csv and design.svg in this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The bit error rate that the link must reach
    #[arg(long, value_name = "X", default_value_t = 1e-3, allow_hyphen_values = true)]
    target_ber: f64,
    /// The SNR that can be afforded beyond what the exact GMD in f64 needs, in dB
    #[arg(long, value_name = "DB", default_value_t = 0.2, allow_hyphen_values = true)]
    max_loss: f64,
    /// The order of the QAM: 4, 16, 64 or 256
    #[arg(long, value_name = "M", default_value_t = 16)]
    qam: u32,
    #[command(flatten)]
    channels: NormalizedArgs,
    /// The starts to try [default: qr,vbqr,interleaved-svd]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Method", value_parser = parse::named::<Init>())]
    init: Vec<Init>,
    /// The rules Ω to try [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Method", value_parser = parse::named::<Omega>())]
    omega: Vec<Omega>,
    /// Keep only the L strongest streams
    #[arg(long, value_name = "L", help_heading = "Method")]
    streams: Option<usize>,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let seed = args.channels.source.seed;
    let requirement =
        Requirement::new(Qam::new(args.qam)?).target_ber(args.target_ber).max_loss(args.max_loss);
    let requirement = args.streams.into_iter().fold(requirement, Requirement::streams);
    let requirement = requirement.iterations(&args.init, &args.omega).seed(seed);
    let source = args.channels.open_some(design::channels, design::channels)?;
    let mut folder = Folder::of_study(args.output.as_deref(), &args.channels.source)?;

    let rounding = rounding::remark(&source, &["f64".parse()?], Stage::default(), &Console)?;
    let (progress, runs) = (Progress::new("searching", 0), Cell::new(0));
    let fresh = source.redrawn(seed.wrapping_add(1));
    let designs = requirement.search(&source, &fresh, &|backend| {
        runs.set(runs.get() + 1);
        progress.show(format_args!("simulation {} of about 200, in {backend}", runs.get()));
    })?;
    drop(progress);

    if let Some(folder) = &mut folder {
        folder.save_table("design", &design::columns(&designs).into())?;
        folder.save_plot("design", &output::plot(&designs, args, source.shape()))?;
    }
    say(output::report(&designs, args, &source, &rounding))?;
    folder.map_or(Ok(()), |folder| say(folder.summary()))
}

//! `igmd design`.

mod output;

use std::cell::Cell;
use std::path::PathBuf;

use igmd_core::{Init, Omega};
use igmd_mimo::{Qam, Requirement};
use igmd_study::Channels;

use crate::args::{InitName, OmegaName};
use crate::console::{Progress, say};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::normalize::NormalizedArgs;
use crate::source::affordable;

/// Of 7×7. Smaller matrices get up to four times as many, and larger ones down to `FEWEST`.
const CHANNELS: usize = 10_000;
const FEWEST: usize = 500;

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
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Method")]
    init: Vec<InitName>,
    /// The rules Ω to try [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Method")]
    omega: Vec<OmegaName>,
    /// Keep only the L strongest streams
    #[arg(long, value_name = "L", help_heading = "Method")]
    streams: Option<usize>,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let inits: Vec<Init> = args.init.iter().map(|&init| init.into()).collect();
    let omegas: Vec<Omega> = args.omega.iter().map(|&omega| omega.into()).collect();
    let seed = args.channels.source.seed;
    let requirement = Requirement::new(Qam::new(args.qam)?)
        .target_ber(args.target_ber)
        .max_loss_db(args.max_loss);
    let requirement = args.streams.into_iter().fold(requirement, Requirement::streams);
    let requirement = requirement.iterations(&inits, &omegas).seed(seed);
    let count = |(rows, cols): (usize, usize)| {
        let by_entries = (CHANNELS * 49 / (rows * cols)).min(4 * CHANNELS);
        if rows * cols <= 49 { by_entries } else { affordable(CHANNELS, (rows, cols)).max(FEWEST) }
    };
    let source = args.channels.open_some(count, count)?;
    let mut folder = Folder::of_study(args.output.as_deref(), &args.channels.source)?;

    let (progress, runs) = (Progress::new("searching", 0), Cell::new(0));
    let fresh = source.redrawn(seed.wrapping_add(1));
    let designs = requirement.search(&source, &fresh, &|backend| {
        runs.set(runs.get() + 1);
        progress.show(format_args!("simulation {} of about 200, in {backend}", runs.get()));
    })?;
    drop(progress);

    if let Some(folder) = &mut folder {
        folder.save_table("design", &output::csv(&designs))?;
        folder.save_plot("design", &output::plot(&designs, args, source.shape()))?;
    }
    say(output::report(&designs, args, &source))?;
    folder.map_or(Ok(()), |folder| say(folder.summary()))
}

//! `igmd ber`.

pub mod output;

use std::path::PathBuf;

use igmd_engine::front::{MethodName, Named};
use igmd_study::Channels;
use igmd_tables::ber::{self, Ber, SchemeName};
use igmd_tables::rounding;

use crate::args::{GridArgs, parse};
use crate::console::{Console, say};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::limits;
use crate::normalize::NormalizedArgs;

#[derive(clap::Args)]
#[command(
    mut_arg("snr", |it| it.default_value("0,4,8,12,16,20,24,28")),
    mut_arg("init", |it| it.help("The starts of igmd-thp [default: all; the SVD ones if --streams drops any]")),
    mut_arg("omega", |it| it.help("The rules Ω of igmd-thp [default: am,gm,hm]")),
    mut_arg("sweeps", |it| it.help("The sweeps of igmd-thp; 0 is THP on the start alone [default: 0,1,2,4]"))
)]
pub struct Args {
    /// Save ber.csv and plots in this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The links to simulate
    #[arg(
        long,
        alias = "scheme",
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "igmd-thp,gmd-thp", value_parser = parse::named::<SchemeName>()
    )]
    schemes: Vec<SchemeName>,
    /// The exact method of the gmd and ucd schemes [default: paired; auto for gmd-thp and in CORDIC]
    #[arg(long, value_parser = parse::named_if(|it: MethodName| it.exact().is_some()), help_heading = "Method")]
    method: Option<MethodName>,
    /// The order of the QAM: 4, 16, 64 or 256
    #[arg(long, value_name = "M", default_value_t = 16)]
    qam: u32,
    /// Symbol vectors sent over each channel
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = parse::within(1, limits::VECTORS))]
    vectors: usize,
    #[command(flatten)]
    channels: NormalizedArgs,
    #[command(flatten)]
    grid: GridArgs,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let (schemes, seed) = (args.schemes.clone(), args.channels.source.seed);
    let &Args { method, qam, vectors, .. } = args;
    let study = Ber { grid: args.grid.grid(), schemes, method, qam, vectors, seed };
    let source = args.channels.open()?;
    study.check(source.shape())?;
    let mut folder = Folder::of_study(args.output.as_deref(), &args.channels.source)?;

    let rounding = rounding::remark(&source, &study.grid.backends, study.grid.stage, &Console)?;
    let rows = study.run(&source, &Console)?;
    ber::advise(&rows, &source, study.grid.stage, &Console);
    folder
        .as_mut()
        .map(|folder| output::save(folder, &rows, source.shape(), args.qam))
        .transpose()?;
    say(format_args!(
        "{}{rounding}; {qam}-QAM, {vectors} vectors each{}\n\n{}",
        source.description(),
        method.map(|it| format!("; method {}", it.name())).unwrap_or_default(),
        output::report(&rows)
    ))?;
    folder.map_or(Ok(()), |folder| say(folder.summary()))
}

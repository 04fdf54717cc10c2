//! `igmd vectors` and `igmd rtl`, which write files for a hardware design.

use std::path::PathBuf;

use igmd_cordic::{Batch, Cordic, OptionError, Rtl, RtlOptions};
use igmd_engine::front::{Options, Row, Table};
use igmd_study::Channels;
use igmd_tables::table::{
    COMMON, FACTORS, INIT, METHOD, OMEGA, RANK_TOL, SNR_DB, STREAMS, STUDY, SWEEPS, TOL,
};
use igmd_tables::words::{grouped, matrices};
use igmd_tables::{Observer, Source};

use crate::args::SourceArgs;
use crate::console::{self, Console, say};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::limits::VECTOR_WORDS;
use crate::source;

const DEFAULT_CHANNELS: usize = 16;
const INDICES: &str = "indices.txt";
/// The files that only one of the two commands writes.
const OF_ONE_COMMAND: &str = "igmd_core.v igmd_core_tb.v igmd_core.md corners.hex raw.hex manifest.json start_q.hex \
    start_r.hex start_s.hex stages.hex angles.hex stage_r.hex";

const CORDIC_METHOD: Row =
    unlisted(METHOD.one(), "auto", "direct (exact; auto means the same) or igmd (the iteration)");
pub const VECTORS: Table = &[
    &[
        CORDIC_METHOD,
        unlisted(
            INIT.one(),
            INIT.about.default,
            "The decomposition that the iteration starts from: qr, svd or interleaved-svd",
        ),
        OMEGA.one(),
        SWEEPS.one(),
        TOL.one(),
        FACTORS.one(),
    ],
    COMMON,
    STUDY,
];
pub const RTL: Table = &[
    &[
        CORDIC_METHOD,
        unlisted(INIT.one(), "qr", "The decomposition that the iteration starts from: only qr"),
        OMEGA.one(),
        SWEEPS.one().with("", "Run the iteration, with exactly N sweeps"),
        TOL.one().with("", "The core cannot stop at a tolerance; give --sweeps"),
        RANK_TOL.one().with("", "Flag a matrix if its QR has a diagonal entry of at most X times the largest. X is a power of two, such as 0.0078125"),
        STREAMS.one().with("", "The core cannot keep fewer streams"),
        SNR_DB.one().with("", "The core has no UCD"),
        FACTORS.one(),
    ],
    STUDY,
];

/// CORDIC lacks some of the choices, so `help` names the others in place of a list of all.
const fn unlisted(mut row: Row, default: &'static str, help: &'static str) -> Row {
    row.about.choices = Vec::new;
    row.with(default, help)
}

#[derive(clap::Args)]
pub struct Args {
    /// Save the files in this folder
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The fixed-point design, such as cordic:12:9:guard=1: words of 12 bits, 9 micro-rotations and
    /// 1 guard bit
    #[arg(long, default_value = "cordic:16")]
    backend: Cordic,
    #[command(flatten)]
    source: SourceArgs,
}

#[derive(clap::Args)]
pub struct RtlArgs {
    #[command(flatten)]
    common: Args,
    /// Add a scaler: the core takes signed integers of B bits, from 4 to 32, and gives each matrix's exponent
    #[arg(long, value_name = "B", help_heading = "Core")]
    input_bits: Option<u32>,
    /// The number of processors behind the ports, from 1 to 16
    #[arg(long, value_name = "C", default_value = "1", help_heading = "Core")]
    cores: u32,
    /// The name of the top module and of its files
    #[arg(long, default_value = "igmd_core", help_heading = "Core")]
    name: String,
}

impl RtlArgs {
    fn options(&self) -> Result<RtlOptions, OptionError> {
        let options = RtlOptions::default().cores(self.cores)?.name(&self.name)?;
        if let Some(bits) = self.input_bits { options.input_bits(bits) } else { Ok(options) }
    }
}

/// The bits that hold each part of `channels`, if they are all integers.
pub fn integer_bits(channels: &dyn Channels) -> Option<u32> {
    let entries = (0..channels.count()).flat_map(|index| channels.entries(index..index + 1));
    let mut parts = entries.flat_map(|z| [z.re, z.im]).filter(|x| x.is_finite());
    parts.try_fold(1, |most: u32, x| {
        let magnitude =
            (x.fract() == 0.0).then_some(if x < 0.0 { !(x as i64) } else { x as i64 })?;
        Some(most.max(i64::BITS + 1 - magnitude.leading_zeros()))
    })
}

pub fn vectors(args: &Args, options: &Options) -> Result<(), Failure> {
    let source = open(args, options)?;
    let mut batch = plan(args, options, &source)?;
    batch.load(&source.entries(0..source.count()))?;
    batch.run();
    let results = (0..source.count()).flat_map(|index| batch.words(index));
    check_size(options, &source, results.map(|it| it.sweeps as f64).sum())?;
    warn_of_failures(args, &batch, &source)?;
    let files = batch.vectors();
    say(save(args, options, &source, files.into_iter().map(|(name, text)| (name.into(), text)))?)
}

pub fn rtl(own: &RtlArgs, options: &Options) -> Result<(), Failure> {
    let (args, around) = (&own.common, own.options().map_err(|it| Failure::Usage(it.to_string()))?);
    let source = open(args, options)?;
    let (rows, cols) = source.shape();
    Rtl::check(args.backend, rows, cols, options.method()?)?;
    let mut batch = plan(args, options, &source)?;
    let mut rtl = batch.rtl_with(&around, &source.entries(0..source.count()))?;
    warn_of_failures(args, &batch, &source)?;
    if let Some((needed, given)) =
        integer_bits(&source).zip(own.input_bits).filter(|it| it.0 > it.1)
    {
        console::warn(format_args!(
            "the input has integers of {needed} bits, so the testbench gets them scaled down to {given}"
        ));
    }
    let benches =
        std::fs::read_dir(&args.output).into_iter().flatten().flatten().map(|it| it.file_name());
    for other in benches.filter_map(|it| it.into_string().ok()) {
        if other.strip_suffix("_tb.v").is_some_and(|it| it != own.name) {
            console::warn(format_args!(
                "{other} loses its .hex files to this core; give each core its own folder"
            ));
        }
    }
    let files =
        rtl.files.drain(..).map(|(name, text)| (name.replace("igmd_core", &own.name), text));
    let list = save(args, options, &source, files)?;
    say(format_args!(
        "{} clock cycles for each matrix at full throughput, and a latency of {} cycles",
        grouped(rtl.cycles_per_matrix),
        grouped(rtl.latency)
    ))?;
    say(rtl)?;
    say(list)?;
    say(format_args!(
        "{}.md describes the ports, the scaling and how to run the testbench",
        own.name
    ))
}

fn open(args: &Args, options: &Options) -> Result<Source, Failure> {
    source::open((&args.source, options), |_| DEFAULT_CHANNELS, |_| DEFAULT_CHANNELS)
}

fn plan(args: &Args, options: &Options, source: &Source) -> Result<Batch, Failure> {
    let ((rows, cols), sweeps) = (source.shape(), options.get(&SWEEPS).unwrap_or(0));
    check_size(options, source, source.count() as f64 * sweeps as f64)?;
    Ok(Batch::new(args.backend, rows, cols, options.method()?)?)
}

fn warn_of_failures(args: &Args, batch: &Batch, source: &Source) -> Result<(), Failure> {
    let count = source.count();
    let results: Vec<_> = (0..count).map(|index| batch.words(index).map(drop)).collect();
    if let Some((index, Err(error))) = results.iter().enumerate().find(|it| it.1.is_err()) {
        let failed = matrices(results.iter().filter(|it| it.is_err()).count());
        let cause =
            format!("{failed} failed, the first at index {}: {error}", source.index_in_all(index));
        if results.iter().all(Result::is_err) {
            return Err(Failure::Data(cause));
        }
        console::warn(cause);
    }
    Console.warn_of_overflows(
        &args.backend,
        (0..count).filter(|&index| batch.tally(index).overflows > 0).count(),
    );
    Ok(())
}

/// Returns the line that lists the files.
fn save(
    args: &Args,
    options: &Options,
    source: &Source,
    files: impl Iterator<Item = (String, String)>,
) -> Result<String, Failure> {
    let mut folder = Folder::new(&args.output, args.source.input.as_deref())?;
    if !source.is_drawn() {
        let indices: String =
            (0..source.count()).map(|index| format!("{}\n", source.index_in_all(index))).collect();
        folder.add(INDICES, indices);
    }
    files.for_each(|(name, text)| folder.add(&name, text));
    // A list of the user's own stays.
    let is_stale = |text: String| text.lines().all(|line| line.parse::<usize>().is_ok());
    let indices = args.output.join(INDICES);
    let is_stale = source.is_drawn() && std::fs::read_to_string(&indices).is_ok_and(is_stale);
    folder.warn_of_leftovers(OF_ONE_COMMAND.split(' '));
    let list = folder.save()?;
    if is_stale && std::fs::remove_file(&indices).is_err() {
        console::warn(format_args!("left from an earlier run: {}", indices.display()));
    }
    say(format_args!(
        "{}; backend {}; method {}",
        source.description(),
        args.backend,
        options.label()
    ))?;
    Ok(list)
}

/// Refuses files that would be too large, if the channels take so many `sweeps` in all.
fn check_size(options: &Options, source: &Source, sweeps: f64) -> Result<(), Failure> {
    let ((rows, cols), count) = (source.shape(), source.count() as f64);
    let streams = options.method()?.streams_for(rows, cols)? as f64;
    let passes = if options.is_iteration() { sweeps } else { count * streams / 2.0 };
    // The input, the start and the factors, and R after each stage.
    let words =
        2.0 * (count * (7 * rows * cols) as f64 + passes * (streams - 1.0) * streams * streams);
    if words > VECTOR_WORDS {
        return Err(Failure::Usage(format!(
            "the files would hold {words:.1e} numbers, and {VECTOR_WORDS:e} are allowed; ask for fewer --channels or --sweeps"
        )));
    }
    Ok(())
}

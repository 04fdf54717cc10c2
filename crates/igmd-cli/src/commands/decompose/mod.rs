//! `igmd decompose`.

mod arrays;
mod print;
mod summary;

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use igmd_engine::front::Options;
use igmd_engine::plumbing::{Follow, Job, Results};
use igmd_engine::{Channels, Doubt, Isa, Output, Plan};
use igmd_files::Destination;
use igmd_tables::table::{BACKEND, DECOMPOSE, DIAGONAL, EQUAL_POWER, SNR_DB, USERS};
use igmd_tables::users;
use igmd_tables::words::matrices;

use self::arrays::Kept;
use self::summary::Summary;
use crate::args::{ReadArgs, flags};
use crate::console::{Console, Progress, say};
use crate::failure::Failure;
use crate::limits;
use crate::source::{self, File};

/// The longest side of a matrix whose factors are printed.
const LARGEST_PRINTED: usize = 16;

#[derive(clap::Args)]
#[command(args = flags(DECOMPOSE), mut_arg("equal_power", |it| it.requires("snr_db")))]
pub struct Args {
    /// A .npy, .npz, .mat, HDF5 or text file, or - for standard input
    input: PathBuf,
    /// Save Q, R, S, rank, sweeps and status as .npz, .mat or .json
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Fail if any matrix cannot be decomposed, rather than skip it
    #[arg(long)]
    strict: bool,
    /// For OFDM: keep each precoder near the one before it on this axis of INPUT, such as the subcarriers.
    /// Axes are counted as in --axes
    #[arg(long, value_name = "AXIS", help_heading = "Method")]
    along: Option<usize>,
    #[command(flatten)]
    read: ReadArgs,
}

fn label(options: &Options) -> String {
    let mut label = options.label();
    if options.has(&DIAGONAL) {
        label += &format!(", diagonal {:?}", options.list(&DIAGONAL));
    }
    if let Some(snr_db) = options.get(&SNR_DB) {
        label += &format!(", in a UCD for {snr_db} dB");
    }
    if options.has(&USERS) {
        label += &format!(", users {:?}", options.list(&USERS));
    } else if options.has(&SNR_DB) {
        label +=
            if options.has(&EQUAL_POWER) { " with equal power" } else { " with water-filling" };
    }
    label
}

pub fn run(args: &Args, options: &Options) -> Result<(), Failure> {
    // Bad options should show before a large file is read.
    options.method()?;
    let destination =
        args.output.as_deref().map(|path| Destination::new(path, Some(&args.input))).transpose()?;
    let (file, options) = source::read(&args.input, &args.read, options)?;
    let (options, backend, method) = (&options, options.value(&BACKEND), options.method()?);
    let method = if args.along.is_some() { method.near() } else { method };
    let (rows, cols) = file.shape();
    limits::check_work((rows, cols), &method, &backend)?;
    let follow = args.along.map_or(Ok(Follow::Nothing), |axis| along(&file, axis))?;
    let plan = Plan::new(&backend, rows, cols, method)?.threads(rayon::current_num_threads());
    let [_, (streams, _), _] = plan.shapes();

    let kept = match (&destination, backend.keeps_decimals()) {
        (None, _) => (file.count() == 1 && rows.max(cols).max(streams) <= LARGEST_PRINTED)
            .then_some(Kept::Double),
        (Some(destination), true) if destination.keeps_every_digit() => Some(Kept::Decimal),
        (_, false) if backend.bits() <= f32::MANTISSA_DIGITS => Some(Kept::Single),
        _ => Some(Kept::Double),
    };
    let mut factors = kept.map(|kept| arrays::allocate(&plan, &file, kept)).transpose()?;
    let mut sinr =
        options.has(&SNR_DB).then(|| arrays::zeros(file.count() * streams)).transpose()?;
    let mut output =
        factors.as_mut().map(|factors| arrays::output(&plan, factors)).unwrap_or_default();
    if let Some(sinr) = &mut sinr {
        output = output.sinr(sinr);
    }
    let mut overflows =
        backend.is_fixed_point().then(|| arrays::zeros(file.count())).transpose()?;
    if let Some(counts) = &mut overflows {
        output = output.overflows(counts);
    }
    let mut doubts = arrays::zeros(file.count())?;
    let (summary, isa) = decompose(&plan, &file, follow, output.doubts(&mut doubts))?;
    users::check_powers(&file, options, &Console);
    if summary.lacks_rank() || Doubt::RoundingStreams.among(&doubts).next().is_some() {
        users::check_ranks(&file, options, &Console);
    }
    summary.check(args.strict, options, file.0.batch_shape())?;
    summary::warn_of(&doubts, options, file.0.batch_shape());
    if let (Some(destination), Some(factors)) = (&destination, &factors) {
        destination.write_with(factors, sinr.as_deref(), overflows.as_deref())?;
    }

    say(format_args!(
        "input     {} of {rows}×{cols}, from {}",
        matrices(file.count()),
        file.0.description()
    ))?;
    say(format_args!("backend   {backend}, {isa}"))?;
    let chains = args.along.map(|axis| format!(", along axis {axis}")).unwrap_or_default();
    say(format_args!("method    {}{chains}", label(options)))?;
    say(&summary)?;
    overflows.iter().try_for_each(|counts| say(print::overflows(counts)))?;
    sinr.iter().try_for_each(|sinr| say(print::sinr_range(sinr, streams)))?;
    match (&args.output, factors) {
        (Some(path), _) => say(format_args!("wrote     {}", path.display())),
        (None, Some(factors)) => say(print::factors(&factors, sinr.as_deref())),
        (None, None) => say("nothing was saved; use -o OUT.npz, .mat or .json"),
    }
}

fn along(File(file): &File, axis: usize) -> Result<Follow<'static>, Failure> {
    let (shape, axes) = (file.batch_shape(), file.batch_axes());
    let Some(place) = axes.iter().position(|&it| it == axis) else {
        let choice = if axes.is_empty() {
            "the array holds one matrix".into()
        } else {
            format!("use one of {axes:?}")
        };
        return Err(Failure::Usage(format!(
            "--along {axis} is not one of the axes that count the matrices; {choice}: {}",
            file.description()
        )));
    };
    Ok(Follow::along(shape, shape.len() - axes.len() + place))
}

fn decompose(
    plan: &Plan,
    file: &File,
    follow: Follow<'_>,
    output: Output<'_>,
) -> Result<(Summary, Isa), Failure> {
    let found = Mutex::new((Summary::default(), Isa::Scalar));
    let progress = Progress::new("decomposing", file.count());
    let check = |group: &Results<'_>| {
        let checks = igmd_study::check(group);
        let (summary, isa) = &mut *found.lock().unwrap_or_else(PoisonError::into_inner);
        group.job.range.clone().zip(checks).for_each(|(index, check)| summary.add(index, check));
        *isa = group.width().isa_for(file.count());
        progress.advance(group.job.range.len());
        ControlFlow::Continue(())
    };
    plan.run_job(Job { follow, ..Job::new(file) }, output, (&check, true))?;
    Ok(found.into_inner().unwrap_or_else(PoisonError::into_inner))
}

//! `igmd compare`.

mod operations;
mod plots;
mod rows;
mod target;

use std::path::PathBuf;
use std::time::Duration;

use igmd_engine::Backend;
use igmd_study::Channels;

use self::rows::{Row, csv, table};
use crate::args::{MethodArgs, SourceArgs, parse};
use crate::console::{self, Progress, say};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::limits;
use crate::lists::distinct;
use crate::source::{Source, affordable};

const DEFAULT_BACKENDS: [&str; 6] = ["bf16", "f16", "f32", "f64", "mp:128", "mp:256"];
const MOST_DEFAULT_MP_WORK: usize = 64 * 64 * 64;
const TIME_PER_BACKEND: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub struct Args {
    /// Save compare.csv and three plots in this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The backends [default: bf16,f16,f32,f64,mp:128,mp:256, unless --bits is given]
    #[arg(long, alias = "backend", value_name = "LIST", value_delimiter = ',', value_parser = parse::backend_name)]
    backends: Vec<String>,
    /// Run mp at these widths of significand; f16 has 11 bits, f32 24 and f64 53
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse::bits)]
    bits: Vec<u32>,
    /// Find the cheapest backend, and the fewest bits and sweeps, that keep the residual, the
    /// orthogonality and the spread of every matrix within X
    #[arg(long, value_name = "X", value_parser = parse::fraction, allow_hyphen_values = true)]
    target_error: Option<f64>,
    /// Also count the operations of each method, rule and kernel
    #[arg(long)]
    ops: bool,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let method = args.method.method()?;
    if let Some(count) = args.source.channels.filter(|&count| count > limits::COMPARED_CHANNELS) {
        return Err(Failure::Usage(format!(
            "{count} channels asked for; compare allows 1 to {}",
            limits::COMPARED_CHANNELS
        )));
    }
    let source = Source::open(
        &args.source,
        |shape| affordable(1000, shape),
        |shape| affordable(5000, shape),
    )?;
    let streams = method.streams_for(source.shape().0, source.shape().1)?;
    let backends = backends(args, source.shape())?;
    let mut folder = Folder::of_study(args.output.as_deref(), &args.source)?;

    let measure = |backend: Backend| {
        let timing = igmd_study::timing_on(&backend, &source, &method, TIME_PER_BACKEND)?;
        let accuracy = igmd_study::accuracy_on(
            &backend,
            &source,
            &method,
            &Progress::new(&backend, source.count()).counter(),
        )?;
        Ok(Row { backend, timing, accuracy })
    };
    let rows: Vec<Row> = backends.into_iter().map(measure).collect::<Result<_, Failure>>()?;
    warn_of_failures(&rows, &source)?;

    if let Some(folder) = &mut folder {
        folder.save_table("compare", &csv(&rows, &args.method.label()))?;
        folder.save_plot("error-vs-time", &plots::error_against_time(&rows, &source))?;
        folder.save_plot(
            "error-vs-condition",
            &plots::error_against_condition(&rows, &source, &method, streams)?,
        )?;
        folder.save_plot(
            "spread-vs-sweeps",
            &plots::spread_against_sweeps(&rows, &source, &args.method)?,
        )?;
    }
    say(format_args!(
        "{}; method {}\n\n{}",
        source.description(),
        args.method.label(),
        table(&rows, source.count())
    ))?;
    say("\nTimes are for one thread. Errors are the worst of all matrices, unless a median.")?;
    if rows.iter().any(|row| row.accuracy.lost_rank() > 0) {
        say(
            "Where rank was lost, the sigma error and the digits are about the streams that are left.",
        )?;
    }
    if let Some(target) = args.target_error {
        say(target::report(target, &rows, &source, &args.method)?)?;
    }
    if args.ops {
        let table =
            operations::table(&source.at_most(affordable(100, source.shape())), &args.method)?;
        folder.as_mut().map(|folder| folder.save_table("operations", &table)).transpose()?;
        say(format_args!("\nReal operations per matrix, and of one Ω alone:\n\n{table}"))?;
    }
    folder.map_or(Ok(()), |folder| say(folder.summary()))
}

fn backends(args: &Args, shape: (usize, usize)) -> Result<Vec<Backend>, Failure> {
    let widths = args.bits.iter().map(|bits| format!("mp:{bits}"));
    let mut names: Vec<String> = args.backends.iter().cloned().chain(widths).collect();
    if names.is_empty() {
        names = DEFAULT_BACKENDS.map(String::from).into();
        if shape.0 * shape.1 * shape.0.min(shape.1) > MOST_DEFAULT_MP_WORK {
            names.retain(|name| !name.starts_with("mp"));
            console::warn("the mp rows would take long at this size; --backends adds them");
        }
    }
    let built: Vec<Backend> = names.iter().flat_map(|name| name.parse()).collect();
    match names.iter().find_map(|name| name.parse::<Backend>().err()) {
        Some(error) if built.is_empty() => return Err(error.into()),
        Some(error) => console::warn(format_args!("the mp rows are left out: {error}")),
        None => {}
    }
    built.iter().try_for_each(|backend| limits::check_matrix_bits(shape, backend))?;
    Ok(distinct(&built))
}

fn warn_of_failures(rows: &[Row], source: &Source) -> Result<(), Failure> {
    for Row { backend, accuracy, .. } in rows {
        console::warn_of_overflows(backend, accuracy.overflowed());
        if let Some((index, Err(error))) =
            accuracy.samples().iter().enumerate().find(|(_, sample)| sample.is_err())
        {
            let (count, index) = (console::matrices(accuracy.failed()), source.index_in_all(index));
            console::warn(format_args!(
                "{backend}: {count} failed, the first at index {index}: {error}"
            ));
        }
    }
    if rows.iter().all(|row| row.accuracy.failed() == row.accuracy.samples().len()) {
        return Err(Failure::Data("no backend could decompose any matrix".into()));
    }
    Ok(())
}

//! `igmd decompose`.

mod gather;
mod print;
mod summary;

use std::path::PathBuf;

use igmd_core::{Complex, Method};
use igmd_files::{Destination, Factors};
use igmd_study::Channels;

use self::gather::{Unsaved, gather};
use self::summary::Summary;
use crate::args::{BackendName, MethodArgs, ReadArgs};
use crate::arithmetic::Arithmetic;
use crate::console::{self, say};
use crate::failure::Failure;
use crate::source::{self, File};

/// The longest side of a matrix whose factors are printed.
const LARGEST_PRINTED: usize = 16;

#[derive(clap::Args)]
pub struct Args {
    /// A .npy, .npz, .mat, HDF5 or text file, or - for standard input
    input: PathBuf,
    /// Save Q, R, S, rank, sweeps and status as .npz, .mat or .json
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The arithmetic: f64, f32, f16, bf16 or mp:BITS
    #[arg(long, default_value = "f64")]
    backend: BackendName,
    /// Fail if any matrix cannot be decomposed, rather than skip it
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let method = args.method.method()?;
    let destination =
        args.output.as_deref().map(|path| Destination::new(path, Some(&args.input))).transpose()?;
    let file = File(source::read(&args.input, &args.read)?);
    let (rows, cols) = file.shape();
    let arithmetic = Arithmetic::new(args.backend, (rows, cols))?;
    let (isa, _) = arithmetic.decomposer.plan((rows, cols), &method)?;

    let is_printed =
        destination.is_none() && file.count() == 1 && rows.max(cols) <= LARGEST_PRINTED;
    let (summary, factors) =
        decompose(&arithmetic, &file, &method, destination.as_ref(), is_printed)?;
    summary.check(args.strict, file.0.batch_shape())?;
    if let (Some(destination), Some(factors)) = (&destination, &factors) {
        destination.write(factors)?;
    }

    say(format_args!(
        "input     {} of {rows}×{cols}, from {}",
        console::matrices(file.count()),
        file.0.description()
    ))?;
    say(format_args!("backend   {}, {isa}", args.backend))?;
    say(format_args!("method    {}", args.method.label()))?;
    say(&summary)?;
    match (&args.output, factors) {
        (Some(path), _) => say(format_args!("wrote     {}", path.display())),
        (None, Some(factors)) => say(print::factors(&factors)),
        (None, None) => say("nothing was saved; use -o OUT.npz, .mat or .json"),
    }
}

/// Keeps the factors, if at all, in the type that they will be saved or printed in.
fn decompose(
    arithmetic: &Arithmetic,
    file: &File,
    method: &Method,
    destination: Option<&Destination>,
    is_printed: bool,
) -> Result<(Summary, Option<Factors>), Failure> {
    let decomposer = &*arithmetic.decomposer;
    match (destination, arithmetic.name) {
        (None, _) if !is_printed => gather::<Unsaved>(decomposer, file, method),
        (Some(destination), BackendName::Mp(_)) if destination.keeps_every_digit() => {
            gather::<(String, String)>(decomposer, file, method)
        }
        (Some(_), BackendName::F32 | BackendName::F16 | BackendName::Bf16) => {
            gather::<Complex<f32>>(decomposer, file, method)
        }
        _ => gather::<Complex<f64>>(decomposer, file, method),
    }
}

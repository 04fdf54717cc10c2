//! The command line.

mod method;
mod names;
pub mod parse;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

pub use self::method::{MethodArgs, StageArgs};
pub use self::names::{BackendName, InitName, KernelName, OmegaName, name};
use crate::commands::{ber, compare, convergence, decompose, paper};
use crate::limits;

/// The geometric mean decomposition H = Q·R·Sᴴ, which splits a MIMO channel into streams of equal SNR
#[derive(Parser)]
#[command(
    name = "igmd",
    version,
    after_help = "\
Examples:
  igmd compare
  igmd decompose channels.npy -o factors.npz
  igmd convergence --size 4
  igmd ber --backend f16,f64 --init vbqr -o ber
  igmd paper -o figures
  igmd info capture.mat

Exit status: 0 on success, 1 on bad data, 2 on bad usage."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = parse::within(1, limits::THREADS))]
    pub threads: Option<usize>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Decompose the matrices of a file into Q, R and S
    #[command(after_help = "\
Examples:
  igmd decompose channels.npy -o factors.npz --backend f32
  igmd decompose capture.mat --var data.H --axes 0,1 -o factors.mat
  printf '1+2i, 3\\n-i, 4\\n' | igmd decompose - --init vbqr --omega hm --sweeps 4")]
    Decompose(decompose::Args),
    /// Compare the accuracy and the cost of number formats
    #[command(after_help = "\
Examples:
  igmd compare -o study
  igmd compare channels.npy --bits 8,10,12,16,24 --target-error 1e-3
  igmd compare --size 4 --ops")]
    Compare(compare::Args),
    /// Show how the diagonal converges, for each start and rule
    #[command(
        after_help = "Example:\n  igmd convergence --size 4 --sweeps 20 --omega gm,relaxed -o mse"
    )]
    Convergence(convergence::Args),
    /// Simulate the bit error rate of links built on the decomposition
    #[command(after_help = "\
Examples:
  igmd ber --size 4x4 --qam 64 --init vbqr --omega gm --sweeps 0,1,4 -o ber
  igmd ber channels.npy --schemes gmd-thp --backend bf16,f16,f64 --snr 10,20,30,40")]
    Ber(ber::Args),
    /// Reproduce the figures of Chen and Yang's paper
    #[command(after_help = "Example:\n  igmd paper -o figures")]
    Paper(paper::Args),
    /// List what a file holds
    #[command(after_help = "Example:\n  igmd info capture.mat")]
    Info {
        /// A .npy, .npz, .mat, HDF5 or text file, or - for standard input
        file: PathBuf,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Reading INPUT")]
pub struct ReadArgs {
    /// The variable to read, such as H, data.H or H_total{2}
    #[arg(long, value_name = "NAME", requires = "input")]
    pub var: Option<String>,
    /// The receive and the transmit axis, counted from 0
    #[arg(long, value_name = "ROW,COL", value_parser = parse::axes, requires = "input")]
    pub axes: Option<(usize, usize)>,
    /// An axis of length 2 that holds the real and imaginary parts
    #[arg(long, value_name = "AXIS", requires = "input")]
    pub complex_axis: Option<usize>,
}

#[derive(Args)]
pub struct SourceArgs {
    /// Your own channels, in any file that `decompose` reads [default: draw channels]
    pub input: Option<PathBuf>,
    /// Receive × transmit antennas of the drawn channels [default: 7]
    #[arg(long, value_name = "K|NxM", value_parser = parse::size, conflicts_with = "input", help_heading = "Channels")]
    pub size: Option<(usize, usize)>,
    /// How many channels to draw, or to take evenly from INPUT
    #[arg(long, value_name = "N", value_parser = parse::within(1, limits::CHANNELS), help_heading = "Channels")]
    pub channels: Option<usize>,
    /// The seed of all that is random
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Channels")]
    pub seed: u64,
    /// Kronecker correlation of neighbouring antennas, for both sides or for each
    #[arg(long, value_name = "RX[,TX]", value_parser = parse::correlation, conflicts_with = "input", allow_hyphen_values = true, help_heading = "Channels")]
    pub correlation: Option<(f64, f64)>,
    /// Add a line of sight with FACTOR times the scattered power
    #[arg(
        long,
        value_name = "FACTOR",
        conflicts_with = "input",
        allow_hyphen_values = true,
        help_heading = "Channels"
    )]
    pub rician: Option<f64>,
    #[command(flatten)]
    pub read: ReadArgs,
}

/// A list without its repetitions.
pub fn distinct<T: Copy + PartialEq>(items: &[T]) -> Vec<T> {
    distinct_by(items, |&item| item).copied().collect()
}

/// The first of `items` with each key.
pub fn distinct_by<T, K: PartialEq>(
    items: &[T],
    key: impl Fn(&T) -> K,
) -> impl Iterator<Item = &T> {
    let is_first = move |place: &usize| {
        !items[..*place].iter().any(|earlier| key(earlier) == key(&items[*place]))
    };
    (0..items.len()).filter(is_first).map(|place| &items[place])
}

//! The command line.

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use igmd_engine::front::parse::within;
use igmd_tables::table::{BER, DESIGN, RATE, THREADS};

use crate::args::{StudyArgs, flags};
use crate::commands::{compare, convergence, decompose, hardware, paper};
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
  igmd rate --size 4 -o rate
  igmd design --size 4 --qam 64 -o design
  igmd rtl --size 4 --backend cordic:12:9:guard=1 -o core
  igmd paper -o figures
  igmd info capture.mat

Exit status: 0 on success, 1 on bad data, 2 on bad usage."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[arg(long, global = true, value_name = "N", help = THREADS.about.help, value_parser = within::<1, { limits::THREADS }>)]
    pub threads: Option<usize>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Decompose the matrices of a file into Q, R and S, or into the F, W and R of a UCD
    #[command(mut_arg("user_axis", |it| it.hide(false)), after_help = "\
Examples:
  igmd decompose channels.npy -o factors.npz --backend f32
  igmd decompose channels.npy --ucd 10 -o transceivers.npz
  igmd decompose capture.mat --var data.H --axes 0,1 -o factors.mat
  printf '1+2i, 3\\n-i, 4\\n' | igmd decompose - --init vbqr --omega hm --sweeps 4")]
    Decompose(decompose::Args),
    /// Compare the accuracy and the cost of number formats and methods
    #[command(args = flags(compare::TABLE), after_help = "\
Every combination of the lists runs in every backend, up to 200 combinations.

Examples:
  igmd compare -o study
  igmd compare --backends bf16,f16,f32,f64 --init qr --omega am,gm,hm --sweeps 1,2,4,8,16,32 -o study
  igmd compare channels.npy --bits 8,10,12,16,24 --target-error 1e-3
  igmd compare --size 4 --ops")]
    Compare(compare::Args),
    /// Show how R's diagonal converges, for each initial decomposition and update rule
    #[command(args = flags(convergence::TABLE), after_help = "Example:\n  igmd convergence --size 4 --sweeps 20 --omega gm,relaxed -o mse")]
    Convergence(StudyArgs),
    /// Simulate the bit error rate of links built on the decomposition
    #[command(args = flags(BER), mut_arg("user_axis", |it| it.hide(false)), after_help = "\
Examples:
  igmd ber --size 4x4 --qam 64 --init vbqr --omega gm --sweeps 0,1,4 -o ber
  igmd ber --size 4 --qam 64 --code-rate 3/4 --schemes gmd-thp,ucd-thp,svd-loaded,mmse-linear --csi-error -20
  igmd ber channels.npy --schemes gmd-thp,ucd-thp --backend bf16,f16,f64 --snr 10,20,30,40")]
    Ber(StudyArgs),
    /// Compare the achievable rates of the UCD, the GMD and the iteration with the capacity
    #[command(args = flags(RATE), mut_arg("user_axis", |it| it.hide(false)), after_help = "\
Examples:
  igmd rate --size 4 --correlation 0.7 -o rate
  igmd rate channels.npy --backend f16,f64 --snr 0,20,40,60")]
    Rate(StudyArgs),
    /// Find the cheapest float format and CORDIC design that reach a bit error rate or a code rate
    #[command(args = flags(DESIGN), after_help = "\
Examples:
  igmd design --size 4 --qam 256 -o design
  igmd design --size 4 --qam 64 --code-rate 3/4
  igmd design channels.npy --target-ber 1e-2 --max-loss 0.5 --init qr --omega gm")]
    Design(StudyArgs),
    /// Write test vectors of the CORDIC datapath, as hex files for $readmemh
    #[command(args = flags(hardware::VECTORS), after_help = "\
Examples:
  igmd vectors --size 4 --backend cordic:16 --init qr --omega gm --sweeps 4 -o vectors
  igmd vectors channels.npy --channels 100 --backend cordic:12:9:floor -o vectors")]
    Vectors(hardware::Args),
    /// Write a synthesizable Verilog core of the CORDIC datapath, with a testbench and its vectors
    #[command(args = flags(hardware::RTL), after_help = "\
Examples:
  igmd rtl --size 4 --backend cordic:12:9:guard=1 -o core
  igmd rtl --size 4 --backend cordic:16:10:guard=0 --input-bits 12 --factors rs --cores 3 -o core
  igmd rtl channels.npy --backend cordic:16 --omega gm --sweeps 4 --factors rs -o core")]
    Rtl(hardware::RtlArgs),
    /// Reproduce the figures of Chen and Yang's paper
    #[command(after_help = "Example:\n  igmd paper -o figures")]
    Paper(paper::Args),
    /// List the arrays in a file
    #[command(after_help = "Example:\n  igmd info capture.mat")]
    Info {
        /// A .npy, .npz, .mat, HDF5 or text file, or - for standard input
        file: PathBuf,
    },
}

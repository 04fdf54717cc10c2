//! The flags that choose a method.

use clap::Args;
use igmd_core::{Init, Kernel, Omega};
use igmd_engine::front::{MethodName, Options, Stage};

use super::parse;
use crate::limits;

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// An exact method, or the iteration igmd, which the next four flags imply. For a V-BLAST receiver
    /// take paired: its R passes fewer wrong decisions on [default: auto]
    #[arg(long, value_parser = parse::named::<MethodName>())]
    method: Option<MethodName>,
    /// The start of the iteration [default: interleaved-svd]
    #[arg(long, value_parser = parse::named::<Init>())]
    init: Option<Init>,
    /// The rule Ω of the iteration [default: gm]
    #[arg(long, value_parser = parse::named::<Omega>())]
    omega: Option<Omega>,
    /// Run exactly N sweeps
    #[arg(long, value_name = "N", value_parser = parse::within(0, limits::SWEEPS))]
    sweeps: Option<usize>,
    /// Sweep until the spread of the diagonal, max/min − 1, is at most X [default: 2Kε]
    #[arg(long, value_name = "X", conflicts_with = "sweeps", allow_hyphen_values = true)]
    tol: Option<f64>,
    #[command(flatten)]
    stage: StageArgs,
}

/// The flags that every method takes.
#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Method", about = None, long_about = None)]
pub struct StageArgs {
    /// How a stage finds its rotations [default: paper for the iteration, else fused]
    #[arg(long, value_parser = parse::named::<Kernel>())]
    kernel: Option<Kernel>,
    /// Keep only the L strongest streams; a UCD may also send more than min(N, M)
    #[arg(long, value_name = "L")]
    streams: Option<usize>,
    /// Count σ ≤ X·σ₁ as zero [default: max(N, M)·ε, or ε in formats of at most 16 bits; in ber and
    /// rate, ε is that of the input's type if this is coarser]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    rank_tol: Option<f64>,
}

impl From<StageArgs> for Stage {
    fn from(StageArgs { kernel, streams, rank_tol }: StageArgs) -> Self {
        Self { kernel, streams, rank_tol }
    }
}

impl MethodArgs {
    pub fn options(&self) -> Options {
        let &Self { method, init, sweeps, tol, stage, .. } = self;
        let (omega, stage) = (self.omega.clone(), stage.into());
        Options { method, init, omega, sweeps, tol, stage, ..Options::default() }
    }
}

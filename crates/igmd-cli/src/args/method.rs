//! The flags that choose a method.

use clap::{Args, ValueEnum};
use igmd_core::{Exact, Igmd, Method, Mmse, Omega};
use igmd_engine::{Backend, Error, Plan};

use super::names::{InitName, KernelName, OmegaName, name};
use super::parse;
use crate::failure::Failure;
use crate::limits;
use crate::lists::distinct;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MethodName {
    Auto,
    Direct,
    Balance,
    Svd,
    Igmd,
}

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// An exact method, or the iteration, which the next four flags imply [default: auto]
    #[arg(long)]
    method: Option<MethodName>,
    /// The start of the iteration [default: interleaved-svd]
    #[arg(long)]
    init: Option<InitName>,
    /// The rule Ω of the iteration [default: gm]
    #[arg(long)]
    omega: Option<OmegaName>,
    /// Run exactly N sweeps
    #[arg(long, value_name = "N", value_parser = parse::within(0, limits::SWEEPS))]
    pub sweeps: Option<usize>,
    /// Sweep until the spread of the diagonal, max/min − 1, is at most X [default: 2Kε]
    #[arg(long, value_name = "X", conflicts_with = "sweeps", allow_hyphen_values = true)]
    tol: Option<f64>,
    #[command(flatten)]
    pub stage: StageArgs,
}

/// The flags that every method takes.
#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Method", about = None, long_about = None)]
pub struct StageArgs {
    /// How a stage finds its rotations [default: paper for the iteration, else fused]
    #[arg(long)]
    pub kernel: Option<KernelName>,
    /// Keep only the L strongest streams; a UCD may also send more than min(N, M)
    #[arg(long, value_name = "L")]
    pub streams: Option<usize>,
    /// Count σ ≤ X·σ₁ as zero [default: max(N, M)·ε, or ε in formats of at most 16 bits]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    rank_tol: Option<f64>,
}

/// `Exact` and `Igmd` have these setters in common, but no trait.
macro_rules! with_stage_args {
    ($args:expr, $method:expr) => {{
        let method =
            $args.kernel.iter().fold($method, |method, &kernel| method.kernel(kernel.into()));
        let method = $args.streams.iter().fold(method, |method, &streams| method.streams(streams));
        $args.rank_tol.iter().fold(method, |method, &tolerance| method.rank_tolerance(tolerance))
    }};
}

impl StageArgs {
    pub fn exact(self, exact: Exact) -> Exact {
        with_stage_args!(self, exact)
    }

    pub fn igmd(self, init: InitName, omega: OmegaName) -> Igmd {
        with_stage_args!(self, Igmd::new(init.into(), omega.into()))
    }

    pub fn with_kernel(self, kernel: KernelName) -> Self {
        Self { kernel: Some(kernel), ..self }
    }

    /// `chosen`, or else every start that `backend` has and that can give the streams asked for.
    pub fn inits(
        self,
        chosen: &[InitName],
        shape: (usize, usize),
        backend: &Backend,
    ) -> Vec<InitName> {
        let drops_streams = self.streams.is_some_and(|streams| streams < shape.0.min(shape.1));
        let is_possible = |init: &InitName| {
            (init.is_svd() || !drops_streams)
                && has(backend, Igmd::new((*init).into(), Omega::Geometric))
        };
        let possible = InitName::value_variants().iter().copied().filter(is_possible);
        if chosen.is_empty() { possible.collect() } else { distinct(chosen) }
    }
}

/// Whether `backend` has this kind of method.
pub fn has(backend: &Backend, method: impl Into<Method>) -> bool {
    let refusal = Plan::new(backend, 1, 1, method).err();
    !matches!(refusal, Some(Error::Decomposition(igmd_core::Error::UnsupportedMethod { .. })))
}

/// The UCD that `method` levels.
pub fn ucd(snr_db: f64, has_equal_power: bool, method: impl Into<Method>) -> Method {
    let mmse = Mmse::new(snr_db).method(method);
    if has_equal_power { mmse.equal_power().into() } else { mmse.into() }
}

impl MethodArgs {
    pub fn method(&self) -> Result<Method, Failure> {
        let exact = match self.method_name() {
            MethodName::Igmd => {
                let igmd =
                    self.sweeps.iter().fold(self.iteration(), |igmd, &sweeps| igmd.sweeps(sweeps));
                return Ok(self
                    .tol
                    .iter()
                    .fold(igmd, |igmd, &tolerance| igmd.tolerance(tolerance))
                    .into());
            }
            other if self.implies_igmd() => {
                return Err(Failure::Usage(format!(
                    "--init, --omega, --sweeps and --tol belong to --method igmd, not {}",
                    name(other)
                )));
            }
            MethodName::Auto => Exact::auto(),
            MethodName::Direct => Exact::direct(),
            MethodName::Balance => Exact::balance(),
            MethodName::Svd => Exact::svd(),
        };
        Ok(self.stage.exact(exact).into())
    }

    /// The iteration that the flags describe, or the default one, without a stopping rule.
    pub fn iteration(&self) -> Igmd {
        let (init, omega) = self.start_and_rule();
        self.stage.igmd(init, omega)
    }

    pub fn iteration_label(&self) -> String {
        let (init, omega) = self.start_and_rule();
        format!("igmd {} {}", name(init), name(omega))
    }

    /// Has no comma, as it goes into CSV.
    pub fn label(&self) -> String {
        let parts = [
            Some(if self.is_iteration() {
                self.iteration_label()
            } else {
                name(self.method_name())
            }),
            self.sweeps.map(|sweeps| format!("sweeps={sweeps}")),
            self.tol.map(|tolerance| format!("tol={tolerance:e}")),
            self.stage.kernel.map(|kernel| format!("kernel={}", name(kernel))),
            self.stage.streams.map(|streams| format!("streams={streams}")),
            self.stage.rank_tol.map(|tolerance| format!("rank-tol={tolerance:e}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    pub fn is_iteration(&self) -> bool {
        self.method_name() == MethodName::Igmd
    }

    pub fn start_and_rule(&self) -> (InitName, OmegaName) {
        (self.init.unwrap_or(InitName::InterleavedSvd), self.omega.unwrap_or(OmegaName::Gm))
    }

    fn implies_igmd(&self) -> bool {
        self.init.is_some() || self.omega.is_some() || self.sweeps.is_some() || self.tol.is_some()
    }

    fn method_name(&self) -> MethodName {
        self.method.unwrap_or(if self.implies_igmd() { MethodName::Igmd } else { MethodName::Auto })
    }
}

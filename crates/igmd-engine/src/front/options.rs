//! Options by name, and the method and the plan that they mean.

use igmd_core::{Exact, FactorSet, Igmd, Init, Kernel, Method, Mmse, Omega};

use super::parse::{backend, flag, list, number, option, within};
use super::{EntryType, MethodName, Named, limits};
use crate::{Backend, Error, Plan};

/// What is not given has its default.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub backend: Option<Backend>,
    pub method: Option<MethodName>,
    pub init: Option<Init>,
    pub omega: Option<Omega>,
    pub sweeps: Option<usize>,
    pub tol: Option<f64>,
    pub stage: Stage,
    pub factors: Option<FactorSet>,
    pub diagonal: Option<Vec<f64>>,
    /// Makes it a UCD.
    pub snr_db: Option<f64>,
    pub equal_power: bool,
    pub threads: Option<usize>,
}

/// The options that every method takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stage {
    pub kernel: Option<Kernel>,
    pub streams: Option<usize>,
    pub rank_tol: Option<f64>,
}

/// `Exact` and `Igmd` have these setters in common, but no trait.
macro_rules! with_stage {
    ($stage:expr, $method:expr) => {{
        let method = $stage.kernel.iter().fold($method, |method, &kernel| method.kernel(kernel));
        let method = $stage.streams.iter().fold(method, |method, &streams| method.streams(streams));
        $stage.rank_tol.iter().fold(method, |method, &tolerance| method.rank_tolerance(tolerance))
    }};
}

impl Stage {
    pub fn exact(self, exact: Exact) -> Exact {
        with_stage!(self, exact)
    }

    pub fn igmd(self, init: Init, omega: &Omega) -> Igmd {
        with_stage!(self, Igmd::new(init, omega.clone()))
    }
}

/// The UCD that `method` levels.
pub fn ucd(snr_db: f64, has_equal_power: bool, method: impl Into<Method>) -> Method {
    let mmse = Mmse::new(snr_db).method(method);
    if has_equal_power { mmse.equal_power().into() } else { mmse.into() }
}

impl Options {
    /// Reads one option from text.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let (given, stage) = ((name, text), &mut self.stage);
        match name {
            "backend" => self.backend = Some(option(given, backend)?),
            "method" => self.method = Some(option(given, Named::named)?),
            "init" => self.init = Some(option(given, Named::named)?),
            "omega" => self.omega = Some(option(given, Named::named)?),
            "sweeps" => self.sweeps = Some(option(given, within(0, limits::SWEEPS))?),
            "tol" => self.tol = Some(option(given, number)?),
            "kernel" => stage.kernel = Some(option(given, Named::named)?),
            "streams" => stage.streams = Some(option(given, within(1, limits::SIDE))?),
            "rank_tol" => stage.rank_tol = Some(option(given, number)?),
            "factors" => self.factors = Some(option(given, Named::named)?),
            "diagonal" => self.diagonal = Some(option(given, list(number))?),
            "snr_db" => self.snr_db = Some(option(given, number)?),
            "equal_power" => self.equal_power = option(given, flag)?,
            "threads" => self.threads = Some(option(given, within(1, limits::THREADS))?),
            _ => {
                return Err(Error::Option(format!(
                    "there is no option '{name}'; use backend, method, init, omega, sweeps, tol, kernel, \
                     streams, rank_tol, factors, diagonal, snr_db, equal_power or threads"
                )));
            }
        }
        Ok(())
    }

    /// Without a backend, matrices of `entries` run in their own precision.
    pub fn plan(&self, shape: (usize, usize), entries: EntryType) -> Result<Plan, Error> {
        let own = || if entries.is_single() { "f32".parse() } else { "f64".parse() };
        let (backend, method) = (self.backend.clone().map_or_else(own, Ok)?, self.method()?);
        limits::check_work(shape, &method, &backend)?;
        Ok(Plan::new(&backend, shape.0, shape.1, method)?.threads(self.threads.unwrap_or(0)))
    }

    pub fn method(&self) -> Result<Method, Error> {
        let refuse = |cause: &str| Err(Error::Option(cause.into()));
        let method: Method = match self.method_name().exact() {
            None if self.diagonal.is_some() => {
                return refuse("`diagonal` needs an exact method, not the iteration");
            }
            None => {
                let igmd = self.sweeps.into_iter().fold(self.iteration(), Igmd::sweeps);
                self.tol.into_iter().fold(igmd, Igmd::tolerance).into()
            }
            Some(_) if self.implies_igmd() => {
                return refuse(&format!(
                    "`init`, `omega`, `sweeps` and `tol` belong to `method` igmd, not {}",
                    self.method_name().name()
                ));
            }
            Some(exact) => {
                let exact = self.stage.exact(exact);
                self.diagonal.iter().fold(exact, |exact, ratios| exact.diagonal(ratios)).into()
            }
        };
        let method = self.factors.into_iter().fold(method, Method::factors);
        match self.snr_db {
            Some(snr_db) => Ok(ucd(snr_db, self.equal_power, method)),
            None if self.equal_power => refuse("`equal_power` belongs to a UCD"),
            None => Ok(method),
        }
    }

    /// The iteration that the options describe, or the default one, without a stopping rule.
    pub fn iteration(&self) -> Igmd {
        let (init, omega) = self.start_and_rule();
        self.stage.igmd(init, &omega)
    }

    pub fn iteration_label(&self) -> String {
        let (init, omega) = self.start_and_rule();
        format!("igmd {} {}", init.name(), omega.name())
    }

    /// Of the method that levels. It has no comma, as it goes into CSV.
    pub fn label(&self) -> String {
        let parts = [
            Some(match self.is_iteration() {
                true => self.iteration_label(),
                false => self.method_name().name().into(),
            }),
            self.sweeps.map(|sweeps| format!("sweeps={sweeps}")),
            self.tol.map(|tolerance| format!("tol={tolerance:e}")),
            self.stage.kernel.map(|kernel| format!("kernel={}", kernel.name())),
            self.stage.streams.map(|streams| format!("streams={streams}")),
            self.stage.rank_tol.map(|tolerance| format!("rank-tol={tolerance:e}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    pub fn is_iteration(&self) -> bool {
        self.method_name() == MethodName::Igmd
    }

    pub fn start_and_rule(&self) -> (Init, Omega) {
        (self.init.unwrap_or(Init::InterleavedSvd), self.omega.clone().unwrap_or(Omega::Geometric))
    }

    fn implies_igmd(&self) -> bool {
        self.init.is_some() || self.omega.is_some() || self.sweeps.is_some() || self.tol.is_some()
    }

    fn method_name(&self) -> MethodName {
        self.method.unwrap_or(if self.implies_igmd() { MethodName::Igmd } else { MethodName::Auto })
    }
}

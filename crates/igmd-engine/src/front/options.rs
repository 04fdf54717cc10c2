//! The options that a user gave, and the method and the plan that they mean.

use igmd_core::{Igmd, Init, Method, Mmse};

use super::key::{Key, Row, Table};
use super::table::*;
use super::{EntryType, Named, limits};
use crate::{Error, Plan};

/// What is not given has the default of its row, or else of its key.
#[derive(Clone)]
pub struct Options {
    table: Table,
    given: Vec<(&'static str, String)>,
}

impl Options {
    /// Reads names and their values. The last value of a name counts.
    pub fn new<S: AsRef<str>>(
        table: Table,
        given: impl IntoIterator<Item = (S, S)>,
    ) -> Result<Self, Error> {
        let mut options = Self { table, given: Vec::new() };
        for (name, text) in given {
            let (name, text) = (name.as_ref(), text.as_ref());
            let row = options.rows().find(|row| row.about.name == name).ok_or_else(|| {
                let names: Vec<_> = options.rows().map(|row| row.about.name).collect();
                Error::Option(format!(
                    "there is no option '{name}'; use one of {}",
                    names.join(", ")
                ))
            })?;
            row.check(text).map_err(|allowed| {
                let more = if text.chars().count() > 60 { "…" } else { "" };
                Error::Option(format!("`{name}` is '{text:.60}{more}': {allowed}"))
            })?;
            options.given.push((row.about.name, text.into()));
        }
        Ok(options)
    }

    fn rows(&self) -> impl Iterator<Item = &'static Row> + use<> {
        self.table.iter().copied().flatten()
    }

    pub fn has<T>(&self, key: &Key<T>) -> bool {
        self.given.iter().any(|given| given.0 == key.about.name)
    }

    /// With this `text` for `key`, which must be valid. An empty one means that it is not given.
    #[must_use]
    pub fn with<T>(&self, key: &Key<T>, text: impl ToString) -> Self {
        let others = self.given.iter().filter(|given| given.0 != key.about.name).cloned();
        let own = Some((key.about.name, text.to_string())).filter(|own| !own.1.is_empty());
        Self { table: self.table, given: others.chain(own).collect() }
    }

    /// Itself with each value that is given for `key` alone.
    pub fn each<T>(&self, key: &Key<T>) -> impl Iterator<Item = Self> {
        let texts = if self.has(key) { self.text(key) } else { "" };
        texts.split(',').map(move |text| self.with(key, text))
    }

    fn text<T>(&self, Key { about, .. }: &Key<T>) -> &str {
        let default = || {
            self.rows()
                .map(|row| &row.about)
                .find(|it| it.name == about.name)
                .unwrap_or(about)
                .default
        };
        self.given.iter().rfind(|given| given.0 == about.name).map_or_else(default, |it| &it.1)
    }

    fn values<T>(&self, key: &Key<T>) -> impl Iterator<Item = T> {
        Some(self.text(key))
            .filter(|text| !text.is_empty())
            .into_iter()
            .flat_map(|it| key.values(it))
    }

    pub fn list<T>(&self, key: &Key<T>) -> Vec<T> {
        self.values(key).collect()
    }

    /// `None` if it has no default and is not given.
    pub fn get<T>(&self, key: &Key<T>) -> Option<T> {
        self.values(key).last()
    }

    /// The value of an option that has a default.
    pub fn value<T>(&self, key: &Key<T>) -> T {
        self.get(key).expect("the table gives it a default")
    }

    /// Without a backend, matrices of `entries` run in their own precision.
    pub fn plan(&self, shape: (usize, usize), entries: EntryType) -> Result<Plan, Error> {
        let is_single = entries.is_single() && !self.has(&BACKEND);
        let (backend, method) =
            (if is_single { "f32".parse()? } else { self.value(&BACKEND) }, self.method()?);
        limits::check_work(shape, &method, &backend)?;
        Ok(Plan::new(&backend, shape.0, shape.1, method)?.threads(self.get(&THREADS).unwrap_or(0)))
    }

    pub fn method(&self) -> Result<Method, Error> {
        let refuse = |cause: &str| Err(Error::Option(cause.into()));
        let method = match self.value(&METHOD).filter(|_| !self.is_iteration()) {
            None if self.has(&DIAGONAL) => {
                return refuse("`diagonal` needs an exact method, not the iteration");
            }
            None => {
                let mut igmd = self.iteration();
                if let Some(sweeps) = self.get(&SWEEPS) {
                    igmd = igmd.sweeps(sweeps);
                }
                if let Some(tolerance) = self.get(&TOL) {
                    igmd = igmd.tolerance(tolerance);
                }
                igmd.into()
            }
            Some(_) if self.implies_iteration() => {
                let name = self.text(&METHOD);
                return refuse(&format!(
                    "`init`, `omega`, `sweeps` and `tol` belong to `method` igmd, not {name}"
                ));
            }
            Some(exact) if self.has(&DIAGONAL) => {
                self.applied_to(exact.diagonal(&self.list(&DIAGONAL)))
            }
            Some(exact) => self.applied_to(exact),
        };
        let method = method.factors(self.value(&FACTORS));
        match self.get(&SNR_DB) {
            Some(snr_db) => Ok(self.ucd(snr_db, method)),
            None if self.get(&EQUAL_POWER) == Some(true) => {
                refuse("`equal_power` belongs to a UCD")
            }
            None => Ok(method),
        }
    }

    /// `method`, with the options that every method takes.
    pub fn applied_to(&self, method: impl Into<Method>) -> Method {
        let mut method: Method = method.into();
        if let Some(kernel) = self.get(&KERNEL) {
            method = method.kernel(kernel);
        }
        if let Some(streams) = self.get(&STREAMS) {
            method = method.streams(streams);
        }
        if let Some(tolerance) = self.get(&RANK_TOL) {
            method = method.rank_tolerance(tolerance);
        }
        if self.has(&USERS) { method.users(&self.list(&USERS)) } else { method }
    }

    /// The one start that can serve several users, if there are those and no start is given.
    pub fn implied_init(&self) -> Option<Init> {
        (self.has(&USERS) && !self.has(&INIT)).then_some(Init::Qr)
    }

    fn init(&self) -> Init {
        self.implied_init().unwrap_or_else(|| self.value(&INIT))
    }

    /// The UCD that `method` levels.
    pub fn ucd(&self, snr_db: f64, method: Method) -> Method {
        let mmse = Mmse::new(snr_db).method(method);
        if self.get(&EQUAL_POWER) == Some(true) { mmse.equal_power().into() } else { mmse.into() }
    }

    /// The iteration that the options describe, or the default one, without a stopping rule.
    pub fn iteration(&self) -> Igmd {
        let plain = Igmd::new(self.init(), self.value(&OMEGA));
        if let Method::Igmd(igmd) = self.applied_to(&plain) { igmd } else { plain }
    }

    pub fn iteration_label(&self) -> String {
        format!("igmd {} {}", self.init().name(), self.value(&OMEGA).name())
    }

    /// Of the method that levels. It has no comma, as it goes into CSV.
    pub fn label(&self) -> String {
        let parts = [
            Some(if self.is_iteration() {
                self.iteration_label()
            } else {
                self.value(&METHOD).name().into()
            }),
            self.get(&SWEEPS).map(|sweeps| format!("sweeps={sweeps}")),
            self.get(&TOL).map(|tolerance| format!("tol={tolerance:e}")),
            self.get(&KERNEL).map(|kernel| format!("kernel={}", kernel.name())),
            self.get(&STREAMS).map(|streams| format!("streams={streams}")),
            self.get(&RANK_TOL).map(|tolerance| format!("rank-tol={tolerance:e}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    pub fn is_iteration(&self) -> bool {
        if self.has(&METHOD) { self.value(&METHOD).is_none() } else { self.implies_iteration() }
    }

    pub fn implies_iteration(&self) -> bool {
        self.has(&INIT) || self.has(&OMEGA) || self.has(&SWEEPS) || self.has(&TOL)
    }
}

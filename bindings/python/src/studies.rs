//! `compare`, `ber`, `rate` and `design`.

use std::panic::resume_unwind;
use std::sync::{Arc, Mutex, PoisonError};

use igmd_engine::front::parse::{backend, list, number, option, within};
use igmd_engine::front::{Named, Options, with_default_floats};
use igmd_engine::{Channels, Complex, Error, Method};
use igmd_mimo::{Qam, Requirement};
use igmd_tables::ber::{self, Ber};
use igmd_tables::lists::distinct;
use igmd_tables::{
    Cell, Columns, Grid, Observer, Refusal, Source, compare, design, limits, rate, rounding,
};
use numpy::PyUntypedArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::Input;
use crate::job::{Loan, interruptible};
use crate::{Texts, raise};

type Rows = Vec<Vec<Py<PyAny>>>;

/// Returns the names of the columns, and the rows. It calls `warn` even if it then fails, since a
/// warning may say why.
#[pyfunction]
pub fn study(
    name: String,
    h: &Bound<'_, PyUntypedArray>,
    texts: Texts,
    warn: &Bound<'_, PyAny>,
) -> PyResult<(&'static str, Rows)> {
    let py = h.py();
    let (columns, Warnings(warnings)) = with_default_floats(|| {
        interruptible(py, &Input::new(h)?, move |loan| {
            let warnings = Warnings::default();
            (on_threads(&name, Stoppable(loan), Given(texts), &warnings), warnings)
        })
    })?;
    for warning in warnings.into_inner().unwrap_or_else(PoisonError::into_inner) {
        warn.call1((warning,))?;
    }
    let Columns { names, rows } = columns.map_err(raise)?;
    let value = |cell| match cell {
        Cell::Word(word) => word.into_py_any(py),
        Cell::Count(Some(count)) => count.into_py_any(py),
        Cell::Count(None) => f64::NAN.into_py_any(py),
        Cell::Number(number, _) => number.into_py_any(py),
        Cell::Flag(flag) => flag.into_py_any(py),
    };
    let rows = rows.into_iter().map(|row| row.into_iter().map(value).collect());
    Ok((names, rows.collect::<PyResult<_>>()?))
}

/// The pool ends with the call: rayon's global one would hang after a fork.
fn on_threads(
    name: &str,
    channels: Stoppable,
    mut given: Given,
    warnings: &Warnings,
) -> Result<Columns, Refusal> {
    let threads = given.take("threads", within(1, limits::THREADS))?;
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .build_scoped(rayon::ThreadBuilder::run, |pool| {
            pool.install(|| run(name, channels, given, warnings))
        })
        .map_err(|error| Refusal::Memory(format!("cannot start the threads: {error}")))?
}

fn run(
    name: &str,
    channels: Stoppable,
    mut given: Given,
    warnings: &Warnings,
) -> Result<Columns, Refusal> {
    let (source, normalize) =
        (source(name, channels, &mut given)?, given.take("normalize", Named::named)?);
    let normalized =
        || normalize.into_iter().try_fold(source.clone(), |it, how| it.normalized(how, warnings));
    match name {
        "compare" => {
            let backends = distinct(&given.need("backend", list(backend))?);
            let options = given.into_options()?;
            let rows = compare::run(&source, &backends, &options.method()?, warnings)?;
            Ok(compare::columns(&rows, &options.label()))
        }
        "ber" => {
            let study = Ber {
                schemes: given.need("schemes", list(Named::named))?,
                method: given.take("method", Named::named)?,
                qam: given.need("qam", qam)?,
                vectors: given.need("vectors", within(1, limits::VECTORS))?,
                seed: given.need("seed", seed)?,
                grid: given.into_grid()?,
            };
            study.check(source.shape())?;
            let source = normalized()?;
            rounding::remark(&source, &study.grid.backends, study.grid.stage, warnings)?;
            let rows = study.run(&source, warnings)?;
            ber::advise(&rows, &source, study.grid.stage, warnings);
            Ok(ber::columns(&rows))
        }
        "rate" => {
            let grid = given.into_grid()?;
            rate::check(&grid, source.shape())?;
            let source = normalized()?;
            rounding::remark(&source, &grid.backends, grid.stage, warnings)?;
            Ok(rate::columns(&grid, &rate::run(&grid, &source, warnings)?))
        }
        _ => {
            let requirement = Requirement::new(Qam::new(given.need("qam", qam)?)?)
                .target_ber(given.need("target_ber", number)?)
                .max_loss(given.need("max_loss", number)?)
                .seed(given.need("seed", seed)?);
            let Grid { inits, omegas, stage, .. } = given.into_grid()?;
            let requirement = stage.streams.into_iter().fold(requirement, Requirement::streams);
            let source = normalized()?;
            rounding::remark(&source, &["f64".parse()?], stage, warnings)?;
            let designs =
                requirement.iterations(&inits, &omegas).search(&source, &source, &|_| ())?;
            Ok(design::columns(&designs))
        }
    }
}

fn source(name: &str, channels: Stoppable, given: &mut Given) -> Result<Source, Refusal> {
    let shape = channels.shape();
    limits::check_shape(shape).map_err(Refusal::Data)?;
    Method::default().streams_for(shape.0, shape.1)?;
    let most = given.take("channels", within(1, limits::CHANNELS))?.unwrap_or(match name {
        "compare" => compare::channels(shape),
        "design" => design::channels(shape),
        _ => usize::MAX,
    });
    match most.min(channels.count()) {
        1..=limits::CHANNELS => Ok(Source::given(channels, most, String::new())),
        count => Err(Refusal::Data(format!(
            "H holds {count} matrices; a study takes 1 to {}",
            limits::CHANNELS
        ))),
    }
}

fn qam(text: &str) -> Result<u32, String> {
    text.parse().map_err(|_| "use 4, 16, 64 or 256".into())
}

fn seed(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| "a whole number from 0 to 2⁶⁴ − 1 is allowed".into())
}

/// The options that have not been read yet.
struct Given(Texts);

impl Given {
    fn take<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Error> {
        let place = self.0.iter().position(|given| given.0 == name);
        place.map(|place| option((name, &self.0.swap_remove(place).1), parse)).transpose()
    }

    fn need<T>(
        &mut self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, Error> {
        self.take(name, &parse)?.map_or_else(|| option((name, "None"), parse), Ok)
    }

    fn into_options(self) -> Result<Options, Error> {
        let mut options = Options::default();
        self.0.iter().try_for_each(|(name, text)| options.set(name, text)).map(|()| options)
    }

    fn into_grid(mut self) -> Result<Grid, Error> {
        let grid = Grid {
            backends: self.take("backend", list(backend))?.unwrap_or_default(),
            snr_db: self.take("snr_db", list(limits::snr))?.unwrap_or_default(),
            inits: self.take("init", list(Named::named))?.unwrap_or_default(),
            omegas: self.take("omega", list(Named::named))?.unwrap_or_default(),
            sweeps: self.take("sweeps", list(within(0, limits::SWEEPS)))?.unwrap_or_default(),
            ..Grid::default()
        };
        let Options { equal_power, stage, .. } = self.into_options()?;
        Ok(Grid { equal_power, stage, ..grid })
    }
}

#[derive(Default)]
struct Warnings(Mutex<Vec<String>>);

impl Observer for Warnings {
    fn warn(&self, text: String) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(text);
    }
}

/// Every study reads its channels as it goes, so this is where any of them can be ended.
struct Stoppable(Arc<Loan>);

impl Channels for Stoppable {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn count(&self) -> usize {
        self.0.count()
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        if self.0.hold(|stack| stack.copy_to(index, entries)).is_none() {
            // Unlike a panic, this prints nothing. Nobody waits for the thread any more.
            resume_unwind(Box::new(()));
        }
    }

    fn stored_bits(&self) -> Option<u32> {
        self.0.stored_bits()
    }
}

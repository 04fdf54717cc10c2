//! `compare`, `ber`, `rate` and `design`.

use std::sync::{Mutex, PoisonError};

use igmd_engine::front::{Options, with_default_floats};
use igmd_engine::{Channels, Method};
use igmd_tables::lists::distinct;
use igmd_tables::table::{BACKEND, BER, CHANNELS, COMPARE, DESIGN, RATE, THREADS};
use igmd_tables::{Cell, Columns, Observer, Refusal, Source, ber, compare, design, limits, rate};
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
        interruptible(py, &Input::new(h)?, move |mut loan| {
            loan.ends_its_reader = true;
            let warnings = Warnings::default();
            (run(&name, loan, texts, &warnings), warnings)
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

type Study = fn(&Options, Source, &Warnings) -> Result<Columns, Refusal>;

fn run(name: &str, channels: Loan, texts: Texts, warnings: &Warnings) -> Result<Columns, Refusal> {
    let shape = channels.shape();
    limits::check_shape(shape).map_err(Refusal::Data)?;
    Method::default().streams_for(shape.0, shape.1)?;
    let (table, most, study): (_, _, Study) = match name {
        "compare" => (COMPARE, compare::channels(shape), |options, source, warnings| {
            let rows = compare::run(
                &source,
                &distinct(&options.list(&BACKEND)),
                &options.method()?,
                warnings,
            )?;
            Ok(compare::columns(&rows, &options.label()))
        }),
        "ber" => (BER, usize::MAX, |options, source, warnings| {
            ber::check(options, source.shape())?;
            let source = source.for_links(options, warnings)?;
            let rows = ber::run(options, &source, warnings)?;
            ber::advise(&rows, &source, options, warnings);
            Ok(ber::columns(&rows))
        }),
        "rate" => (RATE, usize::MAX, |options, source, warnings| {
            rate::check(options, source.shape())?;
            Ok(rate::columns(
                options,
                &rate::run(options, &source.for_links(options, warnings)?, warnings)?,
            ))
        }),
        "design" => (DESIGN, design::channels(shape), |options, source, warnings| {
            let (requirement, source) =
                (design::requirement(options)?, source.for_links(options, warnings)?);
            Ok(design::columns(&requirement.search(&source, &source, &|_| ())?))
        }),
        _ => return Err(Refusal::Usage(format!("there is no study {name}"))),
    };
    let options = Options::new(table, texts)?;
    let source = Source::given(channels, options.get(&CHANNELS).unwrap_or(most), String::new());
    if !(1..=limits::CHANNELS).contains(&source.count()) {
        let (count, most) = (source.count(), limits::CHANNELS);
        return Err(Refusal::Data(format!("H holds {count} matrices; a study takes 1 to {most}")));
    }
    // The pool ends with the call: rayon's global one would hang after a fork.
    rayon::ThreadPoolBuilder::new()
        .num_threads(options.get(&THREADS).unwrap_or(0))
        .build_scoped(rayon::ThreadBuilder::run, |pool| {
            pool.install(|| study(&options, source, warnings))
        })
        .map_err(|error| Refusal::Memory(format!("cannot start the threads: {error}")))?
}

#[derive(Default)]
struct Warnings(Mutex<Vec<String>>);

impl Observer for Warnings {
    fn warn(&self, text: String) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(text);
    }
}

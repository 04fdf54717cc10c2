//! `compare`, `ber`, `rate` and `design`.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use igmd_engine::front::{Options, useful_threads, with_default_floats};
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

/// The names of the columns, and the rows.
type Table = (String, Vec<Vec<Py<PyAny>>>);

/// Returns the study's tables. It calls `warn` even if it then fails, since a warning may say why. While
/// it runs, it calls `show` with the name of the job and the part of it that is done.
#[pyfunction]
pub fn study(
    name: String,
    h: &Bound<'_, PyUntypedArray>,
    texts: Texts,
    warn: &Bound<'_, PyAny>,
    show: &Bound<'_, PyAny>,
) -> PyResult<Vec<Table>> {
    let (py, log) = (h.py(), Log::default());
    let meanwhile = || show.call1(log.latest()).map(drop);
    let shared = log.clone();
    let tables = with_default_floats(|| {
        interruptible(py, &Input::new(h)?, &meanwhile, move |mut loan| {
            loan.ends_its_reader = true;
            run(&name, loan, texts, &shared)
        })
    })?;
    let warnings = std::mem::take(&mut log.lock().warnings);
    for warning in warnings {
        warn.call1((warning,))?;
    }
    tables.map_err(raise)?.into_iter().map(|columns| table(py, columns)).collect()
}

fn table(py: Python<'_>, Columns { names, rows }: Columns) -> PyResult<Table> {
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

type Study = fn(&Options, Source, &Log) -> Result<Vec<Columns>, Refusal>;

fn run(name: &str, channels: Loan, texts: Texts, log: &Log) -> Result<Vec<Columns>, Refusal> {
    let shape = channels.shape();
    limits::check_shape(shape).map_err(Refusal::Data)?;
    Method::default().streams_for(shape.0, shape.1)?;
    let (table, most, study): (_, _, Study) = match name {
        "compare" => (COMPARE, compare::channels(shape), |options, source, log| {
            let study =
                compare::Study::new(&source, &distinct(&options.list(&BACKEND)), options, log)?;
            Ok(vec![compare::columns(&study.run(log)?)])
        }),
        "ber" => (BER, usize::MAX, |options, source, log| {
            let study = ber::Study::new(options, source.shape())?;
            let source = source.for_links(options, log)?;
            let rows = study.run(&source, log)?;
            ber::advise(&rows, &source, options, log);
            Ok(vec![ber::columns(options, &rows), ber::summary(&rows)])
        }),
        "rate" => (RATE, usize::MAX, |options, source, log| {
            let study = rate::Study::new(options, source.shape())?;
            let rows = study.run(&source.for_links(options, log)?, log)?;
            Ok(vec![rate::columns(options, &rows)])
        }),
        "design" => (DESIGN, design::channels(shape), |options, source, log| {
            let (requirement, source) =
                (design::requirement(options)?, source.for_links(options, log)?);
            let progress = log.progress("searching".into(), design::SIMULATIONS);
            Ok(vec![design::columns(&requirement.search(&source, &source, &|_| progress(1))?)])
        }),
        _ => return Err(Refusal::Usage(format!("there is no study {name}"))),
    };
    let options = Options::new(table, texts)?;
    let source = Source::given(channels, options.get(&CHANNELS).unwrap_or(most), String::new());
    if !(1..=limits::CHANNELS).contains(&source.count()) {
        let (count, most) = (source.count(), limits::CHANNELS);
        return Err(Refusal::Data(format!("H holds {count} matrices; a study takes 1 to {most}")));
    }
    on_own_threads(options.get(&THREADS).unwrap_or(0), || study(&options, source, log))
        .map_err(|error| Refusal::Memory(format!("cannot start the threads: {error}")))?
}

/// Runs `work` on a pool that ends with the call: rayon's global one would hang after a fork.
fn on_own_threads<T: Send>(
    count: usize,
    work: impl FnOnce() -> T + Send,
) -> Result<T, rayon::ThreadPoolBuildError> {
    let mut threads = Vec::new();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(useful_threads(count));
    let pool = pool
        .spawn_handler(|it| thread::Builder::new().spawn(|| it.run()).map(|it| threads.push(it)));
    let result = pool.build().map(|pool| pool.install(work));
    threads.into_iter().for_each(|thread| _ = thread.join());
    result
}

/// What the study's threads tell the caller's.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Heard>>);

#[derive(Default)]
struct Heard {
    warnings: Vec<String>,
    label: String,
    done: usize,
    total: usize,
}

impl Log {
    fn lock(&self) -> MutexGuard<'_, Heard> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn latest(&self) -> (String, f64) {
        let heard = self.lock();
        (heard.label.clone(), heard.done as f64 / heard.total.max(1) as f64)
    }
}

impl Observer for Log {
    fn warn(&self, text: String) {
        self.lock().warnings.push(text);
    }

    fn progress(&self, label: String, total: usize) -> Box<dyn Fn(usize) + Sync> {
        let (heard, log) = (&mut *self.lock(), self.clone());
        (heard.label, heard.done, heard.total) = (label, 0, total);
        Box::new(move |count| log.lock().done += count)
    }
}

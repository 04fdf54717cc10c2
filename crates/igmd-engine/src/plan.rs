//! A method for many matrices, on several threads.

use std::fmt;
use std::num::NonZero;
use std::ops::{ControlFlow, Range};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use igmd_core::{Method, Outcome};
use igmd_simd::Isa;
use igmd_simd::plumbing::Layout;

use crate::backend::Backend;
use crate::channels::Channels;
use crate::doubt::Doubter;
use crate::error::Error;
use crate::output::Output;
use crate::worker::Worker;

/// A backend and a method, for matrices of one shape. Threads may share it: each run borrows work
/// space from a pool, and returns it.
///
/// A matrix's result depends on neither the other matrices nor the threads.
pub struct Plan {
    backend: Backend,
    method: Method,
    layout: Layout,
    group_size: usize,
    threads: Option<NonZero<usize>>,
    idle: Mutex<Vec<Box<dyn Worker>>>,
}

/// Some consecutive matrices whose results have just been written.
pub struct Group<'a> {
    range: Range<usize>,
    outcomes: &'a [Result<Outcome, igmd_core::Error>],
    worker: &'a dyn Worker,
    method: &'a Method,
}

impl Group<'_> {
    /// Their indices.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The outcome of each, or why it failed.
    pub fn outcomes(&self) -> &[Result<Outcome, igmd_core::Error>] {
        self.outcomes
    }

    #[doc(hidden)]
    pub fn worker(&self) -> &dyn Worker {
        self.worker
    }

    #[doc(hidden)]
    pub fn method(&self) -> &Method {
        self.method
    }
}

/// Is shown each group; and whether it reads the factors that the group's worker keeps.
type Watch<'a> = (&'a (dyn Fn(&Group<'_>) -> ControlFlow<()> + Sync), bool);

/// The work that no thread has taken yet.
struct Queue<'a> {
    rest: Range<usize>,
    output: Output<'a>,
    failure: Option<Error>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Plan {
    /// Plans `method` for matrices of `rows` × `cols`.
    ///
    /// # Errors
    ///
    /// An empty shape, an option that is invalid in itself or for the shape, or too little memory.
    pub fn new(
        backend: &Backend,
        rows: usize,
        cols: usize,
        method: impl Into<Method>,
    ) -> Result<Self, Error> {
        let method = method.into();
        let worker = backend.worker((rows, cols), &method)?;
        let (layout, group_size) = (worker.layout(), worker.group_size());
        let idle = Mutex::new(vec![worker]);
        Ok(Self { backend: backend.clone(), method, layout, group_size, threads: None, idle })
    }

    /// Uses at most `threads`, the caller's included. The default, and 0, mean one for each core.
    /// They live no longer than a run.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: NonZero::new(threads), ..self }
    }

    pub(crate) fn backend(&self) -> &Backend {
        &self.backend
    }

    /// The rows and columns of Q, R and S.
    pub fn shapes(&self) -> [(usize, usize); 3] {
        self.layout.shapes()
    }

    /// The instruction set that `count` matrices run on.
    #[doc(hidden)]
    pub fn isa_for(&self, count: usize) -> Result<Isa, Error> {
        self.with_worker(|worker| Ok(worker.isa_for(count)))
    }

    /// Decomposes `channels` into `output`.
    ///
    /// # Errors
    ///
    /// Matrices or buffers that do not fit the plan, found before anything is written; or too
    /// little memory. One matrix's failure is in its status.
    pub fn run(&self, channels: &dyn Channels, output: Output<'_>) -> Result<(), Error> {
        self.run_watching(channels, output, &|_| ControlFlow::Continue(()))
    }

    /// [`run`](Self::run), calling `watch` after each group of matrices, on the thread that
    /// decomposed them. The caller's thread is one of those.
    ///
    /// # Errors
    ///
    /// Those of [`run`](Self::run), or [`Error::Stopped`] if `watch` breaks.
    pub fn run_watching(
        &self,
        channels: &dyn Channels,
        output: Output<'_>,
        watch: &(dyn Fn(&Group<'_>) -> ControlFlow<()> + Sync),
    ) -> Result<(), Error> {
        self.run_groups(channels, output, (watch, false))
    }

    /// [`run_watching`](Self::run_watching), for a `watch` that reads the factors from [`Group::worker`].
    #[doc(hidden)]
    pub fn run_keeping_factors(
        &self,
        channels: &dyn Channels,
        output: Output<'_>,
        watch: &(dyn Fn(&Group<'_>) -> ControlFlow<()> + Sync),
    ) -> Result<(), Error> {
        self.run_groups(channels, output, (watch, true))
    }

    fn run_groups(
        &self,
        channels: &dyn Channels,
        output: Output<'_>,
        watch: Watch<'_>,
    ) -> Result<(), Error> {
        let (expected, found) = ((self.layout.rows, self.layout.cols), channels.shape());
        if expected != found && channels.count() > 0 {
            return Err(igmd_core::Error::Shape { expected, found }.into());
        }
        let is_real = channels.is_real() && !self.backend.is_fixed_point();
        output.check(channels.count(), self.layout, is_real)?;
        let queue = Mutex::new(Queue { rest: 0..channels.count(), output, failure: None });
        let work = || {
            if let Err(error) =
                self.with_worker(|worker| self.drain(worker, channels, &queue, watch))
            {
                lock(&queue).failure.get_or_insert(error);
            }
        };
        let groups = channels.count().div_ceil(self.group_size);
        // Asking for the cores takes longer than a small job.
        let threads =
            self.threads.or_else(|| (groups > 1).then(thread::available_parallelism)?.ok());
        match threads.map_or(1, NonZero::get).min(groups) {
            0 | 1 => work(),
            threads => thread::scope(|scope| {
                for _ in 1..threads {
                    // If no more threads can start, fewer do the work.
                    _ = thread::Builder::new().spawn_scoped(scope, work);
                }
                work();
            }),
        }
        lock(&queue).failure.take().map_or(Ok(()), Err)
    }

    fn with_worker<T>(
        &self,
        work: impl FnOnce(&mut dyn Worker) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let idle = lock(&self.idle).pop();
        let shape = (self.layout.rows, self.layout.cols);
        let mut worker = idle.map_or_else(|| self.backend.worker(shape, &self.method), Ok)?;
        let result = work(&mut *worker);
        lock(&self.idle).push(worker);
        result
    }

    fn drain(
        &self,
        worker: &mut dyn Worker,
        channels: &dyn Channels,
        queue: &Mutex<Queue<'_>>,
        (watch, reads_factors): Watch<'_>,
    ) -> Result<(), Error> {
        let (mut outcomes, mut doubter) = (Vec::new(), None);
        loop {
            let (range, mut output) = {
                let Queue { rest, output, failure } = &mut *lock(queue);
                if failure.is_some() || rest.start == rest.end {
                    return Ok(());
                }
                let range = rest.start..rest.start + rest.len().min(self.group_size);
                rest.start = range.end;
                (range.clone(), output.take(range.len(), self.layout, range.end == rest.end))
            };
            outcomes.clear();
            if !reads_factors {
                let written = worker.run_in_place((channels, range.clone()), &mut output)?;
                outcomes.extend_from_slice(written.unwrap_or_default());
            }
            if outcomes.is_empty() {
                worker.load(channels, range.clone())?;
                worker.run();
                outcomes.extend((0..range.len()).map(|it| worker.store(it, &mut output, it)));
            }
            for (place, outcome) in outcomes.iter().enumerate() {
                output.write_outcome(place, self.layout, outcome, worker.overflows(place));
            }
            if let Some(doubts) = output.doubts.take() {
                let doubter = match &mut doubter {
                    Some(doubter) => doubter,
                    None => doubter.insert(Doubter::new(
                        (&self.backend, &self.method),
                        channels,
                        output.format(),
                    )?),
                };
                doubter.find(range.clone(), &outcomes, doubts)?;
            }
            if watch(&Group { range, outcomes: &outcomes, worker, method: &self.method }).is_break()
            {
                return Err(Error::Stopped);
            }
        }
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("backend", &self.backend)
            .field("method", &self.method)
            .field("layout", &self.layout)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Group<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Group").field("range", &self.range).finish_non_exhaustive()
    }
}

//! A method for many matrices, and the one call that decomposes a group of them.

use std::fmt;
use std::num::NonZero;
use std::sync::Mutex;

use igmd_core::{Error, Method};
use igmd_simd::plumbing::{Layout, Width};

use crate::backend::Backend;
use crate::computed::Computed;
use crate::output::Output;
use crate::results::{Results, WorkSpace, lock};
use crate::worker::{Job, Show};

/// A backend and a method, for matrices of one shape. Threads may share it: each run borrows work
/// space from a pool, and returns it.
///
/// A matrix's result depends on neither the other matrices nor the threads.
pub struct Plan {
    pub(crate) backend: Backend,
    pub(crate) method: Method,
    pub(crate) layout: Layout,
    pub(crate) threads: Option<NonZero<usize>>,
    width: Width,
    idle: Mutex<Vec<WorkSpace>>,
}

/// [`Plan::new`], with the core's error.
pub fn plan(
    backend: &Backend,
    (rows, cols): (usize, usize),
    method: Method,
) -> Result<Plan, Error> {
    let worker = backend.datapath.worker(rows, cols, &method)?;
    let (layout, width) = (Layout::new(rows, cols, &method)?, worker.width());
    let idle = Mutex::new(vec![(worker, Computed::new(layout))]);
    Ok(Plan { backend: backend.clone(), method, layout, threads: None, width, idle })
}

/// How many matrices to give a worker at a time: whole registers of lanes, enough to outweigh the
/// bookkeeping, and few enough to stay in the cache and to share a job among threads.
pub fn group_size(Layout { rows, cols, .. }: Layout, Width { lanes, .. }: Width) -> usize {
    ((1 << 12) / (rows * cols)).clamp(1, 8 * lanes).next_multiple_of(lanes)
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
    ) -> Result<Self, crate::Error> {
        Ok(plan(backend, (rows, cols), method.into())?)
    }

    /// Uses at most `threads`, the caller's included. The default, and 0, mean one for each core.
    /// They live no longer than a run.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: NonZero::new(threads), ..self }
    }

    /// The rows and columns of Q, R and S.
    pub fn shapes(&self) -> [(usize, usize); 3] {
        self.layout.shapes()
    }

    /// How many matrices a thread takes at a time.
    pub fn group_size(&self) -> usize {
        group_size(self.layout, self.width)
    }

    /// Decomposes `job` on this thread. With an `output`, it writes the results there too, and may
    /// then keep no factors.
    #[doc(hidden)]
    pub fn decompose<'a>(
        &'a self,
        job: Job<'a>,
        mut output: Option<&mut Output<'_>>,
    ) -> Result<Results<'a>, Error> {
        let mut is_written = false;
        let mut results = self.with_worker(job, |job, (worker, computed)| {
            worker.decompose(job, output.as_deref_mut(), computed).map(|it| is_written = it)
        })?;
        output.into_iter().for_each(|output| results.write(output, is_written));
        Ok(results)
    }

    /// [`decompose`](Self::decompose), showing the sweeps and keeping no factors.
    #[doc(hidden)]
    pub fn watch<'a>(&'a self, job: Job<'a>, show: Show<'_>) -> Result<Results<'a>, Error> {
        self.with_worker(job, |job, (worker, computed)| worker.watch(job, show, computed))
    }

    fn with_worker<'a>(
        &'a self,
        job: Job<'a>,
        work: impl FnOnce(&Job<'a>, &mut WorkSpace) -> Result<(), Error>,
    ) -> Result<Results<'a>, Error> {
        let Self { backend, method, layout, .. } = self;
        let idle = lock(&self.idle).pop();
        let new = || {
            Ok((backend.datapath.worker(layout.rows, layout.cols, method)?, Computed::new(*layout)))
        };
        let mut work_space = idle.map_or_else(new, Ok)?;
        work_space.1.reserve(job.range.len())?;
        work(&job, &mut work_space)?;
        Ok(Results {
            backend,
            method,
            layout: *layout,
            job,
            idle: &self.idle,
            work_space: Some(work_space),
        })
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

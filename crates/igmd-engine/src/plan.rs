//! A method for many matrices, and the one call that decomposes a group of them.

use std::fmt;
use std::num::NonZero;
use std::sync::{Mutex, OnceLock};

use igmd_core::{Error, Method};
use igmd_simd::plumbing::{Layout, Width};

use crate::backend::Backend;
use crate::computed::Computed;
use crate::results::{Pooled, Results, lock};
use crate::runner::{Job, Mode};

/// A backend and a method, for matrices of one shape. Threads may share it: each run borrows work
/// space from a pool, and returns it.
///
/// A matrix's result depends on neither the other matrices nor the threads.
pub struct Plan {
    pub(crate) backend: Backend,
    pub(crate) method: Method,
    pub(crate) layout: Layout,
    pub(crate) threads: Option<NonZero<usize>>,
    pub(crate) width: Width,
    idle: Mutex<Vec<Pooled>>,
    /// The same with a method that is `near`, planned when it is first needed.
    near: OnceLock<Box<Plan>>,
}

/// [`Plan::new`], with the core's error.
pub fn plan(backend: &Backend, shape: (usize, usize), method: Method) -> Result<Plan, Error> {
    let layout = Layout::new(shape.0, shape.1, &method)?;
    let first = work_space(backend, layout, &method)?;
    let (width, idle) = (first.0.width(), Mutex::new(vec![first]));
    Ok(Plan {
        backend: backend.clone(),
        method,
        layout,
        threads: None,
        width,
        idle,
        near: OnceLock::new(),
    })
}

fn work_space(backend: &Backend, layout: Layout, method: &Method) -> Result<Pooled, Error> {
    Ok((backend.datapath.runner(layout.rows, layout.cols, method)?, Computed::new(layout)))
}

/// How many matrices to give a runner at a time: whole registers of lanes, enough to outweigh the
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

    /// Uses at most `threads`, the caller's included, and no more than four or the number of cores. They live no longer than a run.
    ///
    /// The default, and 0, mean one for each half millisecond of work, and at most one for each core.
    /// So a short run stays on the caller's thread.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: NonZero::new(threads), near: OnceLock::new(), ..self }
    }

    /// The rows and columns of Q, R and S.
    pub fn shapes(&self) -> [(usize, usize); 3] {
        self.layout.shapes()
    }

    /// How many matrices a thread takes at a time.
    pub fn group_size(&self) -> usize {
        group_size(self.layout, self.width)
    }

    /// Itself, for a job that follows precoders.
    pub(crate) fn near(&self) -> Result<&Self, Error> {
        if let Some(near) = self.near.get() {
            return Ok(near);
        }
        let near =
            plan(&self.backend, (self.layout.rows, self.layout.cols), self.method.clone().near())?;
        Ok(self.near.get_or_init(|| Box::new(Self { threads: self.threads, ..near })))
    }

    /// Decomposes `job` on this thread. Every matrix of every front end and study comes this way.
    #[doc(hidden)]
    pub fn decompose<'a>(&'a self, job: Job<'a>, mode: Mode) -> Result<Results<'a>, Error> {
        let Self { backend, method, layout, idle, .. } = self;
        let pooled = lock(idle).pop();
        let work_space = Some(pooled.map_or_else(|| work_space(backend, *layout, method), Ok)?);
        let range = job.range.clone();
        Results { backend, method, layout: *layout, job, idle, work_space }.go_on(range, mode)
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

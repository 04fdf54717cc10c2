//! The matrices of a run that failed, for one message about them all.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::results::{Results, lock};
use crate::runner::Job;
use crate::{Error, Outcome, Output, Plan};

#[derive(Clone, Copy, Debug)]
pub struct Failures {
    pub count: usize,
    /// The index of the first.
    pub first: usize,
    /// Why that one failed.
    pub cause: igmd_core::Error,
}

impl Failures {
    /// [`Plan::run`], until `is_stopped`.
    pub fn of_run(
        plan: &Plan,
        job: Job<'_>,
        output: Output<'_>,
        is_stopped: &AtomicBool,
    ) -> Result<Option<Self>, Error> {
        let all = Mutex::new(None);
        let watch = |group: &Results<'_>| {
            Self::add(&all, group.job.range.clone(), group.outcomes());
            match is_stopped.load(Ordering::Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        };
        plan.run_job(job, output, (&watch, false))?;
        Ok(*lock(&all))
    }

    /// Adds those among the `outcomes` of the matrices with these `indices`.
    pub(super) fn add(
        all: &Mutex<Option<Self>>,
        indices: Range<usize>,
        outcomes: &[Result<Outcome, igmd_core::Error>],
    ) {
        for (index, outcome) in indices.zip(outcomes) {
            let &Err(cause) = outcome else { continue };
            let (this, mut all) = (Self { count: 0, first: index, cause }, lock(all));
            let known = all.unwrap_or(this);
            let first = if index < known.first { this } else { known };
            *all = Some(Self { count: known.count + 1, ..first });
        }
    }
}

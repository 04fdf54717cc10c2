//! The matrices of a run that failed, for one message about them all.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::results::{Results, lock};
use crate::runner::Job;
use crate::{Error, Output, Plan};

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
            for (index, outcome) in group.job.range.clone().zip(group.outcomes()) {
                let &Err(cause) = outcome else { continue };
                let (this, mut all) = (Self { count: 0, first: index, cause }, lock(&all));
                let known = all.unwrap_or(this);
                let first = if index < known.first { this } else { known };
                *all = Some(Self { count: known.count + 1, ..first });
            }
            match is_stopped.load(Ordering::Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        };
        plan.run_job(job, output, (&watch, false))?;
        Ok(*lock(&all))
    }
}

//! A whole stack of matrices, a group at a time.

use std::fmt;
use std::ops::{ControlFlow, Range};

use igmd_core::Outcome;

use crate::channels::Channels;
use crate::doubt::Doubter;
use crate::error::Error;
use crate::output::Output;
use crate::plan::Plan;
use crate::results::Results;
use crate::runner::{Job, Mode};

/// Some consecutive matrices whose results have just been written.
pub struct Group<'a> {
    range: Range<usize>,
    outcomes: &'a [Result<Outcome, igmd_core::Error>],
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
}

/// Is shown each group; and whether it reads the group's factors.
type Watch<'a> = (&'a (dyn Fn(&Results<'_>) -> ControlFlow<()> + Sync), bool);

impl Plan {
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
        let watch = |it: &Results<'_>| {
            watch(&Group { range: it.job.range.clone(), outcomes: it.outcomes() })
        };
        self.run_job(Job::new(channels), output, (&watch, false))
    }

    /// [`run_watching`](Self::run_watching), for a job of all its channels.
    #[doc(hidden)]
    pub fn run_job(
        &self,
        job: Job<'_>,
        output: Output<'_>,
        (watch, reads_factors): Watch<'_>,
    ) -> Result<(), Error> {
        let (channels, count) = (job.channels, job.range.len());
        let (expected, found) = ((self.layout.rows, self.layout.cols), channels.shape());
        if expected != found && count > 0 {
            return Err(igmd_core::Error::Shape { expected, found }.into());
        }
        if !job.snr_db.is_empty() && self.layout.sinrs == 0 {
            return Err(Error::Layout { array: "snr_db", cause: "belongs to a UCD" });
        }
        let is_real = |it: Option<&&dyn Channels>| {
            channels.is_real() && !self.backend.is_fixed_point() && it.is_none_or(|it| it.is_real())
        };
        let layout = job.layout(self.layout);
        output.check(
            count,
            layout,
            [job.vectors.first(), None, job.vectors.last()].map(is_real),
        )?;
        let doubter =
            output.doubts.is_some().then(|| Doubter::new(self, channels, output.format()));
        let doubter = doubter.transpose()?;
        self.deal(count, layout, output, &|range, mut output| {
            let group = Job { range, ..job.clone() };
            let results = self.decompose(group, Mode::Write(&mut output, reads_factors))?;
            if let Some((doubter, doubts)) = doubter.as_ref().zip(output.doubts) {
                doubter.find(&results, doubts)?;
            }
            if watch(&results).is_break() { Err(Error::Stopped) } else { Ok(()) }
        })
    }
}

impl fmt::Debug for Group<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Group").field("range", &self.range).finish_non_exhaustive()
    }
}

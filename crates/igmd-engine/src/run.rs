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
use crate::runner::{Follow, Job, Mode};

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

const UNWATCHED: Watch<'_> = (&|_| ControlFlow::Continue(()), false);

impl Plan {
    /// Decomposes `channels` into `output`.
    ///
    /// # Errors
    ///
    /// Matrices or buffers that do not fit the plan, found before anything is written; or too
    /// little memory. One matrix's failure is in its status.
    pub fn run(&self, channels: &dyn Channels, output: Output<'_>) -> Result<(), Error> {
        self.run_job(Job::new(channels), output, UNWATCHED)
    }

    /// [`run`](Self::run), where result i is [near](crate::Method::near) matrix i of `precoders`. Those have the shape
    /// of S, or of a UCD's F.
    ///
    /// # Errors
    ///
    /// Those of [`run`](Self::run), precoders of another shape or number, or a method or backend that cannot be near.
    pub fn run_near(
        &self,
        channels: &dyn Channels,
        precoders: &dyn Channels,
        output: Output<'_>,
    ) -> Result<(), Error> {
        self.run_job(
            Job { follow: Follow::Near(precoders), ..Job::new(channels) },
            output,
            UNWATCHED,
        )
    }

    /// [`run`](Self::run), with each result [near](crate::Method::near) the one before it on an axis of the channels, such
    /// as the subcarriers. That axis has this `length`, and its neighbours are `stride` matrices apart.
    ///
    /// # Errors
    ///
    /// Those of [`run`](Self::run), a number of matrices that is no multiple of `length` · `stride`, or a method or backend
    /// that cannot be near.
    pub fn run_along(
        &self,
        channels: &dyn Channels,
        length: usize,
        stride: usize,
        output: Output<'_>,
    ) -> Result<(), Error> {
        self.run_job(
            Job { follow: Follow::Along { length, stride }, ..Job::new(channels) },
            output,
            UNWATCHED,
        )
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
        let plan = self.following(job.follow, count)?;
        let stays_real = channels.is_real()
            && !self.backend.is_fixed_point()
            && !matches!(job.follow, Follow::Near(precoders) if !precoders.is_real());
        let is_real = |it: Option<&&dyn Channels>| stays_real && it.is_none_or(|it| it.is_real());
        let layout = job.layout(self.layout);
        output.check(
            count,
            layout,
            [job.vectors.first(), None, job.vectors.last()].map(is_real),
        )?;
        let doubter =
            output.doubts.is_some().then(|| Doubter::new(plan, channels, output.format()));
        let doubter = doubter.transpose()?;
        plan.deal(&job, layout, output, &|last, range, mut output| {
            let mode = Mode::Write(&mut output, reads_factors);
            let results = match last {
                Some(last) => last.go_on(range, mode)?,
                None => plan.decompose(Job { range, ..job.clone() }, mode)?,
            };
            if let Some((doubter, doubts)) = doubter.as_ref().zip(output.doubts) {
                doubter.find(&results, doubts)?;
            }
            if watch(&results).is_break() { Err(Error::Stopped) } else { Ok(results) }
        })
    }

    /// The plan for `count` matrices that `follow`, if that fits them.
    fn following(&self, follow: Follow<'_>, count: usize) -> Result<&Self, Error> {
        let of_precoder = (self.layout.cols, self.layout.streams);
        match follow {
            Follow::Nothing => Ok(self),
            _ if count == 0 => Ok(self.near()?),
            Follow::Near(all) if all.count() != count || all.shape() != of_precoder => {
                let cause = "needs a precoder for each matrix, with a row for each column of H and a column for each stream";
                Err(Error::Layout { array: "near", cause })
            }
            Follow::Along { length, stride }
                if length.checked_mul(stride).is_none_or(|it| !count.is_multiple_of(it)) =>
            {
                let cause =
                    "needs a length and a stride whose product divides the number of matrices";
                Err(Error::Layout { array: "along", cause })
            }
            _ => Ok(self.near()?),
        }
    }
}

impl fmt::Debug for Group<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Group").field("range", &self.range).finish_non_exhaustive()
    }
}

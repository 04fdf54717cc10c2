//! A whole stack of matrices, dealt to threads a group at a time.

use std::fmt;
use std::num::NonZero;
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::thread;

use igmd_core::Outcome;

use crate::channels::Channels;
use crate::doubt::Doubter;
use crate::error::Error;
use crate::output::Output;
use crate::plan::Plan;
use crate::results::{Results, lock};
use crate::worker::{Job, Mode};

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

/// The work that no thread has taken yet.
struct Queue<'a> {
    rest: Range<usize>,
    output: Output<'a>,
    failure: Option<Error>,
}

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
    pub fn run_job(&self, job: Job<'_>, output: Output<'_>, watch: Watch<'_>) -> Result<(), Error> {
        let (channels, count) = (job.channels, job.range.len());
        let (expected, found) = ((self.layout.rows, self.layout.cols), channels.shape());
        if expected != found && count > 0 {
            return Err(igmd_core::Error::Shape { expected, found }.into());
        }
        if !job.snr_db.is_empty() && self.layout.sinrs == 0 {
            return Err(Error::Layout { array: "snr_db", cause: "belongs to a UCD" });
        }
        output.check(count, self.layout, channels.is_real() && !self.backend.is_fixed_point())?;
        let doubter =
            output.doubts.is_some().then(|| Doubter::new(self, channels, output.format()));
        let doubter = doubter.transpose()?;
        let queue = Mutex::new(Queue { rest: job.range.clone(), output, failure: None });
        let work = || {
            if let Err(error) = self.drain(&job, &queue, doubter.as_ref(), watch) {
                lock(&queue).failure.get_or_insert(error);
            }
        };
        let groups = count.div_ceil(self.group_size());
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

    fn drain(
        &self,
        job: &Job<'_>,
        queue: &Mutex<Queue<'_>>,
        doubter: Option<&Doubter>,
        (watch, reads_factors): Watch<'_>,
    ) -> Result<(), Error> {
        loop {
            let (range, mut output) = {
                let Queue { rest, output, failure } = &mut *lock(queue);
                if failure.is_some() || rest.start == rest.end {
                    return Ok(());
                }
                let range = rest.start..rest.start + rest.len().min(self.group_size());
                rest.start = range.end;
                (range.clone(), output.take(range.len(), self.layout, range.end == rest.end))
            };
            let group = Job { range, ..job.clone() };
            let results = self.decompose(group, Mode::Write(&mut output, reads_factors))?;
            if let Some((doubter, doubts)) = doubter.zip(output.doubts) {
                doubter.find(&results, doubts)?;
            }
            if watch(&results).is_break() {
                return Err(Error::Stopped);
            }
        }
    }
}

impl fmt::Debug for Group<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Group").field("range", &self.range).finish_non_exhaustive()
    }
}

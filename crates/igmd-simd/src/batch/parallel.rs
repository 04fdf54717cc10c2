//! A batch on several threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use igmd_core::{Complex, Error};
use rayon::prelude::*;

use super::{Batch, chains, gather};
use crate::factors::Factors;
use crate::output::{Input, Output};
use crate::precision::{Channel, Precision};
use crate::worker::Worker;

/// Entries that a thread takes at a time: enough to hide the lock, few enough to end together.
const ENTRIES_PER_SHARE: usize = 1 << 14;

impl<P: Precision> Batch<P> {
    /// [`run`](Self::run), on the threads of the current rayon pool. Needs the feature `rayon`.
    pub fn par_run(&mut self, channels: &[impl Channel<P> + Sync], factors: &mut Factors<P>) {
        let chain = self.chain;
        self.share_out(channels.len(), factors, |worker, share, output| {
            gather(worker, &channels[share], chain, output)
        });
    }

    /// [`run_flat`](Self::run_flat), on the threads of the current rayon pool. Needs the feature
    /// `rayon`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `entries` does not divide into matrices.
    pub fn par_run_flat(
        &mut self,
        entries: &[Complex<P::Scalar>],
        factors: &mut Factors<P>,
    ) -> Result<(), Error> {
        let layout = self.workers[0].layout;
        let (size, chain) = (layout.rows * layout.cols, self.chain);
        self.share_out(layout.count_in(entries)?, factors, |worker, share, mut output| {
            let input = Input::packed(&entries[share.start * size..], layout);
            worker.run(Input { near: chains(chain, share.len()), ..input }, &mut output);
        });
        Ok(())
    }

    fn share_out(
        &mut self,
        count: usize,
        factors: &mut Factors<P>,
        run: impl Fn(&mut Worker<P::Scalar>, Range<usize>, Output<'_, P::Scalar>) + Sync,
    ) {
        let (layout, isa) = (self.workers[0].layout, self.isa());
        let chain = self.chain.min(count).max(1);
        let together = self.workers[0].width.chains_together(count / chain) * chain;
        let share =
            (ENTRIES_PER_SHARE / (layout.rows * layout.cols)).max(1).next_multiple_of(together);
        let threads = rayon::current_num_threads().min(count.div_ceil(share));
        // Only memory can be lacking now, and then fewer threads share the work.
        let more = (self.workers.len()..threads)
            .filter_map(|_| (self.planner)(isa, layout.rows, layout.cols, &self.method).ok());
        self.workers.extend(more);

        let queue = Mutex::new(factors.shares(layout, count, share).enumerate());
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        self.workers.par_iter_mut().for_each(|worker| {
            while let Some((index, output)) = next() {
                run(worker, index * share..index * share + output.outcomes.len(), output);
            }
        });
    }
}

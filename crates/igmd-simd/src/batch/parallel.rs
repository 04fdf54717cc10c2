//! A batch on several threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use igmd_core::{Complex, Error};
use rayon::prelude::*;

use super::{Batch, Channel, Precision, Station};
use crate::factors::{Factors, Output};

/// Entries that a thread takes at a time: enough to hide the lock, few enough to end together.
const ENTRIES_PER_SHARE: usize = 1 << 14;

impl<P: Precision> Batch<P> {
    /// [`run`](Self::run), on the threads of the current rayon pool. Needs the feature `rayon`.
    pub fn par_run(&mut self, channels: &[impl Channel<P> + Sync], factors: &mut Factors<P>) {
        let layout = self.layout;
        self.share_out(channels.len(), factors, |station, share, output| {
            station.run(layout, &channels[share], output)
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
        let (layout, size) = (self.layout, self.layout.rows * self.layout.cols);
        self.share_out(layout.count_in(entries)?, factors, |station, share, output| {
            station.run_flat(layout, &entries[share.start * size..share.end * size], output);
        });
        Ok(())
    }

    fn share_out(
        &mut self,
        count: usize,
        factors: &mut Factors<P>,
        run: impl Fn(&mut Station<P::Scalar>, Range<usize>, Output<'_, P::Scalar>) + Sync,
    ) {
        let (layout, isa) = (self.layout, self.isa());
        let share =
            (ENTRIES_PER_SHARE / (layout.rows * layout.cols)).max(1).next_multiple_of(self.lanes());
        let threads = rayon::current_num_threads().min(count.div_ceil(share));
        // The first station was planned with the same arguments, so none of these fails.
        let more = (self.stations.len()..threads)
            .flat_map(|_| Station::new::<P>(isa, layout, &self.method));
        self.stations.extend(more);

        let queue = Mutex::new((0, factors.prepare(layout.shapes(), count)));
        let next = || {
            let (first, rest) = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
            let output = rest.take(share, layout.entries())?;
            let matrices = *first..*first + output.outcomes.len();
            *first = matrices.end;
            Some((matrices, output))
        };
        self.stations.par_iter_mut().for_each(|station| {
            while let Some((matrices, output)) = next() {
                run(station, matrices, output);
            }
        });
    }
}

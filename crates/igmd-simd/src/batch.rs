//! Many matrices of one shape.

#[cfg(feature = "rayon")]
mod parallel;

use std::fmt;
use std::ops::Range;

use igmd_core::{Complex, Error, Method};

use crate::factors::Factors;
use crate::isa::Isa;
use crate::output::{Input, Output};
use crate::precision::{Channel, Precision};
use crate::worker::Worker;

type Planner<T> = dyn Fn(Isa, usize, usize, &Method) -> Result<Worker<T>, Error> + Send;

/// A plan for many matrices of one shape, with one matrix in each SIMD lane.
///
/// Each matrix has its own outcome, and a result that does not depend on its neighbours, its
/// place in the batch, their number or that of the threads. Once [`Factors`] has grown to size, a run
/// allocates nothing for a matrix.
pub struct Batch<P: Precision> {
    #[cfg_attr(not(feature = "rayon"), allow(dead_code))]
    planner: Box<Planner<P::Scalar>>,
    method: Method,
    /// One for each thread that has run so far; never empty.
    workers: Vec<Worker<P::Scalar>>,
}

impl<P: Precision> Batch<P> {
    /// Plans `method` for matrices of `rows` × `cols`, on the best instruction set of this CPU.
    ///
    /// # Errors
    ///
    /// An empty shape, or an option that is invalid in itself or for the shape.
    pub fn new(rows: usize, cols: usize, method: impl Into<Method>) -> Result<Self, Error> {
        Self::with_isa(rows, cols, method, Isa::best())
    }

    /// [`new`](Self::new), on a chosen instruction set.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new), or [`Error::UnsupportedIsa`].
    pub fn with_isa(
        rows: usize,
        cols: usize,
        method: impl Into<Method>,
        isa: Isa,
    ) -> Result<Self, Error> {
        Self::with_planner((rows, cols), method.into(), isa, Box::new(P::worker))
    }

    /// [`with_isa`](Self::with_isa), with the workers that `planner` makes.
    #[doc(hidden)]
    pub fn with_planner(
        (rows, cols): (usize, usize),
        method: Method,
        isa: Isa,
        planner: Box<Planner<P::Scalar>>,
    ) -> Result<Self, Error> {
        method.streams_for(rows, cols)?;
        if !isa.is_available() {
            return Err(Error::UnsupportedIsa);
        }
        Ok(Self { workers: vec![planner(isa, rows, cols, &method)?], planner, method })
    }

    /// The instruction set of the lanes; [`Isa::Scalar`] where matrices are so large that one at a
    /// time is faster.
    pub fn isa(&self) -> Isa {
        self.workers[0].width.isa
    }

    /// How many matrices are decomposed together. Fewer take just as long, so a very few go one
    /// at a time instead.
    pub fn lanes(&self) -> usize {
        self.workers[0].width.lanes
    }

    #[doc(hidden)]
    pub fn into_worker(mut self) -> Worker<P::Scalar> {
        self.workers.swap_remove(0)
    }

    /// Decomposes `channels` into `factors`, on this thread.
    ///
    /// For a UCD with an SNR of its own for each matrix, give pairs of a matrix and its SNR in dB:
    /// `matrices.iter().zip(snr_db).collect::<Vec<_>>()`. Each result has the bits of a run at that SNR
    /// alone. An SNR that is not allowed, such as NaN, fails only its own matrix. A matrix that `quantize` has
    /// scaled needs `Mmse::new(snr_db).shift(shift).snr_db()`.
    pub fn run(&mut self, channels: &[impl Channel<P>], factors: &mut Factors<P>) {
        let worker = &mut self.workers[0];
        for all in factors.shares(worker.layout, channels.len(), usize::MAX) {
            gather(worker, channels, all);
        }
    }

    /// [`run`](Self::run), for matrices stored one after another, each column by column.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `entries` does not divide into matrices.
    pub fn run_flat(
        &mut self,
        entries: &[Complex<P::Scalar>],
        factors: &mut Factors<P>,
    ) -> Result<(), Error> {
        let layout = self.workers[0].layout;
        for mut all in factors.shares(layout, layout.count_in(entries)?, usize::MAX) {
            self.workers[0].run(Input::packed(entries, layout), &mut all);
        }
        Ok(())
    }
}

/// Copies `channels` side by side, a group at a time, and decomposes them.
fn gather<P: Precision>(
    worker: &mut Worker<P::Scalar>,
    channels: &[impl Channel<P>],
    mut output: Output<'_, P::Scalar>,
) {
    let (layout, lanes) = (worker.layout, worker.width.lanes);
    let (expected, size) = ((layout.rows, layout.cols), layout.rows * layout.cols);
    let (mut gathered, mut snr_db) = std::mem::take(&mut worker.gathered);
    gathered.resize(gathered.len().max(lanes.min(channels.len()) * size), Complex::default());
    let mut groups = channels.chunks(lanes).enumerate();
    while let Some((index, group)) = groups.next() {
        let mut output = output.part(index * lanes..index * lanes + group.len(), layout);
        for (channel, entries) in group.iter().zip(gathered.chunks_exact_mut(size)) {
            if channel.shape() == expected {
                channel.copy_to(entries);
            }
        }
        let next = groups.clone().next().map_or(0..0, |next| span(next.1, size_of_val(&*gathered)));
        snr_db.clear();
        if let Some(own) = worker.snr_db() {
            snr_db.extend(group.iter().map(|channel| channel.snr_db().unwrap_or(own)));
        }
        let input = Input { snr_db: &snr_db, ..Input::packed(&gathered, layout) };
        worker.run_group(input, &mut output, next);
        for (channel, outcome) in group.iter().zip(output.outcomes.iter_mut()) {
            if channel.shape() != expected {
                *outcome = Err(Error::Shape { expected, found: channel.shape() });
            } else if layout.sinrs == 0 && channel.snr_db().is_some() {
                *outcome = Err(Error::WrongDecomposition);
            }
        }
        output.zero_failures(layout, &Complex::default());
    }
    worker.gathered = (gathered, snr_db);
}

/// Where the entries of `group` lie, if that is close together: matrices that were allocated one
/// after another mostly do. `bytes` is their size without gaps.
fn span<P: Precision>(group: &[impl Channel<P>], bytes: usize) -> Range<usize> {
    let (first, last) = (group[0].address(), group[group.len() - 1].address());
    match last.checked_sub(first) {
        Some(length) if length < 8 * bytes => first..last + length / (group.len() - 1).max(1),
        _ => 0..0,
    }
}

impl<P: Precision> fmt::Debug for Batch<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch")
            .field("method", &self.method)
            .field("layout", &self.workers[0].layout)
            .field("isa", &self.isa())
            .finish()
    }
}

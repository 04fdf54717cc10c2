//! Many matrices of one shape.

#[cfg(feature = "rayon")]
mod parallel;

use std::fmt;
use std::ops::Range;

use igmd_core::plumbing::is_near;
use igmd_core::{Complex, Error, Method};

use crate::factors::Factors;
use crate::isa::Isa;
use crate::output::{Input, Layout, Near, Output};
use crate::precision::{Channel, Precision};
use crate::prefetch::Upcoming;
use crate::strided::Strided;
use crate::worker::{Gathered, Worker};

type Planner<T> = dyn Fn(Isa, usize, usize, &Method) -> Result<Worker<T>, Error> + Send;

const NOT_NEAR: Error = Error::UnsupportedMethod {
    reason: "a precoder or a chain needs a method that was made with near()",
};

/// A plan for many matrices of one shape, with one matrix in each SIMD lane.
///
/// Each matrix has its own outcome, and a result that does not depend on its neighbours, its
/// place in the batch, their number or that of the threads. Once [`Factors`] has grown to size, a run
/// allocates nothing for a matrix.
pub struct Batch<P: Precision> {
    #[cfg_attr(not(feature = "rayon"), allow(dead_code))]
    planner: Box<Planner<P::Scalar>>,
    method: Method,
    /// So many consecutive matrices form a chain.
    chain: usize,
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
        Ok(Self { workers: vec![planner(isa, rows, cols, &method)?], planner, method, chain: 1 })
    }

    /// Makes each `length` consecutive matrices of a run a chain, such as the subcarriers of one link. Each result is
    /// then [near](Method::near) the one before it. Chains run side by side, so a run should have many.
    /// If the number of matrices is no multiple of `length`, the last chain is shorter.
    ///
    /// # Errors
    ///
    /// [`Error::UnsupportedMethod`] if the method was not made with [`near`](Method::near), or `length` is 0.
    pub fn along(self, length: usize) -> Result<Self, Error> {
        match length {
            0 => Err(Error::UnsupportedMethod { reason: "a chain needs at least one matrix" }),
            _ if !is_near(&self.method) => Err(NOT_NEAR),
            chain => Ok(Self { chain, ..self }),
        }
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
    ///
    /// If the method is [`near`](Method::near), give pairs of a matrix and a precoder: `matrices.iter().zip(&precoders)`.
    pub fn run(&mut self, channels: &[impl Channel<P>], factors: &mut Factors<P>) {
        let worker = &mut self.workers[0];
        for all in factors.shares(worker.layout, channels.len(), usize::MAX) {
            gather(worker, channels, self.chain, all);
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
            let input = Input {
                near: chains(self.chain, all.outcomes.len()),
                ..Input::packed(entries, layout)
            };
            self.workers[0].run(input, &mut all);
        }
        Ok(())
    }
}

/// Chains of `length` in a run of `count` matrices.
fn chains<T>(length: usize, count: usize) -> Near<'static, T> {
    match length.min(count) {
        0 | 1 => Near::Nothing,
        length => Near::Along { length, stride: 1 },
    }
}

/// Copies `channels` side by side, a group at a time, and decomposes them in chains of `chain`.
fn gather<P: Precision>(
    worker: &mut Worker<P::Scalar>,
    channels: &[impl Channel<P>],
    chain: usize,
    mut output: Output<'_, P::Scalar>,
) {
    let (layout, count) = (worker.layout, worker.width.lanes.saturating_mul(chain));
    let (shape, of_precoder) = ((layout.rows, layout.cols), (layout.cols, layout.streams));
    let is_near = is_near(&worker.method);
    let mut gathered = std::mem::take(&mut worker.gathered);
    let Gathered { matrices, precoders, snr_db } = &mut gathered;
    let mut groups = channels.chunks(count).enumerate();
    while let Some((index, group)) = groups.next() {
        let mut output = output.part(index * count..index * count + group.len(), layout);
        let refusal = |channel| refusal(channel, layout, is_near, chain);
        let accepted =
            group.iter().map(|channel| Some(channel).filter(|&it| refusal(it).is_none()));
        copy(accepted.clone(), shape, matrices);
        snr_db.clear();
        if let Some(own) = worker.snr_db() {
            snr_db.extend(group.iter().map(|channel| channel.snr_db().unwrap_or(own)));
        }
        let mut input =
            Input { snr_db, near: chains(chain, group.len()), ..Input::packed(matrices, layout) };
        if let Near::Along { .. } = input.near {
            worker.run(input, &mut output);
        } else {
            if is_near {
                copy(accepted.map(|channel| channel?.near()), of_precoder, precoders);
                input.near = Near::Given(Strided::packed(precoders, of_precoder));
            }
            let next =
                groups.clone().next().map_or(0..0, |next| span(next.1, size_of_val(&**matrices)));
            let upcoming = Upcoming::new(next, &output);
            worker.run_group(input, &mut output, &upcoming);
        }
        for (place, channel) in group.iter().enumerate() {
            if let Some(error) = refusal(channel) {
                output.outcomes[place] = Err(error);
            }
        }
    }
    worker.gathered = gathered;
}

/// Why `channel` does not fit its batch.
#[inline]
fn refusal<P: Precision>(
    channel: &impl Channel<P>,
    layout: Layout,
    is_near: bool,
    chain: usize,
) -> Option<Error> {
    let misfit = |expected, found| (expected != found).then_some(Error::Shape { expected, found });
    misfit((layout.rows, layout.cols), channel.shape()).or_else(|| match channel.near() {
        _ if layout.sinrs == 0 && channel.snr_db().is_some() => Some(Error::WrongDecomposition),
        None => None,
        Some(_) if !is_near => Some(NOT_NEAR),
        Some(_) if chain > 1 => {
            Some(Error::UnsupportedMethod { reason: "give near or along, not both" })
        }
        Some(precoder) => misfit((layout.cols, layout.streams), precoder.shape()),
    })
}

/// Puts matrices of one shape side by side, with zeros for those that are missing. A matrix of zeros has factors of zeros.
#[inline]
fn copy<'a, P: Precision, C: Channel<P> + ?Sized + 'a>(
    all: impl ExactSizeIterator<Item = Option<&'a C>>,
    (rows, cols): (usize, usize),
    to: &mut Vec<Complex<P::Scalar>>,
) {
    to.resize(to.len().max(all.len() * rows * cols), Complex::default());
    for (matrix, entries) in all.zip(to.chunks_exact_mut(rows * cols)) {
        match matrix {
            Some(matrix) => matrix.copy_to(entries),
            None => entries.fill(Complex::default()),
        }
    }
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

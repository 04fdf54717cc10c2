//! What the engine asks of a backend. Nothing here assumes floating point.

use std::ops::Range;

use igmd_core::{Complex, Error, Format, Gmd, Matrix, MatrixRef, Method, Outcome};
use igmd_simd::Isa;
use igmd_simd::plumbing::Layout;

use crate::channels::Channels;
use crate::expansion::Expansion;
use crate::output::Output;

/// A matrix in each lane, for measuring them together.
pub type InLanes = Matrix<[f64; 8]>;

/// Writes each of `factors`, whose parts are read by `value`, to one lane of `to`.
#[inline]
pub(crate) fn write_lane<T>(
    factors: &Gmd<MatrixRef<'_, T>>,
    value: impl Fn(&T) -> f64,
    lane: usize,
    to: &mut [InLanes; 3],
) {
    for (from, to) in [factors.q, factors.r, factors.s].into_iter().zip(to) {
        for (from, to) in from.as_slice().iter().zip(to.as_mut_slice()) {
            (to.re[lane], to.im[lane]) = (value(&from.re), value(&from.im));
        }
    }
}

pub(crate) fn resize<T: Clone>(values: &mut Vec<T>, length: usize, value: &T) -> Result<(), Error> {
    values.try_reserve(length.saturating_sub(values.len())).map_err(|_| Error::OutOfMemory)?;
    values.resize(length, value.clone());
    Ok(())
}

pub(crate) fn given_in_f64(channels: &dyn Channels, index: usize) -> Matrix<Expansion> {
    let ((rows, cols), entries) = (channels.shape(), channels.entries(index..index + 1));
    Matrix::from_fn(rows, cols, |i, j| {
        Complex::new(entries[j * rows + i].re.into(), entries[j * rows + i].im.into())
    })
}

/// An arithmetic that can decompose matrices.
pub trait Datapath: Send + Sync {
    /// Its numbers, or for fixed point the floats that are nearest to them.
    fn format(&self) -> Format;

    /// See [`Backend::keeps_decimals`](crate::Backend::keeps_decimals).
    fn keeps_decimals(&self) -> bool;

    /// See [`Backend::is_fixed_point`](crate::Backend::is_fixed_point).
    fn is_fixed_point(&self) -> bool {
        false
    }

    /// Plans `method` for one thread.
    fn worker(&self, rows: usize, cols: usize, method: &Method) -> Result<Box<dyn Worker>, Error>;
}

/// One thread's plan, and the matrices that it is working on. `place` counts among those, and the
/// `exponent` of a result takes R to the units of the input.
pub trait Worker: Send {
    /// The shapes.
    fn layout(&self) -> Layout;

    /// The instruction set that `count` matrices run on.
    fn isa_for(&self, count: usize) -> Isa;

    /// How many matrices are decomposed together.
    fn lanes(&self) -> usize;

    /// Rounds the matrices of `range` to the backend's format, whatever their scale.
    fn load(&mut self, channels: &dyn Channels, range: Range<usize>) -> Result<(), Error>;

    /// Decomposes them. This alone is what a study times.
    fn run(&mut self);

    /// Loads, runs and stores all of `range` at once, if it has a faster way for these buffers, and
    /// returns the outcomes. It then keeps no factors.
    fn run_in_place(
        &mut self,
        _matrices: (&dyn Channels, Range<usize>),
        _output: &mut Output<'_>,
    ) -> Result<Option<&[Result<Outcome, Error>]>, Error> {
        Ok(None)
    }

    /// Writes the factors as matrix `index` of `output`.
    fn store(&self, place: usize, output: &mut Output<'_>, index: usize) -> Result<Outcome, Error>;

    /// [`exact`](Self::exact), rounded to f64.
    fn rounded(&self, place: usize) -> Result<Gmd<Matrix<f64>>, Error>;

    /// Writes [`rounded`](Self::rounded), with zeros beyond the rank, to one lane of `to`.
    fn write_lane(
        &self,
        place: usize,
        lane: usize,
        to: &mut [InLanes; 3],
    ) -> Result<Outcome, Error>;

    /// The factors, cut to the rank; or the whole W, R and F of a UCD.
    fn exact(&self, place: usize) -> Result<Gmd<Matrix<Expansion>>, Error>;

    /// Matrix `index` before it was rounded, as far as this backend reads it.
    fn given(&self, channels: &dyn Channels, index: usize) -> Matrix<Expansion> {
        given_in_f64(channels, index)
    }

    /// The results that did not fit their word. Floating point has none.
    fn overflows(&self, _place: usize) -> u64 {
        0
    }

    /// The adder bits, vectorings, rotations and critical path of a datapath that counts them.
    fn costs(&self, _place: usize) -> [u64; 4] {
        [0; 4]
    }

    /// Decomposes one of the loaded matrices, and shows R's diagonal at the start and after each
    /// sweep.
    fn watch(&mut self, place: usize, show: &mut dyn FnMut(&[Expansion]))
    -> Result<Outcome, Error>;

    /// How many matrices to load at a time: whole registers of lanes, enough to outweigh the
    /// bookkeeping, and few enough to stay in the cache and to share a job among threads.
    fn group_size(&self) -> usize {
        let (Layout { rows, cols, .. }, lanes) = (self.layout(), self.lanes());
        ((1 << 12) / (rows * cols)).clamp(1, 8 * lanes).next_multiple_of(lanes)
    }
}

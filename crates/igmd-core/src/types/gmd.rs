//! The result of a decomposition.

use crate::{Complex, Matrix, MatrixRef};

/// Why the computation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// An exact method ran its schedule.
    Exact,
    /// The spread met the tolerance.
    Converged,
    /// The sweeps that were asked for, or allowed, have run.
    SweepLimit,
    /// The spread stopped falling before it met the tolerance: it is at the rounding floor, or a
    /// user's Ω makes no progress.
    Stalled,
}

/// All that a decomposition reports apart from its factors. The fields are those of [`Gmd`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Outcome {
    /// The number of streams found.
    pub rank: usize,
    /// The sweeps that ran.
    pub sweeps: usize,
    /// Why the computation ended.
    pub stop: Stop,
    /// The power of two that restores R to the units of H.
    pub exponent: i32,
}

impl Outcome {
    /// That of an exact method, for factors that come from elsewhere.
    pub const fn exact(rank: usize) -> Self {
        Self { rank, sweeps: 0, stop: Stop::Exact, exponent: 0 }
    }
}

/// H = Q · (2^`exponent` R) · Sᴴ, in a backend's own matrix types.
///
/// Owned matrices of run-time size have `rank` columns. Static matrices, and views of a plan or
/// a batch, cannot shrink: they hold zeros beyond the rank. A factor that was
/// [left out](crate::FactorSet) has no columns, or if it is static only zeros.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gmd<Q, R = Q, S = Q> {
    /// The equaliser: N rows, orthonormal columns.
    pub q: Q,
    /// Upper triangular, with a real, positive diagonal.
    pub r: R,
    /// The precoder: M rows, orthonormal columns.
    pub s: S,
    /// The number of streams found: the numerical rank, or the streams asked for if fewer.
    pub rank: usize,
    /// The sweeps that ran; 0 for an exact method.
    pub sweeps: usize,
    /// Why the computation ended.
    pub stop: Stop,
    /// The power of two that restores R to the units of H. It is 0 except in formats that
    /// [keep it](crate::Format::keep_exponent), which are the 16-bit, emulated and fixed-point ones.
    pub exponent: i32,
}

impl<Q, R, S> Gmd<Q, R, S> {
    /// Joins factors and their outcome.
    #[inline]
    pub fn new(q: Q, r: R, s: S, outcome: Outcome) -> Self {
        let Outcome { rank, sweeps, stop, exponent } = outcome;
        Self { q, r, s, rank, sweeps, stop, exponent }
    }

    /// Everything but the factors.
    #[inline]
    pub fn outcome(&self) -> Outcome {
        Outcome { rank: self.rank, sweeps: self.sweeps, stop: self.stop, exponent: self.exponent }
    }
}

impl<M> Gmd<M> {
    /// Converts each of the three factors.
    #[inline]
    pub fn map<T>(self, mut convert: impl FnMut(M) -> T) -> Gmd<T> {
        let outcome = self.outcome();
        Gmd::new(convert(self.q), convert(self.r), convert(self.s), outcome)
    }
}

impl<T> Gmd<MatrixRef<'_, T>> {
    /// The factors within the rank, with `convert` applied to every real and imaginary part.
    #[doc(hidden)]
    pub fn cut_to_rank<U>(&self, convert: impl Fn(&T) -> U) -> Gmd<Matrix<U>> {
        let cut = |factor: MatrixRef<'_, T>, rows: usize| {
            Matrix::from_fn(rows, self.rank.min(factor.cols()), |i, j| {
                Complex::new(convert(&factor[(i, j)].re), convert(&factor[(i, j)].im))
            })
        };
        let (q, r, s) = (self.q, self.r, self.s);
        Gmd::new(cut(q, q.rows()), cut(r, self.rank), cut(s, s.rows()), self.outcome())
    }
}

impl<T> Gmd<Matrix<T>> {
    /// Borrows the three factors.
    pub fn as_ref(&self) -> Gmd<MatrixRef<'_, T>> {
        Gmd::new(self.q.as_ref(), self.r.as_ref(), self.s.as_ref(), self.outcome())
    }
}

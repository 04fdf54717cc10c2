//! The numerical rank: proving from a QR that it is full, or reading it from an SVD.

use core::ops::Range;

use crate::backend::num::{Num, Numbers, hypot};
use crate::backend::vector::{
    Entry, divide, magnitude, norm, real, squared_norm, subtract_multiple,
};
use crate::{Backend, Mask, Matrix};

/// The values that the default tolerance drops may together have this many times its size. That
/// is half of the bound on the residual.
const MOST_DROPPED: f64 = 5.0;
/// The columns of R⁻¹ that share one pass over R.
pub(crate) const PANEL: usize = 4;

/// Which singular values count as zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cutoff {
    /// The user's tolerance.
    pub requested: Option<f64>,
    /// The n of the default tolerance: the longer side of H.
    pub length: usize,
    /// The most that are kept.
    pub streams: usize,
}

impl Cutoff {
    /// The σ/σ₁ above which σ is always kept.
    #[inline(always)]
    pub fn tolerance<'b, B: Backend>(&self, b: &'b B) -> Num<'b, B> {
        let tolerance = match self.requested {
            Some(tolerance) => b.lit(tolerance),
            None => b.lit(b.format().negligible_epsilons(self.length)) * b.epsilon(),
        };
        tolerance.max(&b.two_to(b.format().smallest_ratio_exponent()))
    }

    #[inline(always)]
    fn n_epsilon<'b, B: Backend>(&self, b: &'b B) -> Num<'b, B> {
        b.lit(self.length as f64) * b.epsilon()
    }

    /// Zeroes the values that count as zero, in a `sigma` whose first `streams` are sorted.
    ///
    /// Each of K − 1 values could be just under the tolerance, and together break the bound. So they
    /// go from the smallest up while their norm allows, unless the user asked for more than n·ε.
    #[inline(always)]
    pub fn truncate<B: Backend>(&self, b: &B, sigma: &mut [B::Real]) {
        let (tolerance, largest) = (self.tolerance(b), b.num(&sigma[0]));
        let (floor, unit) = (&tolerance * &largest, self.n_epsilon(b) * largest);
        let is_unlimited = self.n_epsilon(b).lt(&tolerance);
        let (kept, beyond) = sigma.split_at_mut(self.streams);
        beyond.fill(b.constant(0.0));

        let mut room = b.lit(MOST_DROPPED * MOST_DROPPED);
        for sigma in kept[1..].iter_mut().rev() {
            let share = b.num(sigma) / &unit;
            room = room.minus(&share, &share);
            let is_dropped = !floor.lt(&b.num(sigma)) & (is_unlimited | room.is_positive());
            if !is_dropped.any() {
                break;
            }
            *sigma = b.select(is_dropped, &b.constant(0.0), sigma);
        }
    }
}

/// The lanes in which the triangle `r` surely has full rank.
///
/// A healthy diagonal proves nothing (Kahan's matrix has one), so this bounds the condition number
/// by ‖R‖_F·‖R⁻¹‖_F: first with an O(K²) overestimate of the inverse, then with the inverse itself.
/// NaN and infinity from a singular R fail the comparisons. `room` holds a [`PANEL`] of columns.
#[inline(always)]
pub(crate) fn is_surely_full<'b, B: Backend>(
    b: &'b B,
    r: &Matrix<B::Real>,
    tolerance: &Num<'b, B>,
    room: &mut [Entry<B>],
) -> B::Mask {
    let one = b.lit(1.0);
    // The margin covers the rounding errors of the two norms.
    let threshold = b.lit(1.25) * tolerance * frobenius_norm(b, r);
    let is_full = squared_inverse_bound(b, r, &threshold, &mut room[..r.cols()]).lt(&one);
    if is_full.all() {
        return is_full;
    }
    vectorized!(b, {
        let mut sum = b.lit(0.0);
        for first in (0..r.cols()).step_by(PANEL) {
            let end = r.cols().min(first + PANEL);
            inverse_columns(b, r, &threshold, first..end, room);
            for (j, column) in (first..end).zip(room.chunks_exact(end)) {
                sum = sum + squared_norm(b, &column[..=j]);
            }
        }
        is_full | sum.lt(&one)
    })
}

#[inline(always)]
fn frobenius_norm<'b, B: Backend>(b: &'b B, r: &Matrix<B::Real>) -> Num<'b, B> {
    let mut sum = b.lit(0.0);
    for j in 0..r.cols() {
        let column = &r.column(j)[..=j];
        sum = match b.format().is_narrow() {
            true => hypot(&sum, &norm(b, column)),
            false => sum + squared_norm(b, column),
        };
    }
    if b.format().is_narrow() { sum } else { sum.sqrt() }
}

/// An upper bound on ‖factor · R⁻¹‖²_F: back substitution in which nothing is allowed to cancel.
#[inline(always)]
fn squared_inverse_bound<'b, B: Backend>(
    b: &'b B,
    r: &Matrix<B::Real>,
    factor: &Num<'b, B>,
    sums: &mut [Entry<B>],
) -> Num<'b, B> {
    for sum in sums.iter_mut() {
        sum.re = factor.value.clone();
    }
    let mut total = b.lit(0.0);
    for j in (0..r.cols()).rev() {
        let column = r.column(j);
        let row_bound = b.num(&sums[j].re) / b.num(&column[j].re);
        for (sum, entry) in sums.iter_mut().zip(&column[..j]) {
            sum.re = b.mul_add(&magnitude(b, entry).value, &row_bound.value, &sum.re);
        }
        total = total.plus(&row_bound, &row_bound);
    }
    total
}

/// Writes some `columns` of factor · R⁻¹ to `room`, each with `columns.end` entries.
#[inline(always)]
pub(crate) fn inverse_columns<B: Backend>(
    b: &B,
    r: &Matrix<B::Real>,
    factor: &Num<'_, B>,
    Range { start, end }: Range<usize>,
    room: &mut [Entry<B>],
) {
    room[..(end - start) * end].fill(real(b, 0.0));
    for i in (0..end).rev() {
        for j in start.max(i)..end {
            let (above, rest) = room[(j - start) * end..].split_at_mut(i);
            if i == j {
                rest[0].re = factor.value.clone();
            }
            rest[0] = divide(b, &rest[0], &r[(i, i)].re);
            subtract_multiple(b, above, &rest[0], &r.column(i)[..i]);
        }
    }
}

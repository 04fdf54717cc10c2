//! The numerical rank: proving from a QR that it is full, or reading it from an SVD.

use crate::backend::num::{Num, Numbers, hypot, select};
use crate::backend::vector::{
    Entry, divide, magnitude, norm, real, squared_norm, subtract_multiple,
};
use crate::{Backend, Complex, Mask, Matrix, Urv};

/// The σ/σ₁ at or below which σ counts as zero, for a matrix whose longer side is `length`.
#[inline(always)]
pub(crate) fn tolerance<B: Backend>(b: &B, requested: Option<f64>, length: usize) -> Num<'_, B> {
    let tolerance = match requested {
        Some(tolerance) => b.lit(tolerance),
        // With so few bits, n·ε would drop real streams.
        None if b.format().bits() <= 16 => b.epsilon(),
        None => b.lit(length as f64) * b.epsilon(),
    };
    tolerance.max(&b.two_to(b.format().smallest_ratio_exponent()))
}

/// The lanes in which the triangle `r` surely has full rank.
///
/// A healthy diagonal proves nothing (Kahan's matrix has one), so this bounds the condition number
/// by ‖R‖_F·‖R⁻¹‖_F: first with an O(K²) overestimate of the inverse, then with the inverse itself.
/// NaN and infinity from a singular R fail the comparisons.
#[inline(always)]
pub(crate) fn is_surely_full<'b, B: Backend>(
    b: &'b B,
    r: &Matrix<B::Real>,
    tolerance: &Num<'b, B>,
    column: &mut [Entry<B>],
) -> B::Mask {
    let one = b.lit(1.0);
    // The margin covers the rounding errors of the two norms.
    let threshold = b.lit(1.25) * tolerance * frobenius_norm(b, r);
    let is_full = squared_inverse_bound(b, r, &threshold, column).lt(&one);
    if is_full.all() {
        return is_full;
    }
    vectorized!(b, {
        let mut sum = b.lit(0.0);
        for j in 0..r.cols() {
            inverse_column(b, r, &threshold, &mut column[..=j]);
            sum = sum + squared_norm(b, &column[..=j]);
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

/// Column j of factor · R⁻¹, down to its diagonal, where `x` has j + 1 entries.
#[inline(always)]
pub(crate) fn inverse_column<B: Backend>(
    b: &B,
    r: &Matrix<B::Real>,
    factor: &Num<'_, B>,
    x: &mut [Entry<B>],
) {
    x.fill(real(b, 0.0));
    x[x.len() - 1] = Complex::new(factor.value.clone(), b.constant(0.0));
    for i in (0..x.len()).rev() {
        let (above, rest) = x.split_at_mut(i);
        rest[0] = divide(b, &rest[0], &r[(i, i)].re);
        subtract_multiple(b, above, &rest[0], &r.column(i)[..i]);
    }
}

/// In the lanes of `active`, which hold a sorted SVD, zeroes the singular values that count as zero
/// and those beyond `streams`.
#[inline(always)]
pub(crate) fn truncate<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    tolerance: &Num<'b, B>,
    streams: usize,
    active: B::Mask,
) {
    let floor = tolerance * urv.diagonal(b, 0);
    for k in 1..urv.size() {
        let sigma = urv.diagonal(b, k);
        let dropped = if k < streams { active & !floor.lt(&sigma) } else { active };
        urv.r[(k, k)].re = select(dropped, &b.lit(0.0), &sigma).value;
    }
}

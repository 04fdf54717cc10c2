//! Scaling by a power of two, so that H·2ᵉ takes the same path as H and no square leaves the range.

use crate::backend::num::{Num, Numbers, select};
use crate::backend::vector::{Entry, is_finite, keep_where, largest_part, scale};
use crate::work::report::Report;
use crate::{Backend, Error, Format, Mask, Matrix, Urv};

/// A scaled matrix has its largest part below 2^(`TOP` + 1), where f16 has most room both ways.
const TOP: i32 = 4;

/// Within 2^± this, no factor in f32 or f64 comes near the ends of the range.
const MODERATE: i32 = 40;

/// How the matrices of a plan are scaled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scaling {
    /// The largest part goes into [2^`top`, 2^(`top` + 1)).
    pub top: i32,
    /// Whether a matrix whose scale is not [`MODERATE`] keeps its exponent beside R, whatever the format.
    pub keeps_extremes: bool,
}

/// The matrix was divided by `unit` · 2^`lowered`, and in the lanes of `boosted` multiplied by
/// 2^`boost` before: no one number reaches up from the subnormals, or down to a negative top.
pub(crate) struct Scale<B: Backend> {
    unit: B::Real,
    lowered: i32,
    boost: i32,
    boosted: B::Mask,
    /// The lanes whose R stays as it is computed.
    kept: B::Mask,
}

fn log2(count: usize) -> i32 {
    (usize::BITS - (count - 1).leading_zeros()) as i32
}

/// The t for which a matrix of this shape has its largest part scaled into [2ᵗ, 2ᵗ⁺¹).
///
/// # Errors
///
/// [`Error::TooLarge`] if keeping ‖H‖_F in range could push the weakest stream out of it.
pub(crate) fn top_for(format: Format, rows: usize, cols: usize) -> Result<i32, Error> {
    // A user's Ω may multiply two entries of a QR's diagonal.
    let for_products = (format.max_exponent - 3 - log2(rows.max(cols))).div_euclid(2).max(0);
    let for_norm = format.largest_norm_exponent() - 2 - log2(rows * cols) / 2;
    let top = TOP.min(for_products).min(for_norm);
    let weakest = top + format.smallest_ratio_exponent();
    if weakest < format.smallest_norm_exponent() { Err(Error::TooLarge) } else { Ok(top) }
}

/// The highest top at which the norm of so many entries is in range, and which the smallest number can reach.
pub(crate) fn highest_top(format: Format, entries: usize) -> i32 {
    let for_norm = format.max_exponent.min(15) - 2 - (log2(entries) + 1) / 2;
    let subnormals = if format.has_subnormals { format.bits() as i32 - 1 } else { 0 };
    for_norm.min(
        (format.min_exponent + format.max_exponent - subnormals)
            .saturating_add(format.max_exponent),
    )
}

/// Scales `entries`. Lanes that hold NaN or infinity become zero.
#[inline(always)]
pub(crate) fn normalize<B: Backend>(
    b: &B,
    entries: &mut [Entry<B>],
    Scaling { top, keeps_extremes }: Scaling,
    report: &mut Report,
) -> Scale<B> {
    b.admit(entries);
    let (mut largest, mut finite) = (b.lit(0.0), b.every_lane());
    for x in entries.iter() {
        largest = largest.max(&largest_part(b, x));
        finite = finite & is_finite(b, x);
    }
    let boost = (b.format().bits() as i32 + top.max(TOP)).min(b.format().max_exponent);
    let boosted = !finite | largest.lt(&b.two_to(b.format().min_exponent + top.max(TOP) + 1));
    if boosted.any() {
        report.non_finite |= (!finite).bits();
        let factor = select(boosted, &b.two_to(boost), &b.lit(1.0));
        largest = largest * &factor;
        // With five bits of exponent and many of fraction, the boost cannot lift the last subnormals.
        let is_lifted = !largest.lt(&b.two_to(top - b.format().max_exponent));
        report.out_of_range |= (largest.is_positive() & !is_lifted).bits();
        keep_where(b, finite & (is_lifted | !largest.is_positive()), entries);
        multiply(b, entries, &factor.value);
        largest = select(finite & is_lifted & largest.is_positive(), &largest, &b.lit(1.0));
    }

    let binade = largest.binade();
    let kept = match (b.format().keeps_exponent, keeps_extremes) {
        (true, _) => b.every_lane(),
        (false, true) => binade.lt(&b.two_to(-MODERATE)) | !binade.lt(&b.two_to(MODERATE)),
        (false, false) => !b.every_lane(),
    };
    // For the largest binade, a top below 1 makes the factor subnormal.
    let first = if b.format().has_subnormals { top } else { top.max(1) };
    multiply(b, entries, &(b.two_to(first) / &binade).value);
    if top < first {
        multiply(b, entries, &b.power_of_two(top - first));
    }
    Scale {
        unit: (binade * b.two_to(-top.max(0))).value,
        lowered: -top.min(0),
        boost,
        boosted,
        kept,
    }
}

#[inline(always)]
fn multiply<B: Backend>(b: &B, entries: &mut [Entry<B>], factor: &B::Real) {
    for x in entries {
        *x = scale(b, x, factor);
    }
}

impl<B: Backend> Scale<B> {
    /// A number of the scaled matrix, in the units that R is reported in.
    #[inline(always)]
    pub fn restored(&self, b: &B, x: &B::Real) -> B::Real {
        if b.format().keeps_exponent {
            return x.clone();
        }
        let mut restored = b.mul(x, &self.unit);
        if self.lowered > 0 {
            restored = b.mul(&restored, &b.power_of_two(self.lowered));
        }
        if self.boosted.any() {
            let lowered = b.mul(&restored, &b.power_of_two(-self.boost));
            restored = b.select(self.boosted, &lowered, &restored);
        }
        b.select(self.kept, x, &restored)
    }

    /// The product of the two parts of `factors`, from the units of H to those of the scaled matrix.
    #[inline(always)]
    pub fn scaled_product(&self, b: &B, factors: &[B::Real; 2]) -> B::Real {
        let boost = select(self.boosted, &b.two_to(self.boost), &b.lit(1.0));
        let first = b.num(&factors[0]) * b.two_to(-self.lowered) / b.num(&self.unit);
        (first * (b.num(&factors[1]) * boost)).value
    }

    /// Takes a GMD's R to the units that it is reported in.
    #[inline(always)]
    pub fn restore_gmd(&self, b: &B, urv: &mut Urv<B::Real>, report: &mut Report) {
        let underflows = self.level_subnormal_diagonal(b, urv);
        report.out_of_range |= (underflows | self.restore(b, &mut urv.r, report)).bits();
    }

    /// A level diagonal that lands among the subnormals could round to two values far apart, so
    /// there it is made equal first. Returns the lanes in which it would round to zero.
    #[inline(always)]
    fn level_subnormal_diagonal(&self, b: &B, urv: &mut Urv<B::Real>) -> B::Mask {
        let (low, high) = urv.diagonal_range(b, &urv.streams());
        let restored = b.own(self.restored(b, &low.value));
        let is_subnormal = low.is_positive() & restored.lt(&b.smallest_normal());
        if is_subnormal.any() {
            let width = b.own(self.restored(b, &(high - &low).value));
            let is_level = is_subnormal & !(b.smallest_normal() * b.epsilon()).lt(&width);
            for k in 0..urv.size() {
                urv.r[(k, k)].re =
                    select(is_level & urv.has_stream(b, k), &low, &urv.diagonal(b, k)).value;
            }
        }
        is_subnormal & !restored.is_positive()
    }

    /// Takes the triangle `r` to the units it is reported in. Returns the lanes that overflow.
    #[inline(always)]
    pub fn restore(&self, b: &B, r: &mut Matrix<B::Real>, report: &mut Report) -> B::Mask {
        let mut overflows = !b.every_lane();
        if self.kept.any() {
            report.add_exponent(self.kept.bits(), self.lowered);
            report.add_exponent((self.kept & self.boosted).bits(), -self.boost);
            add_exponent(b, &select(self.kept, &b.num(&self.unit), &b.lit(1.0)), report);
        }
        if b.format().keeps_exponent {
            return overflows;
        }
        // No entry of the scaled R comes near the root of the largest number.
        let may_overflow = b.format().is_narrow()
            || b.less(&b.power_of_two(b.format().max_exponent / 2), &self.unit).any();
        let is_plain = !may_overflow && self.lowered == 0 && !(self.boosted | self.kept).any();
        for k in 0..r.cols() {
            let column = &mut r.column_mut(k)[..=k];
            if is_plain {
                multiply(b, column, &self.unit);
                continue;
            }
            for x in column {
                (x.re, x.im) = (self.restored(b, &x.re), self.restored(b, &x.im));
                overflows = overflows | !is_finite(b, x);
            }
        }
        overflows
    }
}

/// Adds log₂ of a power of two to each lane's exponent, a bit at a time.
#[inline(always)]
pub(crate) fn add_exponent<'b, B: Backend>(b: &'b B, unit: &Num<'b, B>, report: &mut Report) {
    let is_small = unit.lt(&b.lit(1.0));
    let mut power = select(is_small, &(b.lit(1.0) / unit), unit);
    for bit in (0..=b.format().max_exponent.ilog2()).rev() {
        let step = b.two_to(1 << bit);
        let has_bit = !power.lt(&step);
        power = select(has_bit, &(&power / step), &power);
        report.add_exponent((has_bit & !is_small).bits(), 1 << bit);
        report.add_exponent((has_bit & is_small).bits(), -1 << bit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn f16_takes_any_shape_of_up_to_2_to_the_25_entries() {
        for (rows, cols) in [(5792, 5792), (3, (1 << 25) / 3), (1 << 25, 1)] {
            assert_eq!(top_for(Format::F16, rows, cols), Ok(-2));
            assert_eq!(top_for(Format::F16, rows + 1, cols + 1), Err(Error::TooLarge));
        }
    }
}

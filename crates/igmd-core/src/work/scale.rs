//! Scaling by a power of two, so that H·2ᵉ takes the same path as H and no square leaves the range.

use crate::backend::num::{Num, Numbers, select};
use crate::backend::vector::{Entry, is_finite, keep_where, largest_part, scale};
use crate::work::report::Report;
use crate::{Backend, Error, Format, Mask, Matrix, Urv};

/// A scaled matrix has its largest part below 2^(`LEVEL` + 1), where f16 has most room both ways.
const LEVEL: i32 = 4;

/// The matrix was divided by `unit` · 2^`lowered`, and in the lanes of `boosted` multiplied by
/// 2^`boost` before: no one number reaches up from the subnormals, or down to a negative level.
pub(crate) struct Scale<B: Backend> {
    unit: B::Real,
    lowered: i32,
    boost: i32,
    boosted: B::Mask,
}

fn log2(count: usize) -> i32 {
    (usize::BITS - (count - 1).leading_zeros()) as i32
}

/// The t for which a matrix of this shape has its largest part scaled into [2ᵗ, 2ᵗ⁺¹).
///
/// # Errors
///
/// [`Error::TooLarge`] if keeping ‖H‖_F in range could push the weakest stream out of it.
pub(crate) fn level_for(format: Format, rows: usize, cols: usize) -> Result<i32, Error> {
    // A user's Ω may multiply two entries of a QR's diagonal.
    let for_products = (format.max_exponent - 3 - log2(rows.max(cols))).div_euclid(2).max(0);
    let for_norm = format.largest_norm_exponent() - 2 - log2(rows * cols) / 2;
    let level = LEVEL.min(for_products).min(for_norm);
    let weakest = level + format.smallest_ratio_exponent();
    if weakest < format.smallest_norm_exponent() { Err(Error::TooLarge) } else { Ok(level) }
}

/// The highest level at which the norm of so many entries is in range.
pub(crate) fn highest_level(format: Format, entries: usize) -> i32 {
    format.max_exponent.min(15) - 2 - (log2(entries) + 1) / 2
}

/// Scales `entries` to the [`level_for`] their shape. Lanes that hold NaN or infinity become zero.
#[inline(always)]
pub(crate) fn normalize<B: Backend>(
    b: &B,
    entries: &mut [Entry<B>],
    level: i32,
    report: &mut Report,
) -> Scale<B> {
    b.admit(entries);
    let (mut largest, mut finite) = (b.lit(0.0), b.every_lane());
    for x in entries.iter() {
        largest = largest.max(&largest_part(b, x));
        finite = finite & is_finite(b, x);
    }
    let boost = (b.format().bits() as i32 + level.max(LEVEL)).min(b.format().max_exponent);
    let boosted = !finite | largest.lt(&b.two_to(b.format().min_exponent + level.max(LEVEL) + 1));
    if boosted.any() {
        report.non_finite |= (!finite).bits();
        let factor = select(boosted, &b.two_to(boost), &b.lit(1.0));
        largest = largest * &factor;
        // With five bits of exponent and many of fraction, the boost cannot lift the last subnormals.
        let is_lifted = !largest.lt(&b.two_to(level - b.format().max_exponent));
        report.out_of_range |= (largest.is_positive() & !is_lifted).bits();
        keep_where(b, finite & (is_lifted | !largest.is_positive()), entries);
        multiply(b, entries, &factor.value);
        largest = select(finite & is_lifted & largest.is_positive(), &largest, &b.lit(1.0));
    }

    let binade = largest.binade();
    if !b.format().keeps_exponent {
        report.extreme = (binade.lt(&b.two_to(-40)) | b.two_to(39).lt(&binade)).bits();
    }
    // For the largest binade, a level below 1 makes the factor subnormal.
    let first = if b.format().has_subnormals { level } else { level.max(1) };
    multiply(b, entries, &(b.two_to(first) / &binade).value);
    if level < first {
        multiply(b, entries, &b.power_of_two(level - first));
    }
    Scale { unit: (binade * b.two_to(-level.max(0))).value, lowered: -level.min(0), boost, boosted }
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
        let mut x = b.mul(x, &self.unit);
        if self.lowered > 0 {
            x = b.mul(&x, &b.power_of_two(self.lowered));
        }
        if self.boosted.any() {
            b.select(self.boosted, &b.mul(&x, &b.power_of_two(-self.boost)), &x)
        } else {
            x
        }
    }

    /// The product of the two parts of `factors`, from the units of H to those of the scaled matrix.
    #[inline(always)]
    pub fn scaled_product(&self, b: &B, factors: &[B::Real; 2]) -> B::Real {
        let boost = select(self.boosted, &b.two_to(self.boost), &b.lit(1.0));
        let first = b.num(&factors[0]) * b.two_to(-self.lowered) / b.num(&self.unit);
        (first * (b.num(&factors[1]) * boost)).value
    }

    /// A level diagonal that lands among the subnormals could round to two values far apart, so
    /// there it is made equal first. Returns the lanes in which it would round to zero.
    #[inline(always)]
    pub fn level_subnormal_diagonal(&self, b: &B, urv: &mut Urv<B::Real>) -> B::Mask {
        let (low, high) = urv.diagonal_range(b);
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
        if b.format().keeps_exponent {
            report.add_exponent(b.every_lane().bits(), self.lowered);
            report.add_exponent(self.boosted.bits(), -self.boost);
            add_exponent(b, &b.num(&self.unit), report);
            return overflows;
        }
        // No entry of the scaled R comes near the root of the largest number.
        let may_overflow = b.format().is_narrow()
            || b.less(&b.power_of_two(b.format().max_exponent / 2), &self.unit).any();
        let is_plain = !may_overflow && self.lowered == 0 && !self.boosted.any();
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
            assert_eq!(level_for(Format::F16, rows, cols), Ok(-2));
            assert_eq!(level_for(Format::F16, rows + 1, cols + 1), Err(Error::TooLarge));
        }
    }
}

//! Scaling by a power of two, so that H·2ᵉ takes the same path as H and no square leaves the range.

use crate::num::{Numbers, select};
use crate::report::Report;
use crate::vector::{Entry, is_finite, keep_where, scale};
use crate::{Backend, Mask};

/// The matrix was multiplied by `lift / unit`. One number could not span from the subnormals.
pub(crate) struct Scale<T> {
    unit: T,
    lift: T,
}

/// Scales `entries` so that the largest part lies in [2ᵗ, 2ᵗ⁺¹), with t at most 4 and low enough
/// that `length` squared moduli can be added. Lanes that hold NaN or infinity become zero.
#[inline(always)]
pub(crate) fn normalize<B: Backend>(
    b: &B,
    entries: &mut [Entry<B>],
    length: usize,
    report: &mut Report,
) -> Scale<B::Real> {
    let (mut largest, mut finite) = (b.lit(0.0), b.every_lane());
    for x in entries.iter() {
        largest = largest.max(&b.own(b.max(&b.abs(&x.re), &b.abs(&x.im))));
        finite = finite & is_finite(b, x);
    }
    if !finite.all() {
        report.non_finite |= (!finite).bits();
        keep_where(b, finite, entries);
    }
    let largest = select(finite & largest.is_positive(), &largest, &b.lit(1.0));

    let headroom = b.format().max_exponent - 3 - length.next_power_of_two().ilog2() as i32;
    let unit = largest.max(&b.smallest_normal()).binade();
    let shrink = b.lit(1.0) / &unit;
    let lift = b.two_to(headroom.div_euclid(2).min(4)) / (largest * &shrink).binade();
    for x in entries {
        *x = scale(b, &scale(b, x, &shrink.value), &lift.value);
    }
    Scale { unit: unit.value, lift: lift.value }
}

impl<T: Clone> Scale<T> {
    /// The two factors that take an entry of R back to the units of H, or to those it is reported in.
    #[inline(always)]
    pub fn restoring_factors<B: Backend<Real = T>>(&self, b: &B) -> [T; 2] {
        if b.format().keeps_exponent {
            [b.constant(1.0), b.constant(1.0)]
        } else {
            [b.div(&b.constant(1.0), &self.lift), self.unit.clone()]
        }
    }

    /// Reports log₂(unit / lift), found a bit at a time.
    #[inline(always)]
    pub fn report_exponent<B: Backend<Real = T>>(&self, b: &B, report: &mut Report) {
        let one = b.lit(1.0);
        for (power, sign) in [(b.num(&self.unit), 1), (b.num(&self.lift), -1)] {
            let is_small = power.lt(&one);
            let mut power = select(is_small, &(&one / &power), &power);
            for bit in (0..=b.format().max_exponent.ilog2()).rev() {
                let step = b.two_to(1 << bit);
                let has_bit = !power.lt(&step);
                power = select(has_bit, &(&power / step), &power);
                report.add_exponent((has_bit & !is_small).bits(), sign << bit);
                report.add_exponent((has_bit & is_small).bits(), -sign << bit);
            }
        }
    }
}

//! The share of the power that each singular value gets. The shares sum to 1, or to 0 at rank 0.

use crate::backend::num::{Num, Numbers, select};
use crate::{Backend, Urv};

/// 1/rank each, within the rank.
#[inline(always)]
pub(super) fn share_equally<B: Backend>(b: &B, svd: &Urv<B::Real>, powers: &mut [B::Real]) {
    let share = b.lit(1.0) / svd.by_rank(b, &svd.streams(), |rank| rank as f64);
    for (k, power) in powers.iter_mut().enumerate() {
        *power = select(svd.has_stream(b, k), &share, &b.lit(0.0)).value;
    }
}

/// p = max(μ − n²/σ², 0).
///
/// At a low SNR both terms are huge. So the level μ and each *floor* n²/σ² are measured from the
/// lowest floor, which brings all that matters into [0, 1].
#[inline(always)]
pub(super) fn water_fill<'b, B: Backend>(
    b: &'b B,
    svd: &Urv<B::Real>,
    noise: &Num<'b, B>,
    powers: &mut [B::Real],
) {
    let (largest, one, zero) = (svd.diagonal(b, 0), b.lit(1.0), b.lit(0.0));
    let mut level = select(largest.is_positive(), &one, &zero);
    powers[0] = zero.value.clone();
    for (k, power) in powers.iter_mut().enumerate().skip(1) {
        let sigma = svd.diagonal(b, k);
        let (ratio, gap) = (noise / &sigma, (&largest - &sigma) / &largest);
        let floor = (&ratio * &gap) * (ratio * (b.lit(2.0) - gap));
        // Beyond the rank the floor is infinite or NaN.
        let is_flooded = floor.lt(&level);
        let lowered = &level - (&level - &floor) / b.lit((k + 1) as f64);
        level = select(is_flooded, &lowered, &level);
        *power = select(is_flooded, &floor, &one).value;
    }
    for power in powers {
        *power = (&level - b.num(power)).max(&zero).value;
    }
}

//! The paper's iteration, and when it stops.

use crate::backend::num::{Num, Numbers};
use crate::pipeline::report::Report;
use crate::pipeline::urv::Position;
use crate::stage::kernel::Reach;
use crate::stage::stage;
use crate::steps::relaxed_weight;
use crate::{Backend, Igmd, Kernel, Mask, Omega, Urv};

/// Sweeps until every lane has stopped. `watch` sees the start and every sweep.
#[inline(always)]
pub(crate) fn iterate<B: Backend>(
    b: &B,
    urv: &mut Urv<B::Real>,
    igmd: &Igmd,
    kernel: Kernel,
    report: &mut Report,
    watch: &mut dyn FnMut(usize, &Urv<B::Real>),
) {
    let size = urv.size();
    let weight = match igmd.omega {
        Omega::Relaxed => urv.by_rank(b, relaxed_weight),
        _ => b.lit(0.5),
    };
    let tolerance = match (igmd.tolerance, igmd.sweeps) {
        (Some(tolerance), _) => Some(b.lit(tolerance)),
        (None, None) => Some(b.lit(2.0 * size as f64) * b.epsilon()),
        (None, Some(_)) => None,
    };
    // The means gain a bit in about K²/14 sweeps; the cap allows over twice that.
    let bits = b.format().bits() as usize;
    let limit = igmd.sweeps.unwrap_or((size * size).saturating_mul(bits + 32) / 6 + 32);
    // A change must diffuse along the whole diagonal before the spread need fall.
    let patience = 4 + size + size * size / 16;
    let mut active = b.every_lane();
    let mut earlier_spread = b.lit(f64::INFINITY);

    for done in 0..=limit {
        watch(done, urv);
        report.set_sweeps(active.bits(), done);
        if let Some(tolerance) = &tolerance {
            let (low, high) = urv.diagonal_range(b);
            let spread = (high - &low) / low;
            let unmet = tolerance.lt(&spread);
            report.converged |= (active & !unmet).bits();
            active = active & unmet;
            if done % patience == 0 {
                let is_falling = spread.lt(&earlier_spread);
                report.stalled |= (active & !is_falling).bits();
                active = active & is_falling;
                earlier_spread = spread;
            }
        }
        if done == limit || !active.any() {
            break;
        }
        let valid = sweep(b, urv, (&igmd.omega, kernel), &weight, active);
        report.omega_out_of_range |= (active & !valid).bits();
        active = valid;
    }
}

/// The map T on the diagonal: K−1 stages from the top down. Returns the lanes of `active` in
/// which Ω kept to its interval.
#[inline(always)]
fn sweep<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    (rule, kernel): (&Omega, Kernel),
    weight: &Num<'b, B>,
    mut active: B::Mask,
) -> B::Mask {
    for k in 0..urv.size() - 1 {
        let (z1, z2) = (urv.diagonal(b, k), urv.diagonal(b, k + 1));
        let omega = b.own(b.omega(rule, &z1.value, &z2.value, &weight.value));
        if let Omega::Custom(_) = rule {
            let excess = (&omega - omega.clamp_between(&z1, &z2)).abs();
            active =
                active & (!z2.is_positive() | excess.lt(&(b.lit(8.0) * b.epsilon() * z1.max(&z2))));
        }
        stage(
            b,
            urv,
            (kernel, Reach::Diagonal),
            Position::at(k),
            &omega,
            active & z2.is_positive(),
        );
    }
    active
}

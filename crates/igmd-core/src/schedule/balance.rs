//! The exact GMD from a QR, in as few stages as the matrix needs.
//!
//! The *excess* at the boundary below row k is ρ_k = Π_{i≤k} R\[i,i\]/σ̄. The diagonal is level when
//! every excess is 1, and a stage at k changes ρ_k alone. So each stage goes as far towards
//! ρ_k = 1 as it can reach, and a boundary that gets there is *closed* for good.

use crate::backend::num::{Num, Numbers};
use crate::schedule::excess::Excess;
use crate::stage::kernel::Reach;
use crate::stage::stage_in_line;
use crate::types::urv::Orientation;
use crate::work::urv::Position;
use crate::{Backend, Kernel, Mask, Urv};

/// Levels the triangle of a QR start. `excess` has room for the K − 1 boundaries.
///
/// A sweep carries to the end of each open stretch a value from the other side of σ̄, and so closes
/// at least that boundary. It runs towards the large entries: up, or down if H is wide.
#[inline(always)]
pub(crate) fn balance<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    kernel: Kernel,
    mean: &Num<'b, B>,
    active: B::Mask,
    excess: &mut [Excess<B::Real>],
    watch: &mut dyn FnMut(usize, &Urv<B::Real>),
) {
    let (size, goes_up) = (urv.size(), urv.orientation == Orientation::Tall);
    open_all(b, urv, mean, active, excess);
    watch(0, urv);
    for sweeps in 0..size - 1 {
        let mut is_level = true;
        // `ahead` counts the boundaries that this sweep has still to pass.
        for ahead in (sweeps..size - 1).rev() {
            let (position, next) = match goes_up {
                true => (Position::going_up(ahead, sweeps, size), ahead.wrapping_sub(1)),
                false => (Position::going_down(size - 2 - ahead, sweeps, size), size - 1 - ahead),
            };
            let k = position.k;
            let open = excess[k].is_open(b);
            if !open.any() {
                continue;
            }
            let a = urv.diagonal(b, k);
            let wanted = excess[k].divide(b, open, &a);
            let manner = (kernel, Reach::SingularValues);
            let omega = stage_in_line(b, urv, manner, position, &wanted, open);

            // At the end of a stretch, only rounding can have kept Ω from its goal.
            let stays_open = match excess.get(next) {
                Some(next) => open & next.is_open(b) & omega.differs_from(&wanted),
                None => !b.every_lane(),
            };
            excess[k].multiply(b, stays_open, &(omega / a));
            is_level &= !stays_open.any();
        }
        urv.catch_up(b);
        watch(sweeps + 1, urv);
        if is_level {
            break;
        }
    }
}

/// Finds the excess at every boundary of the lanes in `active`.
#[inline(always)]
fn open_all<'b, B: Backend>(
    b: &'b B,
    urv: &Urv<B::Real>,
    mean: &Num<'b, B>,
    active: B::Mask,
    excess: &mut [Excess<B::Real>],
) {
    let mut product = Excess::new(b.constant(1.0), b.constant(0.0));
    for k in 0..urv.size() {
        product.multiply(b, active, &(urv.diagonal(b, k) / mean));
        if let Some(excess) = excess.get_mut(k) {
            excess.clone_from(&product);
        }
    }
    // The whole product misses 1 by K times the rounding error of σ̄. Left alone, all of that would
    // land on the last entry, so each boundary takes its share.
    let (one, whole) = (b.lit(1.0), b.own(product.fraction));
    let miss = (&one - &whole) / whole;
    for (excess, k) in excess.iter_mut().zip(1..) {
        let share = b.lit(f64::from(k) / urv.size() as f64);
        excess.multiply(b, active, &one.plus(&miss, &share));
    }
}

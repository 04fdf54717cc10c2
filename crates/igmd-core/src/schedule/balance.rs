//! The exact GMD from a QR, in as few stages as the matrix needs.
//!
//! The *excess* at the boundary below row k is ρ_k = Π_{i≤k} R\[i,i\]/σ̄. The diagonal is level when
//! every excess is 1, and a stage at k changes ρ_k alone. So each stage goes as far towards
//! ρ_k = 1 as it can reach, and a boundary that gets there is *closed* for good.

use core::ops::Range;

use crate::backend::num::{Num, Numbers};
use crate::schedule::excess::Excess;
use crate::stage::kernel::Reach;
use crate::stage::stage_in_line;
use crate::types::urv::Orientation;
use crate::work::run::Run;
use crate::work::urv::Position;
use crate::{Backend, Kernel, Mask, Urv};

/// Levels some `streams` of the triangle of a QR start. `excess` has room for their boundaries.
///
/// A sweep carries to the end of each open stretch a value from the other side of σ̄, and so closes
/// at least that boundary. Running towards the large entries takes far fewer stages, and a QR's
/// diagonal tends to descend. So a sweep runs up, or down if H is wide.
#[inline(always)]
#[allow(clippy::too_many_arguments)]
pub(crate) fn balance<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    streams: &Range<usize>,
    kernel: Kernel,
    mean: &Num<'b, B>,
    active: B::Mask,
    excess: &mut [Excess<B::Real>],
    run: &mut Run<B>,
) {
    let (size, goes_up) = (streams.len(), urv.orientation == Orientation::Tall);
    let excess = &mut excess[..size - 1];
    open_all(b, urv, streams, mean, active, excess);
    run.show(b, 0, urv);
    for sweeps in 0..size - 1 {
        let mut is_level = true;
        // `ahead` counts the boundaries that this sweep has still to pass.
        for ahead in (sweeps..size - 1).rev() {
            let (position, next) = match goes_up {
                true => (
                    Position::going_up(streams.start + ahead, sweeps, streams),
                    ahead.wrapping_sub(1),
                ),
                false => (
                    Position::going_down(streams.end - 2 - ahead, sweeps, streams),
                    size - 1 - ahead,
                ),
            };
            let k = position.k - streams.start;
            let open = excess[k].is_open(b);
            if !open.any() {
                continue;
            }
            let a = urv.diagonal(b, position.k);
            let wanted = excess[k].divide(b, open, &a);
            let omega =
                stage_in_line(b, urv, kernel, Reach::SingularValues, position, &wanted, open);

            // At the end of a stretch, only rounding can have kept Ω from its goal.
            let stays_open = match excess.get(next) {
                Some(next) => open & next.is_open(b) & omega.differs_from(&wanted),
                None => !b.every_lane(),
            };
            excess[k].multiply(b, stays_open, &(omega / a));
            is_level &= !stays_open.any();
        }
        urv.catch_up(b);
        run.show(b, sweeps + 1, urv);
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
    streams: &Range<usize>,
    mean: &Num<'b, B>,
    active: B::Mask,
    excess: &mut [Excess<B::Real>],
) {
    let mut product = Excess::new(b.constant(1.0), b.constant(0.0));
    for k in 0..streams.len() {
        product.multiply(b, active, &(urv.diagonal(b, streams.start + k) / mean));
        if let Some(excess) = excess.get_mut(k) {
            excess.clone_from(&product);
        }
    }
    // The whole product misses 1 by K times the rounding error of σ̄. Left alone, all of that would
    // land on the last entry, so each boundary takes its share.
    let (one, whole) = (b.lit(1.0), b.own(product.fraction));
    let miss = (&one - &whole) / whole;
    for (excess, k) in excess.iter_mut().zip(1..) {
        let share = b.lit(f64::from(k) / streams.len() as f64);
        excess.multiply(b, active, &one.plus(&miss, &share));
    }
}

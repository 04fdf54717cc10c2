//! The two finite schedules of stages.

use crate::num::Num;
use crate::stage::{Position, stage, stage_out_of_line};
use crate::{Backend, Kernel, Mask, Urv};

/// Levels the triangle of a QR start.
///
/// Each pass carries upwards the value nearest σ̄ that the rows below allow. The rows from `top`
/// on have the mean σ̄, so the pass meets values on both sides of it, and σ̄ itself arrives.
#[inline(always)]
pub(crate) fn direct<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    kernel: Kernel,
    mean: &Num<'b, B>,
    active: B::Mask,
    watch: &mut impl FnMut(usize, &Urv<B::Real>),
) {
    let last = urv.size() - 1;
    watch(0, urv);
    for top in 0..last {
        for k in (top..last).rev() {
            let position = Position { k, zero_rows: k - top };
            match kernel {
                Kernel::Fused => stage(b, urv, Kernel::Fused, position, mean, active),
                Kernel::Paper => stage_out_of_line(b, urv, kernel, position, mean, active),
            }
        }
        watch(top + 1, urv);
    }
}

/// Levels the diagonal of an SVD (Jiang, Hager and Li): each entry in turn gets a neighbour from
/// the other side of σ̄, and one stage sets it to σ̄.
#[inline(always)]
pub(crate) fn pair_off<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    kernel: Kernel,
    mean: &Num<'b, B>,
    active: B::Mask,
) {
    for k in 0..urv.size() - 1 {
        let active = active & urv.has_stream(b, k + 1);
        let is_above = mean.lt(&urv.diagonal(b, k));
        let mut unpaired = active & same_side(is_above, mean, &urv.diagonal(b, k + 1));
        for j in k + 2..urv.size() {
            if !unpaired.any() {
                break;
            }
            let found =
                unpaired & urv.has_stream(b, j) & !same_side(is_above, mean, &urv.diagonal(b, j));
            urv.swap_streams(b, found, k + 1, j);
            unpaired = unpaired & !found;
        }
        stage_out_of_line(b, urv, kernel, Position::at(k), mean, active);
    }
}

#[inline(always)]
fn same_side<'b, B: Backend>(is_above: B::Mask, mean: &Num<'b, B>, entry: &Num<'b, B>) -> B::Mask {
    (is_above & mean.lt(entry)) | (!is_above & entry.lt(mean))
}

//! The exact GMD from a QR, in a fixed order of stages.

use crate::backend::num::Num;
use crate::stage::{Position, stage, stage_out_of_line};
use crate::{Backend, Kernel, Urv};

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

//! The exact GMD from a QR, in a fixed order of stages.

use crate::backend::num::Num;
use crate::pipeline::urv::Position;
use crate::stage::kernel::Reach;
use crate::stage::stage_in_line;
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
    watch: &mut dyn FnMut(usize, &Urv<B::Real>),
) {
    let last = urv.size() - 1;
    watch(0, urv);
    for top in 0..last {
        for k in (top..last).rev() {
            let position = Position::going_up(k, top, last + 1);
            stage_in_line(b, urv, (kernel, Reach::Diagonal), position, mean, active);
        }
        watch(top + 1, urv);
    }
}

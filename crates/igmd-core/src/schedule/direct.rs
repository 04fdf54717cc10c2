//! The exact GMD from a QR, in a fixed order of stages.

use core::ops::Range;

use crate::backend::num::Num;
use crate::stage::kernel::Reach;
use crate::stage::stage_in_line;
use crate::work::run::Run;
use crate::work::urv::Position;
use crate::{Backend, Kernel, Urv};

/// The rows k of the stages of each pass, for a diagonal of `size` ≥ 1 entries.
///
/// Each pass carries upwards the value nearest σ̄ that the rows below allow. The rows from `top`
/// on have the mean σ̄, so the pass meets values on both sides of it, and σ̄ itself arrives.
#[inline(always)]
pub fn direct_passes(size: usize) -> impl Iterator<Item = impl Iterator<Item = usize>> {
    (0..size - 1).map(
        #[inline(always)]
        move |top| (top..size - 1).rev(),
    )
}

/// Levels some `streams` of the triangle of a QR start, within the rank.
#[inline(always)]
pub(crate) fn direct<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    streams: &Range<usize>,
    kernel: Kernel,
    mean: &Num<'b, B>,
    active: B::Mask,
    run: &mut Run<B>,
) {
    run.show(b, 0, urv);
    for (top, pass) in direct_passes(streams.len()).enumerate() {
        for k in pass {
            let position = Position::going_up(streams.start + k, top, streams);
            let active = active & urv.has_stream(b, position.k + 1);
            stage_in_line(b, urv, kernel, Reach::Diagonal, position, mean, active);
        }
        urv.catch_up(b);
        run.show(b, top + 1, urv);
    }
}

//! The exact GMD from an SVD, in K−1 stages.

use crate::backend::num::{Num, Numbers};
use crate::backend::vector::Entry;
use crate::pipeline::urv::Position;
use crate::stage::kernel::Reach;
use crate::stage::stage;
use crate::{Backend, Kernel, Mask, Urv};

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
        find_partner(b, urv, k, mean, active, |entry| &entry.re);
        stage(b, urv, (kernel, Reach::Diagonal), Position::at(k), mean, active);
    }
}

/// Brings to place k + 1 the first stream whose `size` is not on the same side of `mean` as that of
/// stream k.
#[inline(always)]
pub(crate) fn find_partner<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    k: usize,
    mean: &Num<'b, B>,
    active: B::Mask,
    size: impl Fn(&Entry<B>) -> &B::Real,
) {
    let is_above = mean.lt(&b.num(size(&urv.r[(k, k)])));
    let mut unpaired = active & same_side(is_above, mean, &b.num(size(&urv.r[(k + 1, k + 1)])));
    for j in k + 2..urv.size() {
        if !unpaired.any() {
            break;
        }
        let is_opposite = !same_side(is_above, mean, &b.num(size(&urv.r[(j, j)])));
        let found = unpaired & urv.has_stream(b, j) & is_opposite;
        urv.swap_streams(b, found, k + 1, j);
        unpaired = unpaired & !found;
    }
}

#[inline(always)]
fn same_side<'b, B: Backend>(is_above: B::Mask, mean: &Num<'b, B>, entry: &Num<'b, B>) -> B::Mask {
    (is_above & mean.lt(entry)) | (!is_above & entry.lt(mean))
}

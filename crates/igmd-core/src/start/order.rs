//! The order of the singular values.

use crate::{Backend, Urv};

/// σ₁ ≥ σ₂ ≥ … in the lanes of `active`, where R is diagonal.
#[inline(always)]
pub(crate) fn sort<B: Backend>(b: &B, urv: &mut Urv<B::Real>, active: B::Mask) {
    for i in 0..urv.size() {
        // From the far end, so that a reversed order takes one exchange for each place.
        for j in (i + 1..urv.size()).rev() {
            let misplaced = urv.diagonal(b, i).lt(&urv.diagonal(b, j));
            urv.swap_streams(b, active & misplaced, i, j);
        }
    }
}

/// From sorted to σ₁, σ_K, σ₂, σ_K−1, …, where K is each lane's rank.
#[inline(always)]
pub(crate) fn interleave<B: Backend>(b: &B, urv: &mut Urv<B::Real>) {
    for place in (1..urv.size()).step_by(2) {
        for k in (place..urv.size() - 1).rev() {
            urv.swap_streams(b, urv.has_stream(b, k + 1), k, k + 1);
        }
    }
}

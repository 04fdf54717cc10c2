//! The order of the singular values.

use crate::backend::num::{Numbers, select};
use crate::{Backend, Mask, Urv};

/// Where the singular values stand when a schedule takes them.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Order {
    Falling,
    Interleaved,
    /// So many of the first rise: the V-BLAST order of a diagonal matrix.
    Rising(usize),
}

impl Order {
    /// Reorders a sorted SVD.
    #[inline(always)]
    pub fn apply<B: Backend>(self, b: &B, urv: &mut Urv<B::Real>) {
        match self {
            Self::Falling => {}
            Self::Interleaved => vectorized!(b, interleave(b, urv)),
            Self::Rising(streams) => vectorized!(b, {
                for k in 0..streams / 2 {
                    urv.swap_streams(b, b.every_lane(), k, streams - 1 - k);
                }
            }),
        }
    }
}

/// Brings the `count` largest of `sigma` to the front, falling. `exchange` hears of each exchange
/// of two places i < j, and of its lanes.
#[inline(always)]
pub(crate) fn sort<B: Backend>(
    b: &B,
    sigma: &mut [B::Real],
    count: usize,
    mut exchange: impl FnMut(B::Mask, usize, usize),
) {
    for i in 0..count {
        let (here, mut largest) = (b.num(&sigma[i]), b.num(&sigma[i]));
        for later in &sigma[i + 1..] {
            largest = largest.max(&b.num(later));
        }
        let mut wanted = here.lt(&largest);
        for (j, later) in sigma.iter_mut().enumerate().skip(i + 1) {
            let found = wanted & !b.num(later).lt(&largest);
            if found.any() {
                *later = select(found, &here, &b.num(later)).value;
                exchange(found, i, j);
                wanted = wanted & !found;
            }
        }
        sigma[i] = largest.value;
    }
}

/// From sorted to σ₁, σ_K, σ₂, σ_K−1, …, where K is each lane's rank.
#[inline(always)]
fn interleave<B: Backend>(b: &B, urv: &mut Urv<B::Real>) {
    for place in (1..urv.size()).step_by(2) {
        for k in (place..urv.size() - 1).rev() {
            urv.swap_streams(b, urv.has_stream(b, k + 1), k, k + 1);
        }
    }
}

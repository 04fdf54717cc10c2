//! The exact GMD from an SVD, in K−1 stages (Jiang, Hager and Li, 2005).
//!
//! Each stage takes two values from opposite sides of σ̄. It sets the first to σ̄, and leaves their
//! product over σ̄ in the place of the second.

use core::ops::Range;

use crate::backend::num::{Num, Numbers, select};
use crate::stage::stage;
use crate::work::urv::Position;
use crate::{Backend, Kernel, Mask, Urv};

/// Which value from the other side a stage takes to the one that the last stage left.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pairing {
    /// The first in the present order.
    First,
    /// The farthest from σ̄. R then has few large entries to pass a wrong decision on. The pair whose product is
    /// nearest σ̄² gives 2 to 6% fewer bit errors up to 16 streams, but its swaps take 1.7 times as long in lanes.
    Farthest,
}

/// What tells a stream's side.
pub(crate) struct Sides<'a, 'b, B: Backend> {
    /// Those of a UCD, which move with their streams. A GMD has none, and goes by R's diagonal.
    pub signals: &'a mut [B::Real],
    /// The value at which the sides meet.
    pub middle: &'a Num<'b, B>,
}

impl<'b, B: Backend> Sides<'_, 'b, B> {
    #[inline(always)]
    fn size(&self, b: &'b B, urv: &Urv<B::Real>, k: usize) -> Num<'b, B> {
        b.num(self.signals.get(k).unwrap_or(&urv.r[(k, k)].re))
    }

    #[inline(always)]
    fn swap(&mut self, b: &B, mask: B::Mask, i: usize, j: usize) {
        if let Ok([x, y]) = self.signals.get_disjoint_mut([i, j]) {
            (*x, *y) = (b.select(mask, y, x), b.select(mask, x, y));
        }
    }

    /// In the lanes of `active`, brings to the first of `places` the first stream of that `size`. The
    /// rows from `done` on have only their diagonal.
    #[inline(always)]
    pub fn bring(
        &mut self,
        b: &'b B,
        urv: &mut Urv<B::Real>,
        done: usize,
        places: Range<usize>,
        size: &Num<'b, B>,
        active: B::Mask,
    ) {
        let first = places.start;
        let mut missing = active & size.differs_from(&self.size(b, urv, first));
        for j in first + 1..places.end {
            let found = missing & !size.differs_from(&self.size(b, urv, j));
            if found.any() {
                urv.swap_streams_after(b, found, done, (first, j));
                self.swap(b, found, first, j);
                missing = missing & !found;
            }
        }
    }
}

/// Levels the first `streams` of the diagonal of an SVD.
#[inline(always)]
pub(crate) fn pair_off<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    streams: usize,
    pairing: Pairing,
    kernel: Kernel,
    mean: &Num<'b, B>,
    active: B::Mask,
) {
    for k in 0..streams - 1 {
        let sides = Sides { signals: &mut [], middle: mean };
        let active = pairing.bring(b, urv, k..streams, sides, active);
        stage(b, urv, kernel, Position::at(k), mean, active);
    }
}

impl Pairing {
    /// Brings a partner to the second of `places`. Returns the lanes of `active` that have two streams there.
    #[inline(never)]
    pub fn bring<'b, B: Backend>(
        self,
        b: &'b B,
        urv: &mut Urv<B::Real>,
        places: Range<usize>,
        sides: Sides<'_, 'b, B>,
        active: B::Mask,
    ) -> B::Mask {
        vectorized!(b, {
            let active = active & urv.has_stream(b, places.start + 1);
            match self {
                Self::First => bring_first(b, urv, places, sides, active),
                Self::Farthest => bring_farthest(b, urv, places, sides, active),
            }
            active
        })
    }
}

/// Brings to the second of `places` the first stream that is not on the side of the first.
#[inline(always)]
fn bring_first<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    Range { start: k, end }: Range<usize>,
    mut sides: Sides<'_, 'b, B>,
    active: B::Mask,
) {
    let middle = sides.middle;
    let is_above = middle.lt(&sides.size(b, urv, k));
    let mut unpaired = active & same_side(is_above, middle, &sides.size(b, urv, k + 1));
    for j in k + 2..end {
        if !unpaired.any() {
            break;
        }
        let is_opposite = !same_side(is_above, middle, &sides.size(b, urv, j));
        let found = unpaired & urv.has_stream(b, j) & is_opposite;
        urv.swap_streams(b, found, k + 1, j);
        sides.swap(b, found, k + 1, j);
        unpaired = unpaired & !found;
    }
}

#[inline(always)]
fn same_side<'b, B: Backend>(is_above: B::Mask, mean: &Num<'b, B>, entry: &Num<'b, B>) -> B::Mask {
    (is_above & mean.lt(entry)) | (!is_above & entry.lt(mean))
}

/// Brings to the second of `places` the smallest stream if the first is above the middle, and else the largest.
#[inline(always)]
fn bring_farthest<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    Range { start: k, end }: Range<usize>,
    mut sides: Sides<'_, 'b, B>,
    active: B::Mask,
) {
    let is_above = sides.middle.lt(&sides.size(b, urv, k));
    let mut farthest = sides.size(b, urv, k + 1);
    for j in k + 2..end {
        let size = sides.size(b, urv, j);
        let is_farther = urv.has_stream(b, j) & same_side(!is_above, &farthest, &size);
        farthest = select(is_farther, &size, &farthest);
    }
    sides.bring(b, urv, 0, k + 1..end, &farthest, active);
}

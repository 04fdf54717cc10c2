//! The exact GMD from an SVD, in K−1 stages (Jiang, Hager and Li, 2005).
//!
//! Each stage takes two values from opposite sides of σ̄. It sets the first to σ̄, and leaves their
//! product over σ̄ in the place of the second.

use core::ops::Range;

use crate::backend::num::{Num, Numbers, select};
use crate::pipeline::urv::Position;
use crate::stage::kernel::Reach;
use crate::stage::stage;
use crate::{Backend, Kernel, Mask, Urv};

/// Which two values a stage takes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pairing {
    /// The next one, and the first on the other side.
    First,
    /// The two whose product is nearest σ̄². Later stages then barely turn the second, so R has few
    /// large entries to pass a wrong decision on.
    Best,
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
}

/// Levels the first `streams` of the diagonal of an SVD. For [`Pairing::Best`], `spare` has room for them.
#[inline(always)]
pub(crate) fn pair_off<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    (pairing, streams): (Pairing, usize),
    kernel: Kernel,
    mean: &Num<'b, B>,
    active: B::Mask,
    spare: &mut [B::Real],
) {
    for k in 0..streams - 1 {
        let sides = Sides { signals: &mut [], middle: mean };
        let active = pairing.bring(b, urv, k..streams, (sides, mean), active, spare);
        stage(b, urv, (kernel, Reach::Diagonal), Position::at(k), mean, active);
    }
}

impl Pairing {
    /// Brings a pair to the first two of `places`. Returns the lanes of `active` that have two streams there.
    #[inline(never)]
    pub fn bring<'b, B: Backend>(
        self,
        b: &'b B,
        urv: &mut Urv<B::Real>,
        places: Range<usize>,
        (mut sides, mean): (Sides<'_, 'b, B>, &Num<'b, B>),
        active: B::Mask,
        spare: &mut [B::Real],
    ) -> B::Mask {
        vectorized!(b, {
            let (k, active) = (places.start, active & urv.has_stream(b, places.start + 1));
            match self {
                Self::First => bring_partner(b, urv, places, sides, active),
                Self::Best => {
                    let nearness = &mut spare[places];
                    find_nearness(b, urv, k, (&sides, mean), nearness);
                    let pair = best_pair(b, nearness);
                    for (place, value) in pair.iter().enumerate() {
                        bring_value(b, urv, &mut sides, (k, place), nearness, value, active);
                    }
                }
            }
            active
        })
    }
}

/// Brings to the second of `places` the first stream that is not on the side of the first.
#[inline(always)]
fn bring_partner<'b, B: Backend>(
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

/// For each value d from place k on: σ̄/d above σ̄, −d/σ̄ below it, and 0 beyond the rank.
#[inline(always)]
fn find_nearness<'b, B: Backend>(
    b: &'b B,
    urv: &Urv<B::Real>,
    k: usize,
    (sides, mean): (&Sides<'_, 'b, B>, &Num<'b, B>),
    nearness: &mut [B::Real],
) {
    for (j, nearness) in (k..).zip(nearness) {
        let d = urv.diagonal(b, j);
        let ratio = (d.min(mean) / d.max(mean)).max(&b.smallest_normal());
        let signed = select(sides.middle.lt(&sides.size(b, urv, j)), &ratio, &-&ratio);
        *nearness = select(d.is_positive(), &signed, &b.lit(0.0)).value;
    }
}

/// The positive and the negative entry of `nearness` that are most alike in size. Zeros if rounding has
/// left one side empty.
///
/// With two values on each side, a pair and the other two are equally good. Rounding must not
/// decide, or two backends would give different factors. The inner pair has 3% fewer bit errors.
#[inline(always)]
fn best_pair<'b, B: Backend>(b: &'b B, nearness: &[B::Real]) -> [Num<'b, B>; 2] {
    let (zero, one, two) = (b.lit(0.0), b.lit(1.0), b.lit(2.0));
    let (mut above, mut below) = (zero.clone(), zero.clone());
    for x in nearness {
        above = above + select(b.num(x).is_positive(), &one, &zero);
        below = below + select(b.num(x).lt(&zero), &one, &zero);
    }
    let is_tie = !(above.differs_from(&two) | below.differs_from(&two));

    let (mut best, mut pair) = (zero.clone(), [zero.clone(), zero]);
    for x in nearness {
        let x = b.num(x);
        let is_above = x.is_positive();
        if !is_above.any() {
            continue;
        }
        for y in nearness {
            let (y, size) = (b.num(y), -&b.num(y));
            let likeness = x.min(&size) / select(is_tie, &one, &x.max(&size));
            let is_better = is_above & best.lt(&likeness);
            best = select(is_better, &likeness, &best);
            pair = [select(is_better, &x, &pair[0]), select(is_better, &y, &pair[1])];
        }
    }
    pair
}

/// Brings the stream whose nearness is `value`, unless that is 0, to place k + `place`.
#[inline(always)]
fn bring_value<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    sides: &mut Sides<'_, 'b, B>,
    (k, place): (usize, usize),
    nearness: &mut [B::Real],
    value: &Num<'b, B>,
    active: B::Mask,
) {
    let displaced = b.num(&nearness[place]);
    let mut missing = active & value.abs().is_positive() & value.differs_from(&displaced);
    for (j, nearness) in nearness.iter_mut().enumerate().skip(place + 1) {
        let found = missing & !value.differs_from(&b.num(nearness));
        if found.any() {
            urv.swap_streams_after(b, found, k, (k + place, k + j));
            sides.swap(b, found, k + place, k + j);
            *nearness = b.select(found, &displaced.value, nearness);
            missing = missing & !found;
        }
    }
}

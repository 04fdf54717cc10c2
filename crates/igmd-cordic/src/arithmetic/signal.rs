//! A number for each of the matrices that are decomposed together.

use core::array;
use core::ops::{BitAnd, BitOr, Not};

use igmd_core::Mask;

use super::tape::Origin;
use crate::Cordic;

pub(crate) const LANES: usize = 16;

/// A register or an angle in each lane. What is done here is neither counted nor recorded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signal {
    pub lanes: [i64; LANES],
    /// The additions in series that it has taken.
    pub ready: u64,
    pub origin: Origin,
}

impl Signal {
    pub const ZERO: Self = Self::constant(0);

    pub const fn constant(x: i64) -> Self {
        Self { lanes: [x; LANES], ready: 0, origin: Origin::Constant(x) }
    }

    pub fn from_fn(x: impl FnMut(usize) -> i64) -> Self {
        Self::new(array::from_fn(x), 0)
    }

    #[inline(always)]
    pub fn new(lanes: [i64; LANES], ready: u64) -> Self {
        Self { lanes, ready, origin: Origin::Unknown }
    }

    #[inline(always)]
    pub fn known_as(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }

    /// The word in a lane, as an integer.
    pub fn word(self, cordic: Cordic, lane: usize) -> i32 {
        (self.lanes[lane] >> cordic.guard) as i32
    }

    pub fn map(self, f: impl Fn(i64) -> i64) -> Self {
        Self::new(self.lanes.map(f), self.ready)
    }

    pub fn zip(self, other: Self, f: impl Fn(i64, i64) -> i64) -> Self {
        let lanes = array::from_fn(|lane| f(self.lanes[lane], other.lanes[lane]));
        Self::new(lanes, self.ready.max(other.ready))
    }

    /// 1 where `holds`, and else 0.
    pub fn test(self, other: Self, holds: impl Fn(i64, i64) -> bool) -> Self {
        self.zip(other, |x, y| holds(x, y).into())
    }

    /// The lanes in which this is not 0.
    pub fn lanes_set(self) -> Lanes {
        Lanes::from_fn(|lane| self.lanes[lane] != 0)
    }

    pub fn only_in(self, lanes: Lanes) -> Self {
        Self { lanes: array::from_fn(|i| if lanes.has(i) { self.lanes[i] } else { 0 }), ..self }
    }

    pub fn min(self, other: Self) -> Self {
        self.zip(other, i64::min)
    }

    pub fn max(self, other: Self) -> Self {
        self.zip(other, i64::max)
    }
}

/// A set of lanes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes(u16);

impl Lanes {
    pub fn from_fn(has: impl Fn(usize) -> bool) -> Self {
        Self((0..LANES).map(|lane| u16::from(has(lane)) << lane).sum())
    }

    pub fn has(self, lane: usize) -> bool {
        self.0 >> lane & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..LANES).filter(move |&lane| self.has(lane))
    }
}

impl Mask for Lanes {
    const LANES: usize = LANES;

    fn bits(self) -> u64 {
        self.0.into()
    }
}

impl BitAnd for Lanes {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Lanes {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Lanes {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

//! simba's arithmetic as a backend.

use std::ops::{BitAnd, BitOr, Not};

use igmd_core::{Backend, FloatBackend, Format, Mask};
use num_traits::Float;
use simba::simd::{SimdBool, SimdRealField};

/// The backend of one of simba's SIMD scalars, with `f32` or `f64` in its lanes. A [`Plan`](super::Plan) runs
/// every method in it, and the UCD.
///
/// It has no fused multiply-adds, so its last bits differ from those of a [`Batch`](crate::Batch).
#[derive(Clone, Copy, Debug)]
pub struct Simba<T: SimdRealField>(FloatBackend<T::Element>);

impl<T: SimdRealField<Element: Float>> Simba<T> {
    /// The backend.
    pub fn new() -> Self {
        Self(FloatBackend::new())
    }
}

impl<T: SimdRealField<Element: Float>> Default for Simba<T> {
    fn default() -> Self {
        Self::new()
    }
}

#[derive(Clone, Copy)]
pub struct SimbaMask<T: SimdRealField>(T::SimdBool);

impl<T: SimdRealField + Copy> Mask for SimbaMask<T> {
    const LANES: usize = T::LANES;

    fn bits(self) -> u64 {
        self.0.bitmask()
    }
}

impl<T: SimdRealField> BitAnd for SimbaMask<T> {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl<T: SimdRealField> BitOr for SimbaMask<T> {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl<T: SimdRealField> Not for SimbaMask<T> {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl<T: SimdRealField<Element: Float> + Copy> Backend for Simba<T> {
    type Real = T;
    type Mask = SimbaMask<T>;

    fn format(&self) -> Format {
        self.0.format()
    }

    fn constant(&self, x: f64) -> T {
        T::splat(self.0.constant(x))
    }

    fn add(&self, x: &T, y: &T) -> T {
        *x + *y
    }

    fn sub(&self, x: &T, y: &T) -> T {
        *x - *y
    }

    fn mul(&self, x: &T, y: &T) -> T {
        *x * *y
    }

    fn div(&self, x: &T, y: &T) -> T {
        *x / *y
    }

    fn sqrt(&self, x: &T) -> T {
        x.simd_sqrt()
    }

    fn less(&self, x: &T, y: &T) -> SimbaMask<T> {
        SimbaMask(x.simd_lt(*y))
    }

    fn select(&self, mask: SimbaMask<T>, x: &T, y: &T) -> T {
        x.select(mask.0, *y)
    }

    fn binade(&self, x: &T) -> T {
        x.map_lanes(|x| self.0.binade(&x))
    }
}

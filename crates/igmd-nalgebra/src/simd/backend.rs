//! simba's arithmetic as a backend.

use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr, Not};

use igmd_core::{Backend, Format, Mask};
use simba::simd::{SimdBool, SimdRealField};

pub struct Simba<T>(pub PhantomData<T>);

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

impl<T: SimdRealField<Element = f32> + Copy> Backend for Simba<T> {
    type Real = T;
    type Mask = SimbaMask<T>;

    fn format(&self) -> Format {
        Format::F32
    }

    fn constant(&self, x: f64) -> T {
        T::splat(x as f32)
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
        x.map_lanes(|x| f32::from_bits(x.to_bits() & f32::INFINITY.to_bits()))
    }
}

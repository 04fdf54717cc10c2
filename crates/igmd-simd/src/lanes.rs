//! The backend whose numbers are vector registers.

use std::ops::{BitAnd, BitOr, Not};

use igmd_core::{Backend, Format, Mask};

use crate::rounding::{Register, Rounding, round_to_odd};
use crate::unit::Unit;
use crate::vector::Vector;

pub struct Lanes<F: Rounding, U: Unit>(pub F::Vector<U>);

#[derive(Clone, Copy)]
pub struct LaneMask<V: Vector>(V, V::Flags);

impl<V: Vector> Mask for LaneMask<V> {
    const LANES: usize = V::LANES;

    #[inline(always)]
    fn bits(self) -> u64 {
        self.0.bits(self.1)
    }
}

impl<V: Vector> BitAnd for LaneMask<V> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0, self.0.both(self.1, other.1))
    }
}

impl<V: Vector> BitOr for LaneMask<V> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0, self.0.either(self.1, other.1))
    }
}

impl<V: Vector> Not for LaneMask<V> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0, self.0.not(self.1))
    }
}

macro_rules! operations {
    ($then:ident: $($name:ident($($x:ident),+)),+) => {$(
        #[inline(always)]
        fn $name(&self, $($x: &Self::Real),+) -> Self::Real {
            self.$then(self.0.$name($(*$x),+))
        }
    )+};
}

impl<F: Rounding, U: Unit> Lanes<F, U> {
    #[inline(always)]
    fn rounded(&self, x: Register<F, U>) -> Register<F, U> {
        F::round(self.0, x)
    }

    #[inline(always)]
    fn exact(&self, x: Register<F, U>) -> Register<F, U> {
        x
    }
}

impl<F: Rounding, U: Unit> Backend for Lanes<F, U> {
    type Real = Register<F, U>;
    type Mask = LaneMask<F::Vector<U>>;

    operations!(rounded: add(x, y), sub(x, y), mul(x, y), div(x, y), sqrt(x));
    operations!(exact: neg(x), abs(x), min(x, y), max(x, y));

    #[inline(always)]
    fn format(&self) -> Format {
        F::FORMAT
    }

    #[inline(always)]
    fn constant(&self, x: f64) -> Self::Real {
        // The compiler cannot see through the rounding, so the commonest constants skip it.
        if F::IS_NATIVE || x == 0.0 || x == 0.5 || x == 1.0 {
            self.0.splat(x)
        } else {
            self.rounded(self.0.splat(round_to_odd(x).into()))
        }
    }

    #[inline(always)]
    fn less(&self, x: &Self::Real, y: &Self::Real) -> Self::Mask {
        LaneMask(self.0, self.0.less(*x, *y))
    }

    #[inline(always)]
    fn select(&self, mask: Self::Mask, x: &Self::Real, y: &Self::Real) -> Self::Real {
        self.0.select(mask.1, *x, *y)
    }

    #[inline(always)]
    fn binade(&self, x: &Self::Real) -> Self::Real {
        // Infinity is the mask of the exponent's bits.
        self.0.and(*x, self.0.splat(f64::INFINITY))
    }

    #[inline(always)]
    fn mul_add(&self, x: &Self::Real, y: &Self::Real, z: &Self::Real) -> Self::Real {
        if F::IS_NATIVE { self.0.mul_add(*x, *y, *z) } else { self.add(z, &self.mul(x, y)) }
    }

    #[inline(always)]
    fn neg_mul_add(&self, x: &Self::Real, y: &Self::Real, z: &Self::Real) -> Self::Real {
        if F::IS_NATIVE {
            self.0.mul_add(self.0.neg(*x), *y, *z)
        } else {
            self.sub(z, &self.mul(x, y))
        }
    }

    #[inline(always)]
    fn vectorize<T>(&self, work: impl FnOnce() -> T) -> T {
        self.0.vectorize(work)
    }
}

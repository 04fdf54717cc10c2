//! The backend whose numbers are pairs of vector registers.
//!
//! A second register halves the share of loop overhead, and computes while the first waits for a
//! root or a quotient.

use std::ops::{BitAnd, BitOr, Not};
use std::sync::atomic::{Ordering, compiler_fence};

use igmd_core::{Backend, Format, Mask};

use crate::prefetch::Prefetcher;
use crate::rounding::{Register, Rounding, round_to_odd};
use crate::unit::Unit;
use crate::vector::Vector;

pub const REGISTERS: usize = 2;

/// `$value`, with the instruction set on. An operation that is just this is one call, which an
/// optimised build inlines unasked. Forcing it would give each of thousands of operations its own
/// slots on the stack of an unoptimised one: megabytes in all.
macro_rules! apart {
    ($lanes:ident, $value:expr) => {
        $lanes.vector.vectorize(
            #[inline(always)]
            || $value,
        )
    };
}

/// The pair of `$value` for each register `$i`. `array::from_fn` is not always inlined.
macro_rules! each {
    ($i:ident => $value:expr) => {
        [
            {
                let $i = 0;
                $value
            },
            {
                let $i = 1;
                $value
            },
        ]
    };
}

pub struct Lanes<F: Rounding, U: Unit> {
    pub vector: F::Vector<U>,
    pub prefetcher: Prefetcher,
}

#[derive(Clone, Copy)]
pub struct LaneMask<V: Vector>(V, [V::Flags; REGISTERS]);

impl<V: Vector> Mask for LaneMask<V> {
    const LANES: usize = REGISTERS * V::LANES;

    #[inline]
    fn bits(self) -> u64 {
        each!(i => self.0.bits(self.1[i]) << (i * V::LANES)).iter().sum()
    }
}

impl<V: Vector> BitAnd for LaneMask<V> {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0, each!(i => self.0.both(self.1[i], other.1[i])))
    }
}

impl<V: Vector> BitOr for LaneMask<V> {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0, each!(i => self.0.either(self.1[i], other.1[i])))
    }
}

impl<V: Vector> Not for LaneMask<V> {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0, each!(i => self.0.not(self.1[i])))
    }
}

macro_rules! operations {
    ($then:ident: $($name:ident($($x:ident),+)),+) => {$(
        #[inline]
        fn $name(&self, $($x: &Self::Real),+) -> Self::Real {
            apart!(self, each!(i => self.$then(self.vector.$name($($x[i]),+))))
        }
    )+};
}

impl<F: Rounding, U: Unit> Lanes<F, U> {
    #[inline(always)]
    fn rounded(&self, x: Register<F, U>) -> Register<F, U> {
        F::round(self.vector, x)
    }

    #[inline]
    fn splat(&self, x: f64) -> [Register<F, U>; REGISTERS] {
        apart!(self, [self.vector.splat(x); REGISTERS])
    }

    #[inline]
    fn splat_rounded(&self, x: f64) -> [Register<F, U>; REGISTERS] {
        apart!(self, [self.rounded(self.vector.splat(x)); REGISTERS])
    }

    #[inline(always)]
    fn exact(&self, x: Register<F, U>) -> Register<F, U> {
        x
    }
}

impl<F: Rounding, U: Unit> Backend for Lanes<F, U> {
    type Real = [Register<F, U>; REGISTERS];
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
            self.splat(x)
        } else {
            self.splat_rounded(round_to_odd(x).into())
        }
    }

    #[inline]
    fn less(&self, x: &Self::Real, y: &Self::Real) -> Self::Mask {
        apart!(self, LaneMask(self.vector, each!(i => self.vector.less(x[i], y[i]))))
    }

    #[inline]
    fn select(&self, mask: Self::Mask, x: &Self::Real, y: &Self::Real) -> Self::Real {
        let (x, y) = (*x, *y);
        // LLVM makes a masked store of x ← select(…, x), which takes AMD's CPUs some 20 cycles. This parts the two.
        compiler_fence(Ordering::SeqCst);
        apart!(self, each!(i => self.vector.select(mask.1[i], x[i], y[i])))
    }

    #[inline]
    fn binade(&self, x: &Self::Real) -> Self::Real {
        // Infinity is the mask of the exponent's bits.
        apart!(self, each!(i => self.vector.and(x[i], self.vector.splat(f64::INFINITY))))
    }

    #[inline]
    fn mul_add(&self, x: &Self::Real, y: &Self::Real, z: &Self::Real) -> Self::Real {
        if F::IS_NATIVE {
            apart!(self, each!(i => self.vector.mul_add(x[i], y[i], z[i])))
        } else {
            self.add(z, &self.mul(x, y))
        }
    }

    #[inline]
    fn neg_mul_add(&self, x: &Self::Real, y: &Self::Real, z: &Self::Real) -> Self::Real {
        if F::IS_NATIVE {
            apart!(self, each!(i => self.vector.mul_add(self.vector.neg(x[i]), y[i], z[i])))
        } else {
            self.sub(z, &self.mul(x, y))
        }
    }

    #[inline(always)]
    fn prefetch(&self) {
        self.prefetcher.step();
    }

    #[inline(always)]
    fn vectorize<T>(&self, work: impl FnOnce() -> T) -> T {
        self.vector.vectorize(work)
    }
}

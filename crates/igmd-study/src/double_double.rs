//! A reference precision that needs no C library.

use igmd_core::{Backend, Format, ScalarBackend};
use igmd_simd::Native;
use qd::Quad;

/// About 104 bits, as the sum of two f64: enough to measure the errors of f64 and all below it.
#[derive(Clone, Copy, Debug, Default)]
pub struct DoubleDouble;

#[inline]
fn join([high, low]: &[f64; 2]) -> Quad {
    Quad(*high, *low)
}

#[inline]
fn split(Quad(high, low): Quad) -> [f64; 2] {
    [high, low]
}

impl Backend for DoubleDouble {
    type Real = [f64; 2];
    type Mask = bool;

    // The low part underflows 53 binades before the high part does.
    fn format(&self) -> Format {
        Format::new(104, -969, 1023)
    }

    #[inline]
    fn constant(&self, x: f64) -> [f64; 2] {
        [x, 0.0]
    }

    #[inline]
    fn add(&self, x: &[f64; 2], y: &[f64; 2]) -> [f64; 2] {
        split(join(x).add_accurate(join(y)))
    }

    #[inline]
    fn sub(&self, x: &[f64; 2], y: &[f64; 2]) -> [f64; 2] {
        split(join(x).sub_accurate(join(y)))
    }

    #[inline]
    fn mul(&self, x: &[f64; 2], y: &[f64; 2]) -> [f64; 2] {
        split(join(x) * join(y))
    }

    fn div(&self, x: &[f64; 2], y: &[f64; 2]) -> [f64; 2] {
        split(join(x) / join(y))
    }

    fn sqrt(&self, x: &[f64; 2]) -> [f64; 2] {
        split(join(x).sqrt())
    }

    fn less(&self, x: &[f64; 2], y: &[f64; 2]) -> bool {
        x < y
    }

    fn select(&self, mask: bool, x: &[f64; 2], y: &[f64; 2]) -> [f64; 2] {
        if mask { *x } else { *y }
    }

    fn binade(&self, x: &[f64; 2]) -> [f64; 2] {
        let power = f64::from_bits(x[0].to_bits() & f64::INFINITY.to_bits());
        [if *x < [power, 0.0] { power / 2.0 } else { power }, 0.0]
    }

    #[inline]
    fn neg(&self, x: &[f64; 2]) -> [f64; 2] {
        [-x[0], -x[1]]
    }

    // Each product needs a fused multiply-add, which is a call unless the instruction set is on.
    #[inline(always)]
    fn vectorize<T>(&self, work: impl FnOnce() -> T) -> T {
        Native::<f64>::new().vectorize(work)
    }
}

impl ScalarBackend for DoubleDouble {
    fn to_f64(&self, x: &[f64; 2]) -> f64 {
        x[0]
    }
}

//! 16-bit arithmetic: each operation is done in f32 and rounded, which is correct rounding.

use std::fmt::Debug;
use std::marker::PhantomData;

use half::slice::HalfFloatSliceExt;
use half::{bf16, f16};
use igmd_core::{Backend, Error, Format, Method, ScalarBackend};
use igmd_simd::Isa;
use igmd_simd::plumbing::{Bf16, Decomposer, F16, in_lanes, round_to_odd, with_f16c};

/// [`f16`](struct@f16) or [`bf16`]. Sealed.
pub trait HalfFloat: Sealed {}

#[doc(hidden)]
pub trait Sealed: bytemuck::Pod + Default + Debug + PartialOrd + Send + Sync + Into<f64> {
    const FORMAT: Format;

    fn round(x: f32) -> Self;
    fn widen(self) -> f32;
    fn round_all(from: &[f32], to: &mut [Self]);
    fn widen_all(from: &[Self], to: &mut [f32]);
    fn lanes(
        isa: Isa,
        rows: usize,
        cols: usize,
        method: &Method,
    ) -> Result<Box<dyn Decomposer<f32>>, Error>;
}

macro_rules! half_float {
    ($float:ty, $format:expr, $lanes:ty) => {
        impl HalfFloat for $float {}

        impl Sealed for $float {
            const FORMAT: Format = $format;

            #[inline]
            fn round(x: f32) -> Self {
                Self::from_f32(x)
            }

            #[inline]
            fn widen(self) -> f32 {
                self.to_f32()
            }

            fn round_all(from: &[f32], to: &mut [Self]) {
                with_f16c(
                    #[inline(always)]
                    || to.convert_from_f32_slice(from),
                );
            }

            fn widen_all(from: &[Self], to: &mut [f32]) {
                with_f16c(
                    #[inline(always)]
                    || from.convert_to_f32_slice(to),
                );
            }

            #[inline(never)]
            fn lanes(
                isa: Isa,
                rows: usize,
                cols: usize,
                method: &Method,
            ) -> Result<Box<dyn Decomposer<f32>>, Error> {
                in_lanes::<$lanes>(isa, rows, cols, method)
            }
        }
    };
}

half_float!(f16, Format::F16, F16);
half_float!(bf16, Format::BF16, Bf16);

/// The 16-bit backend, for code that is generic over backends.
#[derive(Clone, Copy, Debug, Default)]
pub struct Half<T>(PhantomData<T>);

impl<T: HalfFloat> Half<T> {
    /// The backend.
    pub fn new() -> Self {
        Self(PhantomData)
    }
}

impl<T: HalfFloat> Backend for Half<T> {
    type Real = T;
    type Mask = bool;

    fn format(&self) -> Format {
        T::FORMAT
    }

    // half's own `from_f64` rounds twice on some CPUs.
    fn constant(&self, x: f64) -> T {
        T::round(round_to_odd(x))
    }

    fn add(&self, x: &T, y: &T) -> T {
        T::round(x.widen() + y.widen())
    }

    fn sub(&self, x: &T, y: &T) -> T {
        T::round(x.widen() - y.widen())
    }

    fn mul(&self, x: &T, y: &T) -> T {
        T::round(x.widen() * y.widen())
    }

    fn div(&self, x: &T, y: &T) -> T {
        T::round(x.widen() / y.widen())
    }

    fn sqrt(&self, x: &T) -> T {
        T::round(x.widen().sqrt())
    }

    fn less(&self, x: &T, y: &T) -> bool {
        x < y
    }

    fn select(&self, mask: bool, x: &T, y: &T) -> T {
        if mask { *x } else { *y }
    }

    fn binade(&self, x: &T) -> T {
        T::round(f32::from_bits(x.widen().to_bits() & f32::INFINITY.to_bits()))
    }
}

impl<T: HalfFloat> ScalarBackend for Half<T> {
    fn to_f64(&self, x: &T) -> f64 {
        x.widen().into()
    }
}

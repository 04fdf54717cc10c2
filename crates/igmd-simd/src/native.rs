//! f32 and f64, one matrix at a time.

use std::marker::PhantomData;

use igmd_core::{Backend, Format, ScalarBackend};

/// The backend of `f32` and `f64`. The second parameter has no effect; leave it out.
///
/// Multiply-adds are always fused, so the core gives the same results on every CPU. An x86
/// CPU without FMA (before 2013, and some Atoms) emulates them, slowly.
#[derive(Clone, Copy, Debug, Default)]
pub struct Native<T, Tag = ()>(PhantomData<(T, Tag)>);

impl<T, Tag> Native<T, Tag> {
    /// The backend.
    pub fn new() -> Self {
        Self(PhantomData)
    }
}

macro_rules! operations {
    ($($name:ident($($x:ident),+) = $body:expr;)+) => {$(
        #[inline(always)]
        fn $name(&self, $($x: &Self::Real),+) -> Self::Real {
            $body
        }
    )+};
}

macro_rules! native {
    ($float:ty, $format:expr) => {
        impl Backend for Native<$float> {
            type Real = $float;
            type Mask = bool;

            operations! {
                add(x, y) = x + y;
                sub(x, y) = x - y;
                mul(x, y) = x * y;
                div(x, y) = x / y;
                sqrt(x) = x.sqrt();
                neg(x) = -x;
                abs(x) = x.abs();
                mul_add(x, y, z) = x.mul_add(*y, *z);
                neg_mul_add(x, y, z) = (-x).mul_add(*y, *z);
                binade(x) = <$float>::from_bits(x.to_bits() & <$float>::INFINITY.to_bits());
            }

            #[inline(always)]
            fn format(&self) -> Format {
                $format
            }

            #[inline(always)]
            fn constant(&self, x: f64) -> $float {
                x as $float
            }

            #[inline(always)]
            fn less(&self, x: &$float, y: &$float) -> bool {
                x < y
            }

            #[inline(always)]
            fn select(&self, mask: bool, x: &$float, y: &$float) -> $float {
                if mask { *x } else { *y }
            }

            #[inline(always)]
            fn vectorize<T>(&self, work: impl FnOnce() -> T) -> T {
                with_fma(work)
            }

            #[inline(always)]
            #[cfg(target_arch = "x86_64")]
            fn tuned_reflect(
                &self,
                tau_and_v: (&igmd_core::Complex<$float>, &[igmd_core::Complex<$float>]),
                columns: &mut [igmd_core::Complex<$float>],
                length: usize,
                row: usize,
            ) -> bool {
                let reflect = |v3| crate::reflect::reflect(v3, tau_and_v, columns, length, row);
                pulp::x86::V3::try_new().map(reflect).is_some()
            }
        }

        impl ScalarBackend for Native<$float> {
            fn to_f64(&self, x: &$float) -> f64 {
                f64::from(*x)
            }
        }
    };
}

native!(f32, Format::F32);
native!(f64, Format::F64);

#[inline(always)]
fn with_fma<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(level3) = pulp::x86::V3::try_new() {
        return level3.vectorize(work);
    }
    baseline(work)
}

/// Runs `work` with F16C switched on if the CPU has it, so that conversions can be inlined.
#[inline(always)]
pub fn with_f16c(work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    if let Some(unit) = crate::unit::x86::Avx2::detect() {
        return crate::unit::Unit::vectorize(unit, work);
    }
    work();
}

/// Kept out of line, or each nested `with_fma` would double the code.
#[inline(never)]
fn baseline<T>(work: impl FnOnce() -> T) -> T {
    work()
}

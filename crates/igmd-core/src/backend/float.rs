//! Any floating-point type as a backend.

use core::iter::successors;
use core::marker::PhantomData;

use num_traits::Float;

use crate::{Backend, Format, ScalarBackend};

/// The backend of any [`num_traits::Float`], such as `f32`, a double-double, a posit or a logarithmic number. It uses only
/// the type's + − × ÷, square root, comparisons and conversions to and from `f64`, and needs no `std`. The types of
/// the crate `half` need its feature `num-traits`.
///
/// ```
/// use igmd_core::{FloatBackend, Matrix};
///
/// let h = Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 1.0]]);
/// let gmd = igmd_core::gmd(FloatBackend::<f32>::new(), h.as_ref())?;
/// assert!((gmd.r[(1, 1)].re - 2.0).abs() < 1e-6);
/// # Ok::<(), igmd_core::Error>(())
/// ```
///
/// It decomposes one matrix at a time, without fused multiply-adds. The backend crates are faster.
#[derive(Clone, Copy, Debug)]
pub struct FloatBackend<T>(Format, PhantomData<T>);

/// A power of two that f64 can take or shed without leaving its normal range.
const STEP: i32 = 900;

impl<T: Float> FloatBackend<T> {
    /// Takes the range from the type's `min_positive_value` and `max_value`. The precision comes from its
    /// `epsilon`, unless a trial subtraction shows that it has fewer bits.
    pub fn new() -> Self {
        let exponent = |x| Self::with_format(Format::F64).exponent(x);
        // Many types leave `epsilon` at its default, which is that of f32.
        let two = T::one() + T::one();
        let (full, steps) = (two.sqrt(), successors(Some(T::one()), |&step| Some(step / two)));
        let stated = steps.take((1 - exponent(T::epsilon())).max(0) as usize);
        // A step need only come back roughly, because a logarithmic number rounds every difference.
        let comes_back = |&step: &T| {
            let found = full - (full - step);
            step / two < found && found < step + step / two
        };
        let bits = stated.take_while(comes_back).count() as u32;
        let range = (exponent(T::min_positive_value()), exponent(T::max_value()));
        Self::with_format(Format::new(bits, range.0, range.1))
    }

    /// For a type whose constants do not describe its arithmetic. A posit has fewer bits far from 1, for
    /// example, and some double-doubles divide less accurately than they add. With [`new`](Self::new), their rounding
    /// errors would count as streams. Give the bits that every operation gets right, and the range in which it does:
    /// `Format::new(100, -969, 1023)`.
    ///
    /// With [`Format::F16`], an f16 returns R with a separate [exponent](crate::Gmd::exponent), so that it
    /// cannot overflow.
    pub const fn with_format(format: Format) -> Self {
        Self(format, PhantomData)
    }

    /// ⌊log₂ x⌋, which may lie outside the range of f64. It is 0 unless x is positive and finite.
    fn exponent(&self, mut x: T) -> i32 {
        let mut exponent = 0;
        while x > T::zero() && x.is_finite() {
            if self.to_f64(&x).is_normal() {
                let rounded = libm::ilogb(self.to_f64(&x));
                return exponent + rounded - i32::from(x < self.power_of_two(rounded));
            }
            let step = if x < T::one() { -STEP } else { STEP };
            (x, exponent) = (x * self.power_of_two(-step), exponent + step);
        }
        0
    }
}

impl<T: Float> Default for FloatBackend<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Float> Backend for FloatBackend<T> {
    type Real = T;
    type Mask = bool;

    fn format(&self) -> Format {
        self.0
    }

    fn constant(&self, x: f64) -> T {
        T::from(x).unwrap_or_else(|| if x < 0.0 { T::neg_infinity() } else { T::infinity() })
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
        x.sqrt()
    }

    /// A posit orders its NaN below every number.
    fn less(&self, x: &T, y: &T) -> bool {
        x < y && !x.is_nan()
    }

    fn select(&self, mask: bool, x: &T, y: &T) -> T {
        if mask { *x } else { *y }
    }

    fn binade(&self, x: &T) -> T {
        self.power_of_two(self.exponent(*x))
    }
}

impl<T: Float> ScalarBackend for FloatBackend<T> {
    fn to_f64(&self, x: &T) -> f64 {
        x.to_f64().unwrap_or(f64::NAN)
    }
}

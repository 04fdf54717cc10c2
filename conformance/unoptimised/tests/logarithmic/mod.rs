//! A number whose logarithm is in fixed point. It has only what `FloatBackend` says that it uses.

use std::num::FpCategory;
use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use num_traits::{Float, Num, NumCast, One, ToPrimitive, Zero};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Logarithmic<const FRACTION: i32>(f64);

impl<const FRACTION: i32> Logarithmic<FRACTION> {
    fn round(x: f64) -> Self {
        let steps = 2f64.powi(FRACTION);
        Self(((x.abs().log2() * steps).round() / steps).exp2().copysign(x))
    }
}

macro_rules! operators {
    ($($operator:ident $name:ident),*) => {$(
        impl<const FRACTION: i32> $operator for Logarithmic<FRACTION> {
            type Output = Self;
            fn $name(self, other: Self) -> Self { Self::round(self.0.$name(other.0)) }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div, Rem rem);

macro_rules! constants {
    ($($name:ident = $value:expr),*) => {$(fn $name() -> Self { Self::round($value) })*};
}
macro_rules! as_in_f64 {
    ($($($name:ident)* -> $result:ty),*) => {$($(fn $name(self) -> $result { self.0.$name() })*)*};
}
macro_rules! unused {
    ($($name:ident)*: $arguments:tt) => {$(unused!($name $arguments -> Self);)*};
    ($name:ident ($($argument:ty),*) -> $result:ty) => {
        fn $name(self, $(_: $argument),*) -> $result { panic!("a backend has no need of this") }
    };
}

impl<const FRACTION: i32> Float for Logarithmic<FRACTION> {
    constants!(nan = f64::NAN, infinity = f64::INFINITY, neg_infinity = f64::NEG_INFINITY);
    constants!(neg_zero = -0.0, epsilon = 0.5f64.powi(FRACTION).exp2() - 1.0);
    constants!(min_value = -1e38, max_value = 1e38, min_positive_value = 1e-38);
    as_in_f64!(is_nan is_infinite is_finite is_normal is_sign_positive is_sign_negative -> bool);
    as_in_f64!(classify -> FpCategory);
    fn sqrt(self) -> Self {
        Self::round(self.0.sqrt())
    }
    unused!(floor ceil round trunc fract abs signum recip exp exp2 exp_m1 ln ln_1p log2 log10: ());
    unused!(cbrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh: ());
    unused!(powf log max min abs_sub hypot atan2: (Self));
    unused!(mul_add(Self, Self) -> Self);
    unused!(powi(i32) -> Self);
    unused!(sin_cos() -> (Self, Self));
    unused!(integer_decode() -> (u64, i16, i8));
}

impl<const FRACTION: i32> Neg for Logarithmic<FRACTION> {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<const FRACTION: i32> Zero for Logarithmic<FRACTION> {
    constants!(zero = 0.0);
    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}

impl<const FRACTION: i32> One for Logarithmic<FRACTION> {
    constants!(one = 1.0);
}

impl<const FRACTION: i32> Num for Logarithmic<FRACTION> {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;
    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self::round)
    }
}

impl<const FRACTION: i32> ToPrimitive for Logarithmic<FRACTION> {
    fn to_i64(&self) -> Option<i64> {
        self.0.to_i64()
    }
    fn to_u64(&self) -> Option<u64> {
        self.0.to_u64()
    }
    fn to_f64(&self) -> Option<f64> {
        Some(self.0)
    }
}

impl<const FRACTION: i32> NumCast for Logarithmic<FRACTION> {
    fn from<T: ToPrimitive>(x: T) -> Option<Self> {
        x.to_f64().map(Self::round)
    }
}

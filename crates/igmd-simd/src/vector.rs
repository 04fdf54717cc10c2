//! A unit's f32 and f64 registers behind one trait.

use bytemuck::{Pod, cast};
use pulp::Simd;

use crate::unit::Unit;

pub trait Vector: Copy + Send + 'static {
    type Lane: Pod + Send + Default;
    type Register: Pod + Send;
    type Flags: Copy;
    const LANES: usize = size_of::<Self::Register>() / size_of::<Self::Lane>();

    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T;
    fn splat(self, x: f64) -> Self::Register;
    fn add(self, x: Self::Register, y: Self::Register) -> Self::Register;
    fn sub(self, x: Self::Register, y: Self::Register) -> Self::Register;
    fn mul(self, x: Self::Register, y: Self::Register) -> Self::Register;
    fn div(self, x: Self::Register, y: Self::Register) -> Self::Register;
    fn min(self, x: Self::Register, y: Self::Register) -> Self::Register;
    fn max(self, x: Self::Register, y: Self::Register) -> Self::Register;
    fn and(self, x: Self::Register, y: Self::Register) -> Self::Register;
    fn sqrt(self, x: Self::Register) -> Self::Register;
    fn neg(self, x: Self::Register) -> Self::Register;
    fn abs(self, x: Self::Register) -> Self::Register;
    fn mul_add(self, x: Self::Register, y: Self::Register, z: Self::Register) -> Self::Register;
    fn less(self, x: Self::Register, y: Self::Register) -> Self::Flags;
    fn select(self, flags: Self::Flags, x: Self::Register, y: Self::Register) -> Self::Register;
    fn both(self, x: Self::Flags, y: Self::Flags) -> Self::Flags;
    fn either(self, x: Self::Flags, y: Self::Flags) -> Self::Flags;
    fn not(self, x: Self::Flags) -> Self::Flags;
    fn bits(self, x: Self::Flags) -> u64;
    fn zip(self, x: Self::Register, y: Self::Register, round: u32) -> [Self::Register; 2];
}

/// `$ours` is pulp's `$theirs`, on our register type.
macro_rules! forward {
    ($($ours:ident = $theirs:ident($($x:ident),+);)+) => {$(
        #[inline(always)]
        fn $ours(self, $($x: Self::Register),+) -> Self::Register {
            cast(self.0.simd().$theirs($(cast($x)),+))
        }
    )+};
}

macro_rules! vector {
    (
        $name:ident: $lane:ty, $register:ident, $flags:ident,
        [$splat:ident, $less:ident, $select:ident],
        [$both:ident, $either:ident, $not:ident, $bits:ident, $zip:ident],
        $($forwarded:tt)+
    ) => {
        #[derive(Clone, Copy)]
        pub struct $name<U>(pub U);

        impl<U: Unit> Vector for $name<U> {
            type Lane = $lane;
            type Register = U::$register;
            type Flags = <U::Simd as Simd>::$flags;

            forward! { $($forwarded)+ }

            #[inline(always)]
            fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
                self.0.vectorize(work)
            }

            #[inline(always)]
            fn splat(self, x: f64) -> Self::Register {
                cast(self.0.simd().$splat(x as $lane))
            }

            // pulp's `abs`, and its `select` of floats, go through functions that may not be inlined.
            #[inline(always)]
            fn abs(self, x: Self::Register) -> Self::Register {
                let all_but_the_sign = <$lane>::from_bits(!(-0.0 as $lane).to_bits());
                self.and(x, cast(self.0.simd().$splat(all_but_the_sign)))
            }

            #[inline(always)]
            fn less(self, x: Self::Register, y: Self::Register) -> Self::Flags {
                self.0.simd().$less(cast(x), cast(y))
            }

            #[inline(always)]
            fn select(self, flags: Self::Flags, x: Self::Register, y: Self::Register) -> Self::Register {
                cast(self.0.simd().$select(flags, cast(x), cast(y)))
            }

            #[inline(always)]
            fn both(self, x: Self::Flags, y: Self::Flags) -> Self::Flags {
                self.0.simd().$both(x, y)
            }

            #[inline(always)]
            fn either(self, x: Self::Flags, y: Self::Flags) -> Self::Flags {
                self.0.simd().$either(x, y)
            }

            #[inline(always)]
            fn not(self, x: Self::Flags) -> Self::Flags {
                self.0.simd().$not(x)
            }

            #[inline(always)]
            fn bits(self, x: Self::Flags) -> u64 {
                self.0.$bits(x)
            }

            #[inline(always)]
            fn zip(self, x: Self::Register, y: Self::Register, round: u32) -> [Self::Register; 2] {
                self.0.$zip(x, y, round)
            }
        }
    };
}

vector! {
    Singles: f32, F32s, m32s,
    [splat_f32s, less_than_f32s, select_u32s],
    [and_m32s, or_m32s, not_m32s, bits32, zip32],
    add = add_f32s(x, y);
    sub = sub_f32s(x, y);
    mul = mul_f32s(x, y);
    div = div_f32s(x, y);
    min = min_f32s(x, y);
    max = max_f32s(x, y);
    and = and_f32s(x, y);
    sqrt = sqrt_f32s(x);
    neg = neg_f32s(x);
    mul_add = mul_add_f32s(x, y, z);
}

vector! {
    Doubles: f64, F64s, m64s,
    [splat_f64s, less_than_f64s, select_u64s],
    [and_m64s, or_m64s, not_m64s, bits64, zip64],
    add = add_f64s(x, y);
    sub = sub_f64s(x, y);
    mul = mul_f64s(x, y);
    div = div_f64s(x, y);
    min = min_f64s(x, y);
    max = max_f64s(x, y);
    and = and_f64s(x, y);
    sqrt = sqrt_f64s(x);
    neg = neg_f64s(x);
    mul_add = mul_add_f64s(x, y, z);
}

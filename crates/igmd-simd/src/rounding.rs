//! The number formats that lanes can hold.
//!
//! The 16-bit formats live in f32 lanes and are rounded after every operation. f32 has more than
//! twice their bits plus two, so for + − × ÷ √ rounding twice gives the correctly rounded result.

use bytemuck::cast;
use igmd_core::Format;
use pulp::Simd;

use crate::unit::Unit;
use crate::vector::{Doubles, Singles, Vector};

pub type Register<F, U> = <<F as Rounding>::Vector<U> as Vector>::Register;

/// [`F64`], [`F32`], [`F16`] or [`Bf16`].
pub trait Rounding: Send + 'static {
    type Lane: bytemuck::Pod + Send + Default;
    type Vector<U: Unit>: Vector<Lane = Self::Lane>;
    const FORMAT: Format;
    /// Whether the lanes themselves have this format, so that a multiply-add may round once.
    const IS_NATIVE: bool = false;

    fn vector<U: Unit>(unit: U) -> Self::Vector<U>;

    #[inline(always)]
    fn round<U: Unit>(_vector: Self::Vector<U>, x: Register<Self, U>) -> Register<Self, U> {
        x
    }
}

/// f64 lanes.
#[derive(Debug)]
pub enum F64 {}
/// f32 lanes.
#[derive(Debug)]
pub enum F32 {}
/// f16 values in f32 lanes.
#[derive(Debug)]
pub enum F16 {}
/// bf16 values in f32 lanes.
#[derive(Debug)]
pub enum Bf16 {}

impl Rounding for F64 {
    type Lane = f64;
    type Vector<U: Unit> = Doubles<U>;
    const FORMAT: Format = Format::F64;
    const IS_NATIVE: bool = true;

    fn vector<U: Unit>(unit: U) -> Doubles<U> {
        Doubles(unit)
    }
}

impl Rounding for F32 {
    type Lane = f32;
    type Vector<U: Unit> = Singles<U>;
    const FORMAT: Format = Format::F32;
    const IS_NATIVE: bool = true;

    fn vector<U: Unit>(unit: U) -> Singles<U> {
        Singles(unit)
    }
}

impl Rounding for F16 {
    type Lane = f32;
    type Vector<U: Unit> = Singles<U>;
    const FORMAT: Format = Format::F16;

    fn vector<U: Unit>(unit: U) -> Singles<U> {
        Singles(unit)
    }

    #[inline(always)]
    fn round<U: Unit>(vector: Singles<U>, x: U::F32s) -> U::F32s {
        vector.0.round_f16(x)
    }
}

impl Rounding for Bf16 {
    type Lane = f32;
    type Vector<U: Unit> = Singles<U>;
    const FORMAT: Format = Format::BF16;

    fn vector<U: Unit>(unit: U) -> Singles<U> {
        Singles(unit)
    }

    /// Adds just under half a unit, or exactly half if the kept bits are odd, and truncates.
    #[inline(always)]
    fn round<U: Unit>(vector: Singles<U>, x: U::F32s) -> U::F32s {
        let s = vector.0.simd();
        let is_odd =
            s.and_u32s(s.wrapping_dyn_shr_u32s(cast(x), s.splat_u32s(16)), s.splat_u32s(1));
        let raised = s.add_u32s(s.add_u32s(cast(x), s.splat_u32s(0x7fff)), is_odd);
        cast(s.and_u32s(raised, s.splat_u32s(0xffff_0000)))
    }
}

/// `x` as an f32 whose last bit is set if bits were lost. Rounding that to 16 bits is the same as
/// rounding `x` once.
#[inline(always)]
pub fn round_to_odd(x: f64) -> f32 {
    let nearest = x as f32;
    if f64::from(nearest) == x || x.is_nan() {
        return nearest;
    }
    let truncated = nearest.to_bits() - u32::from(f64::from(nearest).abs() > x.abs());
    f32::from_bits(truncated | 1)
}

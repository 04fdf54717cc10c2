//! A vector unit: pulp's portable operations, and the few that pulp lacks.

#[cfg(target_arch = "x86_64")]
pub mod x86;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use pulp::Simd;

pub trait Unit: Copy + Send + 'static {
    type Simd: Simd;
    /// pulp's registers under a type that is aligned to its size.
    type F32s: Pod + Send;
    type F64s: Pod + Send;

    fn simd(self) -> Self::Simd;
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T;
    fn bits32(self, mask: <Self::Simd as Simd>::m32s) -> u64;
    fn bits64(self, mask: <Self::Simd as Simd>::m64s) -> u64;
    /// One `round` of a transpose: x₀ y₀ x₁ y₁ …, over two registers. Where shuffles across the
    /// middle of a register are dear, round 0 may zip whole halves, and the others within them.
    fn zip32(self, x: Self::F32s, y: Self::F32s, round: u32) -> [Self::F32s; 2];
    fn zip64(self, x: Self::F64s, y: Self::F64s, round: u32) -> [Self::F64s; 2];
    /// To the nearest f16, ties to even.
    fn round_f16(self, x: Self::F32s) -> Self::F32s;
}

/// Any of pulp's instruction sets, with nothing of its own. NEON runs as this.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "aarch64"), allow(dead_code))]
pub struct Portable<S>(pub S);

impl<S: Simd> Unit for Portable<S> {
    type Simd = S;
    type F32s = S::f32s;
    type F64s = S::f64s;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.vectorize(work)
    }

    #[inline(always)]
    fn bits32(self, mask: S::m32s) -> u64 {
        let ones = self.0.select_u32s(mask, self.0.splat_u32s(1), self.0.splat_u32s(0));
        cast_slice::<_, u32>(&[ones]).iter().rfold(0, |bits, &one| bits << 1 | u64::from(one))
    }

    #[inline(always)]
    fn bits64(self, mask: S::m64s) -> u64 {
        let ones = self.0.select_u64s(mask, self.0.splat_u64s(1), self.0.splat_u64s(0));
        cast_slice::<_, u64>(&[ones]).iter().rfold(0, |bits, &one| bits << 1 | one)
    }

    #[inline(always)]
    fn zip32(self, x: S::f32s, y: S::f32s, _: u32) -> [S::f32s; 2] {
        zip::<_, f32>([x, y])
    }

    #[inline(always)]
    fn zip64(self, x: S::f64s, y: S::f64s, _: u32) -> [S::f64s; 2] {
        zip::<_, f64>([x, y])
    }

    /// Adding a number whose last place is f16's last place makes the adder do the rounding.
    #[inline(always)]
    fn round_f16(self, x: S::f32s) -> S::f32s {
        let s = self.0;
        let infinity = s.splat_f32s(f32::INFINITY);
        let binade = s.max_f32s(s.and_f32s(x, infinity), s.splat_f32s(1.0 / 16384.0));
        let shifter = s.mul_f32s(s.min_f32s(binade, s.splat_f32s(65536.0)), s.splat_f32s(12288.0));
        let rounded = s.sub_f32s(s.add_f32s(x, shifter), shifter);
        let overflows = s.less_than_f32s(s.splat_f32s(65504.0), s.abs_f32s(rounded));
        s.select_f32s(overflows, s.mul_f32s(rounded, infinity), rounded)
    }
}

#[inline(always)]
#[cfg_attr(not(target_arch = "aarch64"), allow(dead_code))]
fn zip<Register: Pod, Lane: Pod>(pair: [Register; 2]) -> [Register; 2] {
    let mut zipped = pair;
    let lanes: &[Lane] = cast_slice(&pair);
    for (i, lane) in cast_slice_mut::<_, Lane>(&mut zipped).iter_mut().enumerate() {
        *lane = lanes[i / 2 + i % 2 * (lanes.len() / 2)];
    }
    zipped
}

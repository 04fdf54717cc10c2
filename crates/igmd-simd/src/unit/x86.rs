//! AVX-512 and AVX2.

use std::arch::x86_64::{
    __m256, __m256d, __m512, __m512d, _MM_FROUND_TO_NEAREST_INT as NEAREST, _mm256_cvtph_ps,
    _mm256_cvtps_ph,
};

use bytemuck::cast;
use pulp::x86::{V3, V4};
use pulp::{b8, b16, m32x8, m64x4};

use super::Unit;

#[derive(Clone, Copy)]
pub struct Avx512(V4);

impl Avx512 {
    pub fn detect() -> Option<Self> {
        V4::try_new().map(Self)
    }
}

impl Unit for Avx512 {
    type Simd = V4;
    type F32s = __m512;
    type F64s = __m512d;

    #[inline(always)]
    fn simd(self) -> V4 {
        self.0
    }

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.vectorize(work)
    }

    #[inline(always)]
    fn bits32(self, mask: b16) -> u64 {
        mask.0.into()
    }

    #[inline(always)]
    fn bits64(self, mask: b8) -> u64 {
        mask.0.into()
    }

    #[inline(always)]
    fn zip32(self, x: __m512, y: __m512, _: u32) -> [__m512; 2] {
        const LOW: [u32; 16] = [0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23];
        const HIGH: [u32; 16] = [8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31];
        let f = self.0.avx512f;
        [f._mm512_permutex2var_ps(x, cast(LOW), y), f._mm512_permutex2var_ps(x, cast(HIGH), y)]
    }

    #[inline(always)]
    fn zip64(self, x: __m512d, y: __m512d, _: u32) -> [__m512d; 2] {
        const LOW: [u64; 8] = [0, 8, 1, 9, 2, 10, 3, 11];
        const HIGH: [u64; 8] = [4, 12, 5, 13, 6, 14, 7, 15];
        let f = self.0.avx512f;
        [f._mm512_permutex2var_pd(x, cast(LOW), y), f._mm512_permutex2var_pd(x, cast(HIGH), y)]
    }

    #[inline(always)]
    fn round_f16(self, x: __m512) -> __m512 {
        self.0.avx512f._mm512_cvtph_ps(self.0.avx512f._mm512_cvtps_ph::<NEAREST>(x))
    }
}

pulp::simd_type! {
    /// pulp's level 3 leaves out F16C.
    struct V3F16c {
        avx2: "avx2",
        bmi1: "bmi1",
        bmi2: "bmi2",
        f16c: "f16c",
        fma: "fma",
        lzcnt: "lzcnt",
        popcnt: "popcnt",
    }
}

#[derive(Clone, Copy)]
pub struct Avx2(V3, V3F16c);

impl Avx2 {
    pub fn detect() -> Option<Self> {
        Some(Self(V3::try_new()?, V3F16c::try_new()?))
    }
}

impl Unit for Avx2 {
    type Simd = V3;
    type F32s = __m256;
    type F64s = __m256d;

    #[inline(always)]
    fn simd(self) -> V3 {
        self.0
    }

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        self.1.vectorize(work)
    }

    #[inline(always)]
    fn bits32(self, mask: m32x8) -> u64 {
        self.0.avx._mm256_movemask_ps(cast(mask)) as u64
    }

    #[inline(always)]
    fn bits64(self, mask: m64x4) -> u64 {
        self.0.avx._mm256_movemask_pd(cast(mask)) as u64
    }

    #[inline(always)]
    fn zip32(self, x: __m256, y: __m256, round: u32) -> [__m256; 2] {
        let avx = self.0.avx;
        match round {
            0 => {
                [avx._mm256_permute2f128_ps::<0x20>(x, y), avx._mm256_permute2f128_ps::<0x31>(x, y)]
            }
            _ => [avx._mm256_unpacklo_ps(x, y), avx._mm256_unpackhi_ps(x, y)],
        }
    }

    #[inline(always)]
    fn zip64(self, x: __m256d, y: __m256d, round: u32) -> [__m256d; 2] {
        let avx = self.0.avx;
        match round {
            0 => {
                [avx._mm256_permute2f128_pd::<0x20>(x, y), avx._mm256_permute2f128_pd::<0x31>(x, y)]
            }
            _ => [avx._mm256_unpacklo_pd(x, y), avx._mm256_unpackhi_pd(x, y)],
        }
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn round_f16(self, x: __m256) -> __m256 {
        // SAFETY: `self.1` exists only on a CPU with F16C. pulp has no safe wrapper for these two.
        unsafe { _mm256_cvtph_ps(_mm256_cvtps_ph::<NEAREST>(x)) }
    }
}

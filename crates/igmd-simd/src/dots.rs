//! xᴴy for four columns of one matrix, in AVX2. The compiler does not vectorise these sums well.
//!
//! The operations and their order are the core's, so the bits are those of the lanes: for each of
//! a block's four places p = Σ Re(x)·y − i·Σ Im(x)·y, and then (p₀ + p₂) + (p₁ + p₃).

use std::arch::x86_64::{__m256, __m256d};

use bytemuck::cast;
use igmd_core::Complex;
use pulp::x86::V3;

type Blocks<'a, T> = &'a [[Complex<T>; 4]];

#[inline(never)]
pub fn singles(v3: V3, x: Blocks<'_, f32>, y: [Blocks<'_, f32>; 4]) -> [Complex<f32>; 4] {
    let V3 { avx, fma, .. } = v3;
    v3.vectorize(
        #[inline(always)]
        || {
            let y = [&y[0][..x.len()], &y[1][..x.len()], &y[2][..x.len()], &y[3][..x.len()]];
            let [mut by_re, mut by_im] = [[avx._mm256_setzero_ps(); 4]; 2];
            for (i, &x) in x.iter().enumerate() {
                let (re, im) = (avx._mm256_moveldup_ps(cast(x)), avx._mm256_movehdup_ps(cast(x)));
                for column in 0..4 {
                    by_re[column] = fma._mm256_fmadd_ps(re, cast(y[column][i]), by_re[column]);
                    by_im[column] = fma._mm256_fmadd_ps(im, cast(y[column][i]), by_im[column]);
                }
            }
            let mut p: [__m256; 4] = by_re;
            for column in 0..4 {
                let turned = avx._mm256_permute_ps::<0b1011_0001>(by_im[column]);
                p[column] = fma._mm256_fmsubadd_ps(avx._mm256_set1_ps(1.0), by_re[column], turned);
            }
            // Each fold leaves two columns in one register.
            let mut folded: [__m256d; 2] = [avx._mm256_setzero_pd(); 2];
            for i in 0..2 {
                let low = avx._mm256_permute2f128_ps::<0x20>(p[i], p[i + 2]);
                let high = avx._mm256_permute2f128_ps::<0x31>(p[i], p[i + 2]);
                folded[i] = cast(avx._mm256_add_ps(low, high));
            }
            let even = avx._mm256_unpacklo_pd(folded[0], folded[1]);
            let odd = avx._mm256_unpackhi_pd(folded[0], folded[1]);
            cast(avx._mm256_add_ps(cast(even), cast(odd)))
        },
    )
}

#[inline(never)]
pub fn doubles(v3: V3, x: Blocks<'_, f64>, y: [Blocks<'_, f64>; 4]) -> [Complex<f64>; 4] {
    v3.vectorize(
        #[inline(always)]
        || cast([two_doubles(v3, x, [y[0], y[1]]), two_doubles(v3, x, [y[2], y[3]])]),
    )
}

/// A block fills two registers, so there are enough for two columns.
#[inline(always)]
fn two_doubles(V3 { avx, fma, .. }: V3, x: Blocks<'_, f64>, y: [Blocks<'_, f64>; 2]) -> __m256d {
    let y = [&y[0][..x.len()], &y[1][..x.len()]];
    let [mut by_re, mut by_im] = [[[avx._mm256_setzero_pd(); 2]; 2]; 2];
    for (i, &x) in x.iter().enumerate() {
        let (x, y): ([__m256d; 2], [[__m256d; 2]; 2]) = (cast(x), [cast(y[0][i]), cast(y[1][i])]);
        for half in 0..2 {
            let (re, im) =
                (avx._mm256_movedup_pd(x[half]), avx._mm256_permute_pd::<0b1111>(x[half]));
            for column in 0..2 {
                by_re[column][half] = fma._mm256_fmadd_pd(re, y[column][half], by_re[column][half]);
                by_im[column][half] = fma._mm256_fmadd_pd(im, y[column][half], by_im[column][half]);
            }
        }
    }
    let mut folded = by_re[0];
    for column in 0..2 {
        let mut p = by_re[column];
        for half in 0..2 {
            let turned = avx._mm256_permute_pd::<0b0101>(by_im[column][half]);
            p[half] = fma._mm256_fmsubadd_pd(avx._mm256_set1_pd(1.0), p[half], turned);
        }
        folded[column] = avx._mm256_add_pd(p[0], p[1]);
    }
    let low = avx._mm256_permute2f128_pd::<0x20>(folded[0], folded[1]);
    avx._mm256_add_pd(low, avx._mm256_permute2f128_pd::<0x31>(folded[0], folded[1]))
}

//! A reflection of several columns of one matrix at once, in AVX2. The compiler does not vectorise
//! its sums well, and a column at a time spends as long between the loops as in them.
//!
//! The operations and their order are the core's, so the bits are those of the lanes: for each of
//! a block's four places p = Σ Re(v)·y − i·Σ Im(v)·y, and then (p₀ + p₂) + (p₁ + p₃).

use std::arch::x86_64::{__m256, __m256d};

use bytemuck::{Pod, cast};
use igmd_core::Complex;
use num_traits::Float;
use pulp::x86::V3;

/// Four complex numbers.
type Block<T> = [Complex<T>; 4];

/// Arithmetic on real and imaginary parts that lie side by side.
pub trait Part: Pod + Float {
    /// x·y + z, part by part.
    fn fused(v3: V3, x: Block<Self>, y: Block<Self>, z: Block<Self>) -> Block<Self>;
    /// Each number as (re, re), as (im, im) and as (im, re).
    fn shuffled(v3: V3, x: Block<Self>) -> [Block<Self>; 3];
}

impl Part for f32 {
    #[inline(always)]
    fn fused(v3: V3, x: Block<f32>, y: Block<f32>, z: Block<f32>) -> Block<f32> {
        cast(v3.fma._mm256_fmadd_ps(cast(x), cast(y), cast(z)))
    }

    #[inline(always)]
    fn shuffled(V3 { avx, .. }: V3, x: Block<f32>) -> [Block<f32>; 3] {
        let x: __m256 = cast(x);
        cast([
            avx._mm256_moveldup_ps(x),
            avx._mm256_movehdup_ps(x),
            avx._mm256_permute_ps::<0b1011_0001>(x),
        ])
    }
}

impl Part for f64 {
    #[inline(always)]
    fn fused(V3 { fma, .. }: V3, x: Block<f64>, y: Block<f64>, z: Block<f64>) -> Block<f64> {
        let [x, y, z]: [[__m256d; 2]; 3] = cast([x, y, z]);
        cast([fma._mm256_fmadd_pd(x[0], y[0], z[0]), fma._mm256_fmadd_pd(x[1], y[1], z[1])])
    }

    #[inline(always)]
    fn shuffled(V3 { avx, .. }: V3, x: Block<f64>) -> [Block<f64>; 3] {
        let [x, y]: [__m256d; 2] = cast(x);
        cast([
            [avx._mm256_movedup_pd(x), avx._mm256_movedup_pd(y)],
            [avx._mm256_permute_pd::<0b1111>(x), avx._mm256_permute_pd::<0b1111>(y)],
            [avx._mm256_permute_pd::<0b0101>(x), avx._mm256_permute_pd::<0b0101>(y)],
        ])
    }
}

/// See `Backend::tuned_reflect`.
#[inline(never)]
pub fn reflect<T: Part>(
    v3: V3,
    (&tau, v): (&Complex<T>, &[Complex<T>]),
    mut columns: &mut [Complex<T>],
    length: usize,
    row: usize,
) {
    v3.vectorize(
        #[inline(always)]
        || {
            // As many as leave registers for their sums.
            if size_of::<T>() == 4 {
                in_groups_of::<T, 4>(v3, (tau, v), &mut columns, length, row);
            }
            in_groups_of::<T, 2>(v3, (tau, v), &mut columns, length, row);
            in_groups_of::<T, 1>(v3, (tau, v), &mut columns, length, row);
        },
    );
}

/// Takes as many whole groups off `columns` as it has.
#[inline(always)]
fn in_groups_of<T: Part, const N: usize>(
    v3: V3,
    (tau, v): (Complex<T>, &[Complex<T>]),
    columns: &mut &mut [Complex<T>],
    length: usize,
    row: usize,
) {
    let (zero, (blocks, rest)) = ([Complex::new(T::zero(), T::zero()); 4], v.as_chunks::<4>());
    let Some(&last) = v.last_chunk::<4>() else { return };
    // The last block overlaps the one before, which has already counted some of its entries.
    let mut uncounted = last;
    for (place, entry) in uncounted.iter_mut().enumerate() {
        *entry = if place + rest.len() < 4 { zero[0] } else { *entry };
    }
    while let Some(mut group) = columns.split_off_mut(..N * length) {
        let mut ys: [_; N] = std::array::from_fn(|_| {
            &mut group.split_off_mut(..length).unwrap_or_default()[row..][..=v.len()]
        });
        let mut sums = [[zero; 2]; N];
        let (mut starts, mut ends) = ([zero; N], [zero; N]);
        for (i, &v) in blocks.iter().enumerate() {
            let [re, im, _] = T::shuffled(v3, v);
            for (sums, y) in sums.iter_mut().zip(&ys) {
                let y = y[1..].as_chunks().0[i];
                *sums = [T::fused(v3, re, y, sums[0]), T::fused(v3, im, y, sums[1])];
            }
        }
        let ([re, im, _], mut factors) = (T::shuffled(v3, uncounted), [[zero; 2]; N]);
        for c in 0..N {
            let (head, end) = (ys[c][0], ys[c][v.len() - 3..].as_chunks().0[0]);
            let sums = [T::fused(v3, re, end, sums[c][0]), T::fused(v3, im, end, sums[c][1])];
            let weight = weight(v3, tau, head, sums);
            (ys[c][0], factors[c]) = (
                head - weight,
                [
                    [Complex::new(-weight.re, -weight.re); 4],
                    [Complex::new(weight.im, -weight.im); 4],
                ],
            );
            starts[c] = updated(v3, ys[c][1..].as_chunks().0[0], factors[c], blocks[0]);
            ends[c] = updated(v3, end, factors[c], last);
        }
        // A store is twice as fast if it is aligned, so the blocks between the first and the last are.
        let skip = ys[0][1..].as_ptr().align_offset(32) % 4;
        // Columns may lie 4 KiB apart, and then a load waits for another's store. So the loads go first.
        for (i, &v) in v[skip..].as_chunks().0.iter().enumerate() {
            let mut new = ends;
            for c in 0..N {
                new[c] = updated(v3, ys[c][1 + skip..].as_chunks().0[i], factors[c], v);
            }
            for (y, new) in ys.iter_mut().zip(new) {
                y[1 + skip..].as_chunks_mut().0[i] = new;
            }
        }
        for ((y, start), end) in ys.into_iter().zip(starts).zip(ends) {
            y[1..].as_chunks_mut().0[0] = start;
            y[v.len() - 3..].as_chunks_mut().0[0] = end;
        }
    }
}

/// τ·(head + vᴴy), from the sums with Re(v) and with Im(v).
#[inline(always)]
fn weight<T: Part>(
    v3: V3,
    tau: Complex<T>,
    head: Complex<T>,
    [by_re, by_im]: [Block<T>; 2],
) -> Complex<T> {
    let p = T::fused(v3, T::shuffled(v3, by_im)[2], [Complex::new(T::one(), -T::one()); 4], by_re);
    let Complex { re, im } = head + ((p[0] + p[2]) + (p[1] + p[3]));
    Complex::new((-tau.im).mul_add(im, tau.re * re), tau.im.mul_add(re, tau.re * im))
}

/// y − αv, given the factors of v and of its (im, re).
#[inline(always)]
fn updated<T: Part>(v3: V3, y: Block<T>, factors: [Block<T>; 2], v: Block<T>) -> Block<T> {
    T::fused(v3, factors[1], T::shuffled(v3, v)[2], T::fused(v3, factors[0], v, y))
}

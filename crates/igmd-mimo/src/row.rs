//! A burst of symbol vectors side by side, so that plain loops over them become vector instructions.
//!
//! A signal has one [`Row`] for each stream or antenna. No product is fused with a sum, so every instruction
//! set gives the same bits.

use igmd_core::{Backend, MatrixRef};
use num_complex::Complex64 as C64;

/// The vectors in a burst.
pub(crate) const BURST: usize = 8;

/// The real parts of a burst, and then its imaginary parts.
pub(crate) type Row<T = f64> = [T; 2 * BURST];

pub(crate) const ZERO: Row = [0.0; _];

/// Runs `work` with the CPU's vector instructions, as far as it is inlined.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    igmd_simd::Native::<f64>::new().vectorize(work)
}

/// `array::from_fn`, but sure to be inlined.
#[inline(always)]
pub(crate) fn each<T: Copy + Default>(value: impl Fn(usize) -> T) -> Row<T> {
    let mut row = [T::default(); _];
    for (i, to) in row.iter_mut().enumerate() {
        *to = value(i);
    }
    row
}

/// Σ `weight`(j)·`rows`\[j\].
#[inline(always)]
pub(crate) fn combine(weight: impl Fn(usize) -> C64, rows: &[Row]) -> Row {
    let mut sum = ZERO;
    for (j, x) in rows.iter().enumerate() {
        let C64 { re, im } = weight(j);
        for i in 0..BURST {
            sum[i] += re * x[i] - im * x[BURST + i];
        }
        for i in 0..BURST {
            sum[BURST + i] += re * x[BURST + i] + im * x[i];
        }
    }
    sum
}

/// Y ← A·X.
#[inline(never)]
pub(crate) fn multiply(a: MatrixRef<'_, f64>, x: &[Row], y: &mut [Row]) {
    vectorized(
        #[inline(always)]
        || {
            for (i, y) in y.iter_mut().enumerate() {
                *y = combine(|j| a.as_slice()[j * a.rows() + i], x);
            }
        },
    );
}

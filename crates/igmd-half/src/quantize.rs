//! From f64 to sixteen bits.

use igmd_core::{Matrix, MatrixRef, ScalarBackend};

use crate::{Half, HalfFloat};

/// Rounds `h` to `T`, whatever its scale. Returns the matrix and `shift`, such that
/// `h` ≈ matrix · 2^`shift`. Add `shift` to the [`exponent`](crate::Gmd::exponent) of its GMD.
/// For a UCD, also give it to [`Mmse::shift`](crate::Mmse::shift), or the SNR is that of the scaled matrix.
///
/// ```
/// use igmd_half::{Matrix, f16};
///
/// let (h, shift) = igmd_half::quantize::<f16>(Matrix::from_real_rows(&[[3e6]]).as_ref());
/// assert!((h[(0, 0)].re.to_f64() * 2f64.powi(shift) / 3e6 - 1.0).abs() < 5e-4);
/// ```
pub fn quantize<T: HalfFloat>(h: MatrixRef<'_, f64>) -> (Matrix<T>, i32) {
    let mut rounded = Matrix::from_fn(h.rows(), h.cols(), |_, _| Default::default());
    let shift = Half::<T>::new().quantize(h.as_slice(), rounded.as_mut_slice());
    (rounded, shift)
}

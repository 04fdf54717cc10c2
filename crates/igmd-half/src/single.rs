//! One matrix in one call.

use igmd_core::{Error, Exact, Gmd, Matrix, MatrixRef, Method, Mmse, Ucd};

use crate::{Half, HalfFloat};

/// The exact GMD of `h`, by the fastest method.
///
/// # Errors
///
/// [`Error::Empty`] or [`Error::NonFinite`].
///
/// ```
/// use igmd_half::{Matrix, f16};
///
/// let h = Matrix::from_real_rows(&[[1.0, 2.0], [2.0, 4.0]]).as_ref().map(|&x| f16::from_f32(x));
/// assert_eq!(igmd_half::gmd(h.as_ref())?.rank, 1);
/// # Ok::<(), igmd_half::Error>(())
/// ```
pub fn gmd<T: HalfFloat>(h: MatrixRef<'_, T>) -> Result<Gmd<Matrix<T>>, Error> {
    gmd_with(h, Exact::auto())
}

/// The GMD of `h` by `method`.
///
/// # Errors
///
/// Those of [`gmd`], an invalid option, [`Error::RankDeficient`] or [`Error::OmegaOutOfRange`].
///
/// ```
/// use igmd_half::{Exact, Matrix, f16};
///
/// let h = Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 4.0]]).as_ref().map(|&x| f16::from_f32(x));
/// let gmd = igmd_half::gmd_with(h.as_ref(), Exact::auto().streams(1))?;
/// assert_eq!(gmd.r[(0, 0)].re.to_f64() * 2f64.powi(gmd.exponent), 4.0);
/// # Ok::<(), igmd_half::Error>(())
/// ```
pub fn gmd_with<T: HalfFloat>(
    h: MatrixRef<'_, T>,
    method: impl Into<Method>,
) -> Result<Gmd<Matrix<T>>, Error> {
    igmd_core::gmd_with(Half::new(), h, method)
}

/// [`gmd_with`], showing `watch` the number of sweeps done and R's diagonal: at the start, and
/// after each sweep.
///
/// # Errors
///
/// Those of [`gmd_with`].
///
/// ```
/// use igmd_half::{Igmd, Init, Matrix, Omega, f16};
///
/// let h = Matrix::from_real_rows(&[[3.0, 1.0], [0.0, 1.0]]).as_ref().map(|&x| f16::from_f32(x));
/// let method = Igmd::new(Init::Qr, Omega::Arithmetic).sweeps(1);
/// let mut ratios = Vec::new();
/// igmd_half::gmd_watching(h.as_ref(), method, |_, r| ratios.push(r[1].to_f64() / r[0].to_f64()))?;
/// assert_eq!(ratios, [1.0 / 3.0, 0.75]);
/// # Ok::<(), igmd_half::Error>(())
/// ```
pub fn gmd_watching<T: HalfFloat>(
    h: MatrixRef<'_, T>,
    method: impl Into<Method>,
    watch: impl FnMut(usize, &[T]),
) -> Result<Gmd<Matrix<T>>, Error> {
    igmd_core::gmd_watching(Half::new(), h, method, watch)
}

/// The GMD of U · diag(`sigma`) · Vᴴ, from a thin or full SVD in any order.
///
/// # Errors
///
/// Those of [`igmd_core::gmd_from_svd`].
///
/// ```
/// use igmd_half::{Exact, Matrix, f16};
///
/// let u = Matrix::from_real_rows(&[[0.0, 1.0], [1.0, 0.0]]).as_ref().map(|&x| f16::from_f32(x));
/// let sigma = [4.0, 1.0].map(f16::from_f32);
/// let gmd = igmd_half::gmd_from_svd(u.as_ref(), &sigma, u.as_ref(), Exact::auto())?;
/// assert_eq!(gmd.r[(0, 0)].re.to_f64() * 2f64.powi(gmd.exponent), 2.0);
/// # Ok::<(), igmd_half::Error>(())
/// ```
pub fn gmd_from_svd<T: HalfFloat>(
    u: MatrixRef<'_, T>,
    sigma: &[T],
    v: MatrixRef<'_, T>,
    method: impl Into<Method>,
) -> Result<Gmd<Matrix<T>>, Error> {
    igmd_core::gmd_from_svd(Half::new(), u, sigma, v, method)
}

/// The GMD of Q·R, from a thin or full QR.
///
/// # Errors
///
/// Those of [`igmd_core::gmd_from_qr`].
///
/// ```
/// use igmd_half::{Exact, Matrix, f16};
///
/// let q = Matrix::from_real_rows(&[[0.0, 1.0], [1.0, 0.0]]).as_ref().map(|&x| f16::from_f32(x));
/// let r = Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 1.0]]).as_ref().map(|&x| f16::from_f32(x));
/// let gmd = igmd_half::gmd_from_qr(q.as_ref(), r.as_ref(), Exact::auto())?;
/// assert_eq!(gmd.r[(0, 0)].re.to_f64() * 2f64.powi(gmd.exponent), 2.0);
/// # Ok::<(), igmd_half::Error>(())
/// ```
pub fn gmd_from_qr<T: HalfFloat>(
    q: MatrixRef<'_, T>,
    r: MatrixRef<'_, T>,
    method: impl Into<Method>,
) -> Result<Gmd<Matrix<T>>, Error> {
    igmd_core::gmd_from_qr(Half::new(), q, r, method)
}

/// The uniform channel decomposition of `h`: the MMSE form of the GMD, which reaches capacity.
///
/// # Errors
///
/// Those of [`igmd_core::ucd`].
///
/// ```
/// use igmd_half::{Matrix, Mmse, f16};
///
/// let h = Matrix::from_real_rows(&[[3.0, 0.0], [0.0, 0.0]]).as_ref().map(|&x| f16::from_f32(x));
/// let ucd = igmd_half::ucd(h.as_ref(), &Mmse::new(10.0).streams(1))?;
/// assert!((ucd.sinr[0] - 90.0).abs() < 0.2);
/// # Ok::<(), igmd_half::Error>(())
/// ```
pub fn ucd<T: HalfFloat>(h: MatrixRef<'_, T>, mmse: &Mmse) -> Result<Ucd<Matrix<T>>, Error> {
    igmd_core::ucd(Half::new(), h, mmse)
}

//! One matrix in one call.

use igmd_core::{Backend, Error, Exact, Gmd, Matrix, MatrixRef, Method, Mmse, Ucd};

use crate::{Float, Mp, Plan};

/// The exact GMD of `h`, by the fastest method.
///
/// # Errors
///
/// [`Error::Empty`], [`Error::NonFinite`] or [`Error::Precision`].
///
/// ```
/// use igmd_mp::{Float, Matrix};
///
/// let h = Matrix::from_real_rows(&[[1.0, 2.0], [2.0, 4.0]]).as_ref().map(|x| Float::with_val(99, x));
/// assert_eq!(igmd_mp::gmd(h.as_ref())?.rank, 1);
/// # Ok::<(), igmd_mp::Error>(())
/// ```
pub fn gmd(h: MatrixRef<'_, Float>) -> Result<Gmd<Matrix<Float>>, Error> {
    gmd_with(h, Exact::auto())
}

/// The GMD of `h` by `method`.
///
/// # Errors
///
/// Those of [`gmd`], an invalid option, [`Error::RankDeficient`] or [`Error::OmegaOutOfRange`].
///
/// ```
/// use igmd_mp::{Exact, Float, Matrix};
///
/// let h = Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 4.0]]).as_ref().map(|x| Float::with_val(99, x));
/// let gmd = igmd_mp::gmd_with(h.as_ref(), Exact::auto().streams(1))?;
/// assert_eq!(gmd.r[(0, 0)].re, 4.0);
/// # Ok::<(), igmd_mp::Error>(())
/// ```
pub fn gmd_with(
    h: MatrixRef<'_, Float>,
    method: impl Into<Method>,
) -> Result<Gmd<Matrix<Float>>, Error> {
    igmd_core::gmd_with(Mp::widest(&[h], &[])?, h, method)
}

/// [`gmd_with`], showing `watch` the number of sweeps done and R's diagonal: at the start, and
/// after each sweep.
///
/// # Errors
///
/// Those of [`gmd_with`].
///
/// ```
/// use igmd_mp::{Float, Igmd, Init, Matrix, Omega};
///
/// let h = Matrix::from_real_rows(&[[3.0, 1.0], [0.0, 1.0]]).as_ref().map(|x| Float::with_val(99, x));
/// let method = Igmd::new(Init::Qr, Omega::Arithmetic).sweeps(1);
/// let mut ratios = Vec::new();
/// igmd_mp::gmd_watching(h.as_ref(), method, |_, r| ratios.push(r[1].to_f64() / r[0].to_f64()))?;
/// assert_eq!(ratios, [1.0 / 3.0, 0.75]);
/// # Ok::<(), igmd_mp::Error>(())
/// ```
pub fn gmd_watching(
    h: MatrixRef<'_, Float>,
    method: impl Into<Method>,
    watch: impl FnMut(usize, &[Float]),
) -> Result<Gmd<Matrix<Float>>, Error> {
    igmd_core::gmd_watching(Mp::widest(&[h], &[])?, h, method, watch)
}

/// The GMD of U · diag(`sigma`) · Vᴴ, from a thin or full SVD in any order.
///
/// # Errors
///
/// Those of [`igmd_core::gmd_from_svd`].
///
/// ```
/// use igmd_mp::{Exact, Float, Matrix};
///
/// let u = Matrix::from_real_rows(&[[0.0, 1.0], [1.0, 0.0]]).as_ref().map(|x| Float::with_val(99, x));
/// let sigma = [4.0, 1.0].map(|x| Float::with_val(99, x));
/// let gmd = igmd_mp::gmd_from_svd(u.as_ref(), &sigma, u.as_ref(), Exact::auto())?;
/// assert_eq!(gmd.r[(0, 0)].re, 2.0);
/// # Ok::<(), igmd_mp::Error>(())
/// ```
pub fn gmd_from_svd(
    u: MatrixRef<'_, Float>,
    sigma: &[Float],
    v: MatrixRef<'_, Float>,
    method: impl Into<Method>,
) -> Result<Gmd<Matrix<Float>>, Error> {
    igmd_core::gmd_from_svd(Mp::widest(&[u, v], sigma)?, u, sigma, v, method)
}

/// The GMD of Q·R, from a thin or full QR.
///
/// # Errors
///
/// Those of [`igmd_core::gmd_from_qr`].
///
/// ```
/// use igmd_mp::{Exact, Float, Matrix};
///
/// let q = Matrix::from_real_rows(&[[0.0, 1.0], [1.0, 0.0]]).as_ref().map(|x| Float::with_val(99, x));
/// let r = Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 1.0]]).as_ref().map(|x| Float::with_val(99, x));
/// let gmd = igmd_mp::gmd_from_qr(q.as_ref(), r.as_ref(), Exact::auto())?;
/// assert_eq!(gmd.r[(0, 0)].re, 2.0);
/// # Ok::<(), igmd_mp::Error>(())
/// ```
pub fn gmd_from_qr(
    q: MatrixRef<'_, Float>,
    r: MatrixRef<'_, Float>,
    method: impl Into<Method>,
) -> Result<Gmd<Matrix<Float>>, Error> {
    igmd_core::gmd_from_qr(Mp::widest(&[q, r], &[])?, q, r, method)
}

/// The uniform channel decomposition of `h`: the MMSE form of the GMD, which reaches capacity.
///
/// The SNR is 10^(dB/10) to the precision of f64, which is exact at 0, 10, 20, … 220 dB.
///
/// # Errors
///
/// Those of [`igmd_core::ucd`].
///
/// ```
/// use igmd_mp::{Float, Matrix, Mmse};
///
/// let h = Matrix::from_real_rows(&[[3.0]]).as_ref().map(|x| Float::with_val(200, x));
/// let ucd = igmd_mp::ucd(h.as_ref(), &Mmse::new(10.0))?;
/// assert!((ucd.sinr[0].clone() - 90u32).abs() < 1e-57);
/// # Ok::<(), igmd_mp::Error>(())
/// ```
pub fn ucd(h: MatrixRef<'_, Float>, mmse: &Mmse) -> Result<Ucd<Matrix<Float>, Vec<Float>>, Error> {
    let mut plan = Plan::new(h.rows(), h.cols(), mmse, Mp::widest(&[h], &[])?.format().bits())?;
    Ok(plan.run_ucd(h)?.map(|factor| factor.map(Float::clone)))
}

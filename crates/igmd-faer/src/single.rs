//! One matrix in one call.

use faer::{Mat, MatRef, c64};
use igmd_core::{Error, Exact, Gmd, MatrixRef, Method, Mmse, Ucd};
use igmd_simd::plumbing::Recent;

use crate::convert::{from_core, to_core, view};
use crate::plan::execute;
use crate::{Entry, Faer};

/// The exact GMD of `h`, by the fastest method. The entries may be `f64` or `c64`.
///
/// # Errors
///
/// [`Error::Empty`], [`Error::NonFinite`], or [`Error::OutOfRange`] if R does not fit in f64.
///
/// ```
/// use igmd_faer::faer::{Mat, c64};
///
/// let h = Mat::from_fn(4, 3, |i, j| c64::new(i as f64, ((i * j) as f64).sin()));
/// let gmd = igmd_faer::gmd(h.as_ref())?;
/// assert!((&gmd.q * &gmd.r * gmd.s.adjoint() - &h).norm_l2() < 1e-13);
/// # Ok::<(), igmd_faer::Error>(())
/// ```
pub fn gmd<T: Entry>(h: MatRef<'_, T>) -> Result<Gmd<Mat<c64>>, Error> {
    gmd_with(h, Exact::auto())
}

/// The GMD of `h` by `method`.
///
/// # Errors
///
/// Those of [`gmd`], an invalid option, [`Error::RankDeficient`] or [`Error::OmegaOutOfRange`].
///
/// ```
/// use igmd_faer::{Exact, faer::mat};
///
/// let h = mat![[1.0, 0.0], [0.0, 4.0]];
/// let strongest = igmd_faer::gmd_with(h.as_ref(), Exact::auto().streams(1))?;
/// assert_eq!(strongest.r[(0, 0)].re, 4.0);
/// # Ok::<(), igmd_faer::Error>(())
/// ```
pub fn gmd_with<T: Entry>(
    h: MatRef<'_, T>,
    method: impl Into<Method>,
) -> Result<Gmd<Mat<c64>>, Error> {
    Faer::with_plan(h.shape(), method.into(), |plan| {
        execute(plan, h);
        let gmd = plan.result()?;
        let cut = |factor: MatrixRef<'_, f64>, rows| {
            view(factor).submatrix(0, 0, rows, gmd.rank.min(factor.cols())).to_owned()
        };
        Ok(Gmd::new(
            cut(gmd.q, h.nrows()),
            cut(gmd.r, gmd.rank),
            cut(gmd.s, h.ncols()),
            gmd.outcome(),
        ))
    })
}

/// [`gmd_with`], showing `watch` the number of sweeps done and R's diagonal: at the start, and
/// after each sweep.
///
/// # Errors
///
/// Those of [`gmd_with`].
///
/// ```
/// use igmd_faer::{Igmd, Init, Omega, faer::mat};
///
/// let (h, mut seen) = (mat![[3.0, 1.0], [0.0, 1.0]], Vec::new());
/// let method = Igmd::new(Init::Qr, Omega::Arithmetic).sweeps(1);
/// igmd_faer::gmd_watching(h.as_ref(), method, |_, diagonal| seen.push(diagonal.to_vec()))?;
/// assert_eq!(seen, [[3.0, 1.0], [2.0, 1.5]]);
/// # Ok::<(), igmd_faer::Error>(())
/// ```
pub fn gmd_watching<T: Entry>(
    h: MatRef<'_, T>,
    method: impl Into<Method>,
    watch: impl FnMut(usize, &[f64]),
) -> Result<Gmd<Mat<c64>>, Error> {
    igmd_core::gmd_watching(Faer::new(), to_core(h).as_ref(), method, watch).map(from_core)
}

/// The GMD of U · diag(`sigma`) · Vᴴ, from a thin or full SVD in any order.
///
/// # Errors
///
/// Those of [`igmd_core::gmd_from_svd`].
///
/// ```
/// use igmd_faer::{Exact, faer::mat};
///
/// let svd = mat![[4.0, 1.0], [0.0, 1.0]].svd().unwrap();
/// let sigma: Vec<f64> = svd.S().column_vector().iter().copied().collect();
/// let gmd = igmd_faer::gmd_from_svd(svd.U(), &sigma, svd.V(), Exact::auto())?;
/// assert!((gmd.r[(0, 0)].re - 2.0).abs() < 1e-14);
/// # Ok::<(), igmd_faer::Error>(())
/// ```
pub fn gmd_from_svd<T: Entry>(
    u: MatRef<'_, T>,
    sigma: &[f64],
    v: MatRef<'_, T>,
    method: impl Into<Method>,
) -> Result<Gmd<Mat<c64>>, Error> {
    igmd_core::gmd_from_svd(Faer::new(), to_core(u).as_ref(), sigma, to_core(v).as_ref(), method)
        .map(from_core)
}

/// The GMD of Q·R, from a thin or full QR.
///
/// # Errors
///
/// Those of [`igmd_core::gmd_from_qr`].
///
/// ```
/// use igmd_faer::{Exact, faer::mat};
///
/// let qr = mat![[0.0, 1.0], [4.0, 1.0]].qr();
/// let gmd = igmd_faer::gmd_from_qr(qr.compute_thin_Q().as_ref(), qr.thin_R(), Exact::auto())?;
/// assert!((gmd.r[(0, 0)].re - 2.0).abs() < 1e-14);
/// # Ok::<(), igmd_faer::Error>(())
/// ```
pub fn gmd_from_qr<T: Entry>(
    q: MatRef<'_, T>,
    r: MatRef<'_, T>,
    method: impl Into<Method>,
) -> Result<Gmd<Mat<c64>>, Error> {
    igmd_core::gmd_from_qr(Faer::new(), to_core(q).as_ref(), to_core(r).as_ref(), method)
        .map(from_core)
}

/// The uniform channel decomposition of `h`: the MMSE form of the GMD, which reaches capacity.
///
/// # Errors
///
/// Those of [`igmd_core::ucd`].
///
/// ```
/// use igmd_faer::{Mmse, faer::mat};
///
/// let ucd = igmd_faer::ucd(mat![[4.0, 1.0], [0.0, 1.0]].as_ref(), &Mmse::new(10.0))?;
/// assert!((ucd.f.norm_l2() - 1.0).abs() < 1e-15 && (ucd.sinr[0] - ucd.sinr[1]).abs() < 1e-13);
/// # Ok::<(), igmd_faer::Error>(())
/// ```
pub fn ucd<T: Entry>(h: MatRef<'_, T>, mmse: &Mmse) -> Result<Ucd<Mat<c64>>, Error> {
    Faer::with_plan(h.shape(), mmse.into(), |plan| {
        execute(plan, h);
        Ok(plan.ucd_result()?.into_owned(|factor| view(factor).to_owned()))
    })
}

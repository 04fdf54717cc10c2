//! One matrix in one call.

use igmd_core::{Complex, Error, Exact, Method, Mmse, Ucd};
use igmd_simd::Native;
use igmd_simd::plumbing::Recent;
use nalgebra::{DMatrix, DefaultAllocator, Dim, DimMin, Matrix, RawStorage};

use super::{OwnedGmd, Real};
use crate::convert::{FactorAllocator, copy_columns, from_core, to_core, view};

/// The exact GMD of `h`, by the fastest method. The entries may be real or complex.
///
/// # Errors
///
/// [`Error::Empty`], [`Error::NonFinite`], or [`Error::OutOfRange`] if R does not fit their type.
///
/// ```
/// use igmd_nalgebra::{Complex, nalgebra::DMatrix};
///
/// let h = DMatrix::from_fn(4, 3, |i, j| Complex::new(i as f32, ((i * j) as f32).sin()));
/// let gmd = igmd_nalgebra::gmd(&h)?;
/// assert!((gmd.q * gmd.r * gmd.s.adjoint() - h).norm() < 1e-4);
/// # Ok::<(), igmd_nalgebra::Error>(())
/// ```
pub fn gmd<T: Copy + Into<Complex<Real>>, N: DimMin<M>, M: Dim>(
    h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    gmd_with(h, Exact::auto())
}

/// The GMD of `h` by `method`.
///
/// # Errors
///
/// Those of [`gmd`], an invalid option, [`Error::RankDeficient`] or [`Error::OmegaOutOfRange`].
///
/// ```
/// use igmd_nalgebra::{Exact, nalgebra::Matrix2};
///
/// let h = Matrix2::new(1.0, 0.0, 0.0, 4.0);
/// let strongest = igmd_nalgebra::gmd_with(&h, Exact::auto().streams(1))?;
/// assert_eq!(strongest.r.map(|z| z.re), Matrix2::new(4.0, 0.0, 0.0, 0.0));
/// # Ok::<(), igmd_nalgebra::Error>(())
/// ```
pub fn gmd_with<T: Copy + Into<Complex<Real>>, N: DimMin<M>, M: Dim>(
    h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    method: impl Into<Method>,
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    Native::<Real>::with_plan(h.shape(), method.into(), |plan| {
        copy_columns(h, plan.input_mut());
        plan.execute();
        plan.result().map(from_core)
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
/// use igmd_nalgebra::{Igmd, Init, Omega, nalgebra::Matrix2};
///
/// let (h, mut seen) = (Matrix2::new(3.0, 1.0, 0.0, 1.0), Vec::new());
/// let method = Igmd::new(Init::Qr, Omega::Arithmetic).sweeps(1);
/// igmd_nalgebra::gmd_watching(&h, method, |_, diagonal| seen.push(diagonal.to_vec()))?;
/// assert_eq!(seen, [[3.0, 1.0], [2.0, 1.5]]);
/// # Ok::<(), igmd_nalgebra::Error>(())
/// ```
pub fn gmd_watching<T: Copy + Into<Complex<Real>>, N: DimMin<M>, M: Dim>(
    h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    method: impl Into<Method>,
    watch: impl FnMut(usize, &[Real]),
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    igmd_core::gmd_watching(Native::<Real>::new(), to_core(h).as_ref(), method, watch)
        .map(|gmd| from_core(gmd.as_ref()))
}

/// The GMD of U · diag(`sigma`) · Vᴴ, from a thin or full SVD in any order. It takes V, where
/// nalgebra's SVD gives Vᴴ.
///
/// # Errors
///
/// Those of [`igmd_core::gmd_from_svd`].
///
/// ```
/// use igmd_nalgebra::{Exact, nalgebra::Matrix2};
///
/// let svd = Matrix2::new(4.0, 1.0, 0.0, 1.0).svd(true, true);
/// let (u, v) = (svd.u.unwrap(), svd.v_t.unwrap().adjoint());
/// let gmd = igmd_nalgebra::gmd_from_svd(&u, svd.singular_values.as_slice(), &v, Exact::auto())?;
/// assert!((gmd.r[(0, 0)].re - 2.0).abs() < 1e-5);
/// # Ok::<(), igmd_nalgebra::Error>(())
/// ```
pub fn gmd_from_svd<T: Copy + Into<Complex<Real>>, N: DimMin<M>, M: Dim, K: Dim, L: Dim>(
    u: &Matrix<T, N, K, impl RawStorage<T, N, K>>,
    sigma: &[Real],
    v: &Matrix<T, M, L, impl RawStorage<T, M, L>>,
    method: impl Into<Method>,
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    igmd_core::gmd_from_svd(
        Native::<Real>::new(),
        to_core(u).as_ref(),
        sigma,
        to_core(v).as_ref(),
        method,
    )
    .map(|gmd| from_core(gmd.as_ref()))
}

/// The GMD of Q·R, from a thin or full QR.
///
/// # Errors
///
/// Those of [`igmd_core::gmd_from_qr`].
///
/// ```
/// use igmd_nalgebra::{Exact, nalgebra::Matrix2};
///
/// let qr = Matrix2::new(0.0, 1.0, 4.0, 1.0).qr();
/// let gmd = igmd_nalgebra::gmd_from_qr(&qr.q(), &qr.r(), Exact::auto())?;
/// assert!((gmd.r[(0, 0)].re - 2.0).abs() < 1e-5);
/// # Ok::<(), igmd_nalgebra::Error>(())
/// ```
pub fn gmd_from_qr<T: Copy + Into<Complex<Real>>, N: DimMin<M>, M: Dim, K: Dim, L: Dim>(
    q: &Matrix<T, N, K, impl RawStorage<T, N, K>>,
    r: &Matrix<T, L, M, impl RawStorage<T, L, M>>,
    method: impl Into<Method>,
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    igmd_core::gmd_from_qr(Native::<Real>::new(), to_core(q).as_ref(), to_core(r).as_ref(), method)
        .map(|gmd| from_core(gmd.as_ref()))
}

/// The uniform channel decomposition of `h`: the MMSE form of the GMD, which reaches capacity.
///
/// # Errors
///
/// Those of [`igmd_core::ucd`].
///
/// ```
/// use igmd_nalgebra::{Mmse, nalgebra::Matrix2};
///
/// let ucd = igmd_nalgebra::ucd(&Matrix2::new(4.0, 1.0, 0.0, 1.0), &Mmse::new(10.0).streams(3))?;
/// assert!(ucd.f.shape() == (2, 3) && (ucd.sinr[0] - ucd.sinr[2]).abs() < 1e-4);
/// # Ok::<(), igmd_nalgebra::Error>(())
/// ```
pub fn ucd<T: Copy + Into<Complex<Real>>, N: Dim, M: Dim>(
    h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    mmse: &Mmse,
) -> Result<Ucd<DMatrix<Complex<Real>>>, Error> {
    Native::<Real>::with_plan(h.shape(), mmse.into(), |plan| {
        copy_columns(h, plan.input_mut());
        plan.execute();
        Ok(plan.ucd_result()?.into_owned(|factor| view(factor).into_owned()))
    })
}

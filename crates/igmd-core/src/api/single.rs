//! One matrix in one call, for any backend of one lane. The backend crates wrap these.

use crate::backend::num::Numbers;
use crate::backend::vector::{is_finite, negate, norm, real, subtract_multiple};
use crate::start::workspace::Workspace;
use crate::types::method::Choice;
use crate::{
    Backend, Error, Exact, Gmd, Matrix, MatrixRef, Method, Mmse, Plan, ScalarBackend, Ucd,
};

type Decomposition<B> = Result<Gmd<Matrix<<B as Backend>::Real>>, Error>;

/// The exact GMD of `h`, by the fastest method.
///
/// # Errors
///
/// [`Error::Empty`], [`Error::NonFinite`], or [`Error::OutOfRange`] if R does not fit the format.
///
/// ```
/// # let backend = igmd_simd::Native::<f64>::new();
/// let h = igmd_core::Matrix::from_real_rows(&[[1.0, 2.0], [2.0, 4.0]]);
/// assert_eq!(igmd_core::gmd(backend, h.as_ref())?.rank, 1);
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn gmd<B: Backend<Mask = bool>>(backend: B, h: MatrixRef<'_, B::Real>) -> Decomposition<B> {
    gmd_with(backend, h, Exact::auto())
}

/// The GMD of `h` by `method`.
///
/// # Errors
///
/// Those of [`gmd`], an invalid option, [`Error::RankDeficient`] or [`Error::OmegaOutOfRange`].
///
/// ```
/// # let backend = igmd_simd::Native::<f64>::new();
/// let h = igmd_core::Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 4.0]]);
/// let gmd = igmd_core::gmd_with(backend, h.as_ref(), igmd_core::Exact::auto().streams(1))?;
/// assert_eq!(gmd.r[(0, 0)].re, 4.0);
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn gmd_with<B: Backend<Mask = bool>>(
    backend: B,
    h: MatrixRef<'_, B::Real>,
    method: impl Into<Method>,
) -> Decomposition<B> {
    let mut plan = Plan::for_one_run(backend, h.rows(), h.cols(), method.into())?;
    plan.run(h)?;
    plan.into_result()
}

/// [`gmd_with`], showing `watch` the number of sweeps done and R's diagonal: at the start, and
/// after each sweep.
///
/// # Errors
///
/// Those of [`gmd_with`].
///
/// ```
/// use igmd_core::{Igmd, Init, Matrix, Omega};
/// # let backend = igmd_simd::Native::<f64>::new();
///
/// let h = Matrix::from_real_rows(&[[3.0, 1.0], [0.0, 1.0]]);
/// let method = Igmd::new(Init::Qr, Omega::Arithmetic).sweeps(1);
/// let mut seen = Vec::new();
/// igmd_core::gmd_watching(backend, h.as_ref(), method, |_, diagonal| seen.push(diagonal.to_vec()))?;
/// assert_eq!(seen, [[3.0, 1.0], [2.0, 1.5]]);
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn gmd_watching<B: Backend<Mask = bool>>(
    backend: B,
    h: MatrixRef<'_, B::Real>,
    method: impl Into<Method>,
    watch: impl FnMut(usize, &[B::Real]),
) -> Decomposition<B> {
    let mut plan = Plan::for_one_run(backend, h.rows(), h.cols(), method.into())?;
    plan.input_mut().clone_from_slice(h.as_slice());
    plan.execute_watching(watch);
    plan.into_result()
}

/// The GMD of U · diag(`sigma`) · Vᴴ, without a second SVD. The singular values may come in any
/// order. U and V have a column for each; further columns, as in a full SVD, are ignored.
/// Here [`Exact::auto`] means [`Exact::paired`].
///
/// The factors may come from a narrower backend. The result is then only as accurate as they are.
///
/// # Errors
///
/// Those of [`gmd_with`], [`Error::Shape`], [`Error::NegativeSingularValue`],
/// [`Error::NeedsSvdStart`], or [`Error::NotOrthonormal`] if a column is not a unit vector. That
/// the columns are orthogonal is taken on trust.
///
/// ```
/// use igmd_core::{Exact, Matrix};
/// # let backend = igmd_simd::Native::<f64>::new();
///
/// let identity = Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 1.0]]);
/// let (u, v) = (identity.as_ref(), identity.as_ref());
/// let gmd = igmd_core::gmd_from_svd(backend, u, &[4.0, 1.0], v, Exact::auto())?;
/// assert_eq!(gmd.r[(0, 0)].re, 2.0);
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn gmd_from_svd<B: Backend<Mask = bool>>(
    backend: B,
    u: MatrixRef<'_, B::Real>,
    sigma: &[B::Real],
    v: MatrixRef<'_, B::Real>,
    method: impl Into<Method>,
) -> Decomposition<B> {
    let mut method = for_given_factors(method.into())?;
    match &mut method {
        Method::Exact(exact) if exact.choice == Choice::Auto => exact.choice = Choice::Paired,
        // `direct` and `balance` would pair off an SVD in any case.
        Method::Exact(exact) if exact.choice != Choice::Paired => exact.choice = Choice::Svd,
        Method::Igmd(igmd) if !igmd.starts_from_svd() => return Err(Error::NeedsSvdStart),
        Method::Exact(_) | Method::Igmd(_) => {}
        Method::Mmse(_) => return Err(Error::WrongDecomposition),
    }
    // H itself is never formed, so the plan is for the size of Σ.
    let mut plan =
        Plan::for_factor(backend, (sigma.len(), sigma.len()), u.rows().max(v.rows()), &method)?;
    let Plan { backend: b, pipeline, .. } = &mut plan;
    let Workspace { h, urv, .. } = &mut pipeline.work;
    urv.q = unit_columns(b, u, sigma.len())?;
    urv.s = unit_columns(b, v, sigma.len())?;
    for (k, sigma) in sigma.iter().enumerate() {
        if b.less(sigma, &b.constant(0.0)) {
            return Err(Error::NegativeSingularValue);
        }
        h[(k, k)].re = sigma.clone();
    }
    pipeline.take_given_svd();
    plan.execute();
    plan.into_result()
}

/// The GMD of Q₀ · R₀, working on the small factor R₀ alone. Its diagonal may have any phases. Q₀
/// has a column for each row of R₀; further columns, as in a full QR, are ignored.
///
/// The factors may come from a narrower backend. The result is then only as accurate as they are.
///
/// # Errors
///
/// Those of [`gmd_with`], [`Error::Shape`], or [`Error::NotOrthonormal`] if a column of Q₀ is not a
/// unit vector. That the columns are orthogonal is taken on trust.
///
/// ```
/// use igmd_core::{Exact, Matrix};
/// # let backend = igmd_simd::Native::<f64>::new();
///
/// let q = Matrix::from_real_rows(&[[0.0, 1.0], [1.0, 0.0], [0.0, 0.0]]);
/// let r = Matrix::from_real_rows(&[[-4.0, 3.0], [0.0, 1.0]]);
/// let gmd = igmd_core::gmd_from_qr(backend, q.as_ref(), r.as_ref(), Exact::auto())?;
/// assert_eq!((gmd.q.rows(), gmd.r[(0, 0)].re), (3, 2.0));
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn gmd_from_qr<B: Backend<Mask = bool>>(
    backend: B,
    q: MatrixRef<'_, B::Real>,
    r: MatrixRef<'_, B::Real>,
    method: impl Into<Method>,
) -> Decomposition<B> {
    let (method, length) = (for_given_factors(method.into())?, q.rows().max(r.cols()));
    let mut plan = Plan::for_factor(backend, (r.rows(), r.cols()), length, &method)?;
    let q = unit_columns(&plan.backend, q, r.rows())?;
    plan.run(r)?;

    let (b, gmd) = (&plan.backend, plan.result()?);
    let columns = gmd.rank.min(gmd.q.cols());
    let mut product = Matrix::filled(q.rows(), columns, &real(b, 0.0))?;
    vectorized!(b, {
        for j in 0..columns {
            for (i, column) in q.as_slice().chunks_exact(q.rows()).enumerate() {
                subtract_multiple(b, product.column_mut(j), &negate(b, &gmd.q[(i, j)]), column);
            }
        }
    });
    Ok(Gmd { q: product, ..plan.into_result()? })
}

/// The uniform channel decomposition of `h`.
///
/// # Errors
///
/// Those of [`gmd_with`], [`Error::Snr`] or [`Error::SnrOutOfRange`].
///
/// ```
/// use igmd_core::{Matrix, Mmse};
/// # let backend = igmd_simd::Native::<f64>::new();
///
/// let h = Matrix::from_real_rows(&[[4.0, 0.0], [0.0, 1.0]]);
/// let ucd = igmd_core::ucd(backend, h.as_ref(), &Mmse::new(0.0).equal_power())?;
/// let capacity = f64::log2(1.0 + 16.0 / 2.0) + f64::log2(1.0 + 1.0 / 2.0);
/// assert!(ucd.sinr.iter().all(|sinr| (2.0 * f64::log2(1.0 + sinr) - capacity).abs() < 1e-14));
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn ucd<B: ScalarBackend>(
    backend: B,
    h: MatrixRef<'_, B::Real>,
    mmse: &Mmse,
) -> Result<Ucd<Matrix<B::Real>>, Error> {
    let mut plan = Plan::new(backend, h.rows(), h.cols(), mmse)?;
    Ok(plan.run_ucd(h)?.into_owned(|factor| factor.map(Clone::clone)))
}

fn for_given_factors(method: Method) -> Result<Method, Error> {
    let reason = match method.options() {
        options if options.users.is_some() => "given factors mix the users; decompose H itself",
        options if options.is_near => "near and along need H itself, and not its factors",
        _ => return Ok(method),
    };
    Err(Error::UnsupportedMethod { reason })
}

/// The first `count` columns of `factor`, which must be unit vectors.
fn unit_columns<B: Backend<Mask = bool>>(
    b: &B,
    factor: MatrixRef<'_, B::Real>,
    count: usize,
) -> Result<Matrix<B::Real>, Error> {
    let rows = factor.rows();
    if count > rows.min(factor.cols()) {
        return Err(Error::Shape {
            expected: (rows.max(count), count),
            found: (rows, factor.cols()),
        });
    }
    let mut columns =
        MatrixRef::new(rows, count, &factor.as_slice()[..rows * count])?.map(Clone::clone);
    b.admit(columns.as_mut_slice());
    let entries = columns.as_slice();
    if !entries.iter().all(|entry| is_finite(b, entry)) {
        return Err(Error::NonFinite);
    }
    // Loose enough for bf16's factors, which are off by up to min(10·√n·ε, ½), and for half of this precision.
    let of_bf16 = b.lit((0.08 * libm::sqrt(rows as f64)).clamp(0.25, 0.5));
    let slack = (b.lit(4.0 * rows as f64) * b.epsilon().sqrt()).max(&of_bf16).min(&b.lit(0.75));
    if !entries
        .chunks_exact(rows)
        .all(|column| (norm(b, column) * norm(b, column) - b.lit(1.0)).abs().lt(&slack))
    {
        return Err(Error::NotOrthonormal);
    }
    Ok(columns)
}

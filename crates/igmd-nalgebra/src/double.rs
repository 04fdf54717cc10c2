//! The same entry points in f64.
//!
//! ```
//! use igmd_nalgebra::double::{Batch, Factors, Plan, gmd};
//! use igmd_nalgebra::{Exact, nalgebra::Matrix2};
//!
//! let h = Matrix2::<f64>::new(2.0, 1.0, 0.0, 1.0);
//! let r = gmd(&h)?.r;
//! assert!((r[(1, 1)].re - f64::sqrt(2.0)).abs() < 1e-15);
//! assert_eq!(Plan::new(2, 2, Exact::auto())?.run(&h)?.r, r);
//!
//! let mut factors = Factors::new();
//! Batch::new(2, 2, Exact::auto())?.run(&[h; 100], &mut factors);
//! assert_eq!(factors.gmd(99)?.r, r);
//! # Ok::<(), igmd_nalgebra::Error>(())
//! ```

use igmd_core::{Complex, Error, Exact, Gmd, Method, Mmse, Ucd};
use igmd_simd::plumbing::Recent;
use nalgebra::{DMatrix, DMatrixView, DefaultAllocator, Dim, DimMin, Matrix, RawStorage};

pub use crate::batch::Double;
use crate::convert::{FactorAllocator, copy_columns, from_core, to_core, view};

type F64 = igmd_simd::Native<f64>;

/// [`crate::OwnedGmd`] in f64.
pub type OwnedGmd<N, M> = crate::convert::OwnedGmd<N, M, f64>;
/// [`crate::Batch`] in f64.
pub type Batch = igmd_simd::Batch<Double>;
/// [`crate::Factors`] in f64.
pub type Factors = igmd_simd::Factors<Double>;

/// [`crate::gmd`] in f64.
///
/// # Errors
///
/// The same.
pub fn gmd<T: Copy + Into<Complex<f64>>, N: DimMin<M>, M: Dim>(
    h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    gmd_with(h, Exact::auto())
}

/// [`crate::gmd_with`] in f64.
///
/// # Errors
///
/// The same.
pub fn gmd_with<T: Copy + Into<Complex<f64>>, N: DimMin<M>, M: Dim>(
    h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    method: impl Into<Method>,
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    F64::with_plan(h.shape(), method.into(), |plan| {
        copy_columns(h, plan.input_mut());
        plan.execute();
        plan.result().map(from_core)
    })
}

/// [`crate::gmd_watching`] in f64.
///
/// # Errors
///
/// The same.
pub fn gmd_watching<T: Copy + Into<Complex<f64>>, N: DimMin<M>, M: Dim>(
    h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    method: impl Into<Method>,
    watch: impl FnMut(usize, &[f64]),
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    igmd_core::gmd_watching(F64::new(), to_core(h).as_ref(), method, watch)
        .map(|gmd| from_core(gmd.as_ref()))
}

/// [`crate::gmd_from_svd`] in f64.
///
/// # Errors
///
/// The same.
pub fn gmd_from_svd<T: Copy + Into<Complex<f64>>, N: DimMin<M>, M: Dim, K: Dim, L: Dim>(
    u: &Matrix<T, N, K, impl RawStorage<T, N, K>>,
    sigma: &[f64],
    v: &Matrix<T, M, L, impl RawStorage<T, M, L>>,
    method: impl Into<Method>,
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    igmd_core::gmd_from_svd(F64::new(), to_core(u).as_ref(), sigma, to_core(v).as_ref(), method)
        .map(|gmd| from_core(gmd.as_ref()))
}

/// [`crate::gmd_from_qr`] in f64.
///
/// # Errors
///
/// The same.
pub fn gmd_from_qr<T: Copy + Into<Complex<f64>>, N: DimMin<M>, M: Dim, K: Dim, L: Dim>(
    q: &Matrix<T, N, K, impl RawStorage<T, N, K>>,
    r: &Matrix<T, L, M, impl RawStorage<T, L, M>>,
    method: impl Into<Method>,
) -> Result<OwnedGmd<N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    igmd_core::gmd_from_qr(F64::new(), to_core(q).as_ref(), to_core(r).as_ref(), method)
        .map(|gmd| from_core(gmd.as_ref()))
}

/// [`crate::ucd`] in f64.
///
/// # Errors
///
/// The same.
pub fn ucd<T: Copy + Into<Complex<f64>>, N: Dim, M: Dim>(
    h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    mmse: &Mmse,
) -> Result<Ucd<DMatrix<Complex<f64>>>, Error> {
    F64::with_plan(h.shape(), mmse.into(), |plan| {
        copy_columns(h, plan.input_mut());
        plan.execute();
        Ok(plan.ucd_result()?.into_owned(|factor| view(factor).into_owned()))
    })
}

/// [`crate::Plan`] in f64.
#[derive(Clone, Debug)]
pub struct Plan(igmd_core::Plan<F64>);

impl Plan {
    /// Plans `method` for matrices of `rows` × `cols`.
    ///
    /// # Errors
    ///
    /// An empty shape, or an option that is invalid in itself or for the shape.
    pub fn new(rows: usize, cols: usize, method: impl Into<Method>) -> Result<Self, Error> {
        igmd_core::Plan::new(F64::new(), rows, cols, method).map(Self)
    }

    /// Decomposes `h`, and lends the factors, which hold zeros beyond the rank.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`], or why `h` was not decomposed.
    pub fn run<T: Copy + Into<Complex<f64>>, N: Dim, M: Dim>(
        &mut self,
        h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    ) -> Result<Gmd<DMatrixView<'_, Complex<f64>>>, Error> {
        self.0.check_shape(h.nrows(), h.ncols())?;
        copy_columns(h, self.0.input_mut());
        self.0.execute();
        Ok(self.0.result()?.map(view))
    }

    /// [`run`](Self::run), for a plan that was made with an [`Mmse`].
    ///
    /// # Errors
    ///
    /// Those of [`igmd_core::Plan::run_ucd`].
    pub fn run_ucd<T: Copy + Into<Complex<f64>>, N: Dim, M: Dim>(
        &mut self,
        h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    ) -> Result<Ucd<DMatrixView<'_, Complex<f64>>, &[f64]>, Error> {
        self.0.check_shape(h.nrows(), h.ncols())?;
        copy_columns(h, self.0.input_mut());
        self.0.execute();
        Ok(self.0.ucd_result()?.map(view))
    }
}

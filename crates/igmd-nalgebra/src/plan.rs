//! One matrix at a time, without allocation.

use igmd_core::{Complex, Error, Gmd, Method, Ucd};
use igmd_simd::Native;
use nalgebra::{DMatrixView, Dim, Matrix, RawStorage};

use super::Real;
use crate::convert::{copy_columns, to_core, view};

/// A method and the memory for one shape.
///
/// ```
/// use igmd_nalgebra::{Exact, Plan, nalgebra::Matrix2};
///
/// let mut plan = Plan::new(2, 2, Exact::auto())?;
/// for gain in [4.0, 9.0] {
///     let gmd = plan.run(&Matrix2::new(gain, 0.0, 0.0, 1.0))?;
///     assert_eq!(gmd.r[(0, 0)].re, f32::sqrt(gain));
/// }
/// # Ok::<(), igmd_nalgebra::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan(igmd_core::Plan<Native<Real>>);

impl Plan {
    /// Plans `method` for matrices of `rows` × `cols`.
    ///
    /// # Errors
    ///
    /// An empty shape, or an option that is invalid in itself or for the shape.
    pub fn new(rows: usize, cols: usize, method: impl Into<Method>) -> Result<Self, Error> {
        igmd_core::Plan::new(Native::<Real>::new(), rows, cols, method).map(Self)
    }

    /// Makes the next result [near](crate::Exact::near) `precoder`, which has the shape of S, or of a UCD's F.
    ///
    /// # Errors
    ///
    /// Those of [`igmd_core::Plan::set_near`].
    pub fn set_near<T: Copy + Into<Complex<Real>>, M: Dim, K: Dim>(
        &mut self,
        precoder: &Matrix<T, M, K, impl RawStorage<T, M, K>>,
    ) -> Result<(), Error> {
        self.0.set_near(to_core(precoder).as_ref())
    }

    /// Decomposes `h`, and lends the factors, which hold zeros beyond the rank.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`], or why `h` was not decomposed.
    #[inline]
    pub fn run<T: Copy + Into<Complex<Real>>, N: Dim, M: Dim>(
        &mut self,
        h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    ) -> Result<Gmd<DMatrixView<'_, Complex<Real>>>, Error> {
        self.0.check_shape(h.nrows(), h.ncols())?;
        copy_columns(h, self.0.input_mut());
        self.0.execute();
        Ok(self.0.result()?.map(view))
    }

    /// [`run`](Self::run), for a plan that was made with an [`Mmse`](crate::Mmse).
    ///
    /// # Errors
    ///
    /// Those of [`igmd_core::Plan::run_ucd`].
    #[inline]
    pub fn run_ucd<T: Copy + Into<Complex<Real>>, N: Dim, M: Dim>(
        &mut self,
        h: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    ) -> Result<Ucd<DMatrixView<'_, Complex<Real>>, &[f64]>, Error> {
        self.0.check_shape(h.nrows(), h.ncols())?;
        copy_columns(h, self.0.input_mut());
        self.0.execute();
        Ok(self.0.ucd_result()?.map(view))
    }
}

//! Plan once, run many times.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::mmse::Loading;
use crate::pipeline::Pipeline;
use crate::types::matrix::filled;
use crate::work::run::Watch;
use crate::{
    Backend, Complex, Error, Gmd, Mask, Matrix, MatrixRef, Method, Outcome, ScalarBackend, Ucd, Urv,
};

/// A backend, a method and the memory for one shape. Running it allocates nothing, unless the
/// backend does.
///
/// A backend of several lanes decomposes one matrix in each: fill
/// [`input_mut`](Self::input_mut), [`execute`](Self::execute), then read the
/// [`factors`](Self::factors) and each lane's [`outcome`](Self::outcome). With one lane,
/// [`run`](Self::run) does all that.
///
/// ```
/// use igmd_core::{Exact, Matrix, Plan};
/// # let backend = igmd_simd::Native::<f64>::new();
///
/// let mut plan = Plan::new(backend, 2, 2, Exact::auto())?;
/// for gain in [1.0, 4.0, 9.0] {
///     let h = Matrix::from_real_rows(&[[gain, 0.0], [0.0, 1.0]]);
///     assert_eq!(plan.run(h.as_ref())?.r[(0, 0)].re, f64::sqrt(gain));
/// }
/// # Ok::<(), igmd_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan<B: Backend> {
    pub(crate) backend: B,
    pub(crate) pipeline: Pipeline<B::Real>,
    /// With [`near`](Method::near), it finds the first precoder.
    cold: Option<Box<Pipeline<B::Real>>>,
    sinr: Vec<f64>,
}

impl<B: Backend> Plan<B> {
    /// Plans `method` for matrices of `rows` × `cols`.
    ///
    /// # Errors
    ///
    /// An empty or unaddressable shape, an option that is invalid in itself or for the shape,
    /// [`Error::UnsupportedFormat`] or [`Error::OutOfMemory`].
    pub fn new(
        backend: B,
        rows: usize,
        cols: usize,
        method: impl Into<Method>,
    ) -> Result<Self, Error> {
        let mut plan = Self::for_one_run(backend, rows, cols, method.into())?;
        for pipeline in plan.cold.as_deref_mut().into_iter().chain([&mut plan.pipeline]) {
            pipeline.work.reserve_svd(&plan.backend)?;
        }
        Ok(plan)
    }

    /// A plan that allocates the memory of the SVD only if a matrix needs it.
    #[doc(hidden)]
    pub fn for_one_run(
        backend: B,
        rows: usize,
        cols: usize,
        method: Method,
    ) -> Result<Self, Error> {
        Self::for_factor(backend, (rows, cols), rows.max(cols), &method)
    }

    /// The same, for a factor of a matrix whose longer side is `length`.
    pub(crate) fn for_factor(
        backend: B,
        shape: (usize, usize),
        length: usize,
        method: &Method,
    ) -> Result<Self, Error> {
        let pipeline = Pipeline::new(&backend, shape, length, method)?;
        let streams = if pipeline.is_ucd() { pipeline.r().cols() } else { 0 };
        let cold = || Pipeline::new(&backend, shape, length, &method.cold()).map(Box::new);
        let cold = method.options().is_near.then(cold).transpose()?;
        Ok(Self { sinr: filled(streams, &0.0)?, pipeline, cold, backend })
    }

    /// The backend.
    pub fn backend(&self) -> &B {
        &self.backend
    }

    /// The entries of H, column by column. Executing overwrites them.
    #[inline]
    pub fn input_mut(&mut self) -> &mut [Complex<B::Real>] {
        self.pipeline.work.h.as_mut_slice()
    }

    /// The precoder that the next result will be [near](Method::near), column by column. Each run overwrites it with that
    /// of the result. It is empty for any other method.
    #[inline]
    pub fn near_mut(&mut self) -> &mut [Complex<B::Real>] {
        self.pipeline.precoder_mut().map_or(&mut [], Matrix::as_mut_slice)
    }

    /// Makes the next result [near](Method::near) `precoder`, which has the shape of S, or of a UCD's F. Its scale
    /// does not matter, and it need not be orthonormal. Zeros start a new chain.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`], or [`Error::UnsupportedMethod`] if the plan's method is not `near`.
    ///
    /// ```
    /// use igmd_core::{Exact, FloatBackend, Matrix, Plan};
    ///
    /// let mut plan = Plan::new(FloatBackend::<f64>::new(), 2, 2, Exact::auto().near())?;
    /// let swap = Matrix::from_real_rows(&[[0.0, 1.0], [1.0, 0.0]]);
    /// plan.set_near(swap.as_ref())?;
    /// for leak in [0.0, 0.01, 0.02] {
    ///     let subcarrier = Matrix::from_real_rows(&[[0.0, 1.0], [1.0, leak]]);
    ///     assert!(plan.run(subcarrier.as_ref())?.s[(1, 0)].re > 0.99);
    /// }
    /// # Ok::<(), igmd_core::Error>(())
    /// ```
    pub fn set_near(&mut self, precoder: MatrixRef<'_, B::Real>) -> Result<(), Error> {
        let reason = "a precoder needs a method that was made with near()";
        let own = self.pipeline.precoder_mut().ok_or(Error::UnsupportedMethod { reason })?;
        let (expected, found) = ((own.rows(), own.cols()), (precoder.rows(), precoder.cols()));
        if expected != found {
            return Err(Error::Shape { expected, found });
        }
        own.as_mut_slice().clone_from_slice(precoder.as_slice());
        Ok(())
    }

    /// The noise and the signals of a UCD.
    #[doc(hidden)]
    #[inline]
    pub fn loading_mut(&mut self) -> Option<&mut Loading<B::Real>> {
        self.pipeline.loading_mut()
    }

    /// Checks that a matrix of this shape fits the plan.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`] if it does not.
    #[inline]
    pub fn check_shape(&self, rows: usize, cols: usize) -> Result<(), Error> {
        let (expected, found) =
            ((self.pipeline.work.h.rows(), self.pipeline.work.h.cols()), (rows, cols));
        if expected == found { Ok(()) } else { Err(Error::Shape { expected, found }) }
    }

    /// Decomposes the input.
    pub fn execute(&mut self) {
        self.execute_with(None);
    }

    /// Decomposes the input, and shows `watch` the number of sweeps done and R's diagonal: at the
    /// start, and after each sweep. An exact method shows its passes as sweeps: K−1 of `direct`,
    /// as many as `balance` takes, or the one of `svd`. With [users](crate::Exact::users) it shows only the result.
    pub fn execute_watching(&mut self, mut watch: impl FnMut(usize, &[B::Real])) {
        self.execute_with(Some(&mut watch));
    }

    #[inline]
    fn execute_with(&mut self, watch: Option<Watch<'_, B::Real>>) {
        match &mut self.cold {
            Some(cold) => self.pipeline.execute_near(&self.backend, cold, watch),
            None => self.pipeline.execute(&self.backend, watch),
        }
    }

    /// Q, R and S, with zeros beyond each lane's rank; or W, R and F. They mean nothing in a lane that failed.
    #[inline]
    pub fn factors(&self) -> [MatrixRef<'_, B::Real>; 3] {
        let (urv, r) = (&self.pipeline.work.urv, self.pipeline.r());
        let [q, s] = self.pipeline.factors.columns(r.cols());
        [urv.q.leading_columns(q), r, urv.s.leading_columns(s)]
    }

    /// Writes the [`outcome`](Self::outcome) of as many lanes as `outcomes` has room for.
    #[inline]
    pub fn write_outcomes(&self, outcomes: &mut [Result<Outcome, Error>]) {
        self.pipeline.report.write_outcomes(outcomes);
    }

    /// What happened in `lane`.
    ///
    /// # Errors
    ///
    /// Why that lane's matrix was not decomposed.
    ///
    /// # Panics
    ///
    /// If the backend has no such lane.
    #[inline]
    pub fn outcome(&self, lane: usize) -> Result<Outcome, Error> {
        assert!(lane < B::Mask::LANES, "no such lane");
        self.pipeline.report.outcome(lane)
    }
}

impl<B: Backend<Mask = bool>> Plan<B> {
    /// Decomposes `h`, and lends the factors.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`], or why `h` was not decomposed.
    pub fn run(&mut self, h: MatrixRef<'_, B::Real>) -> Result<Gmd<MatrixRef<'_, B::Real>>, Error> {
        self.execute_on(h)?;
        self.result()
    }

    fn execute_on(&mut self, h: MatrixRef<'_, B::Real>) -> Result<(), Error> {
        self.check_shape(h.rows(), h.cols())?;
        self.input_mut().clone_from_slice(h.as_slice());
        self.execute();
        Ok(())
    }

    /// The result of the last execution.
    ///
    /// # Errors
    ///
    /// Why the matrix was not decomposed, or [`Error::WrongDecomposition`] if this is a UCD.
    #[inline]
    pub fn result(&self) -> Result<Gmd<MatrixRef<'_, B::Real>>, Error> {
        if self.pipeline.is_ucd() {
            return Err(Error::WrongDecomposition);
        }
        let [q, r, s] = self.factors();
        Ok(Gmd::new(q, r, s, self.outcome(0)?))
    }

    /// The result of the last execution, cut to its rank.
    pub(crate) fn into_result(self) -> Result<Gmd<Matrix<B::Real>>, Error> {
        let outcome = self.result()?.outcome();
        let [q_cols, s_cols] = self.pipeline.factors.columns(outcome.rank);
        let Urv { q, r, s, .. } = self.pipeline.work.urv;
        let cut = |rows, cols, factor: Matrix<B::Real>| factor.into_leading(rows, cols);
        let r = cut(outcome.rank, outcome.rank, r);
        Ok(Gmd::new(cut(q.rows(), q_cols, q), r, cut(s.rows(), s_cols, s), outcome))
    }
}

impl<B: ScalarBackend> Plan<B> {
    /// [`run`](Self::run), for a plan that was made with an [`Mmse`](crate::Mmse).
    ///
    /// # Errors
    ///
    /// [`Error::Shape`], [`Error::WrongDecomposition`] for any other plan, or why `h` was not
    /// decomposed.
    pub fn run_ucd(
        &mut self,
        h: MatrixRef<'_, B::Real>,
    ) -> Result<Ucd<MatrixRef<'_, B::Real>, &[f64]>, Error> {
        self.execute_on(h)?;
        self.ucd_result()
    }

    /// [`result`](Self::result), for a UCD.
    ///
    /// # Errors
    ///
    /// Why the matrix was not decomposed, or [`Error::WrongDecomposition`] if this is no UCD.
    pub fn ucd_result(&mut self) -> Result<Ucd<MatrixRef<'_, B::Real>, &[f64]>, Error> {
        let loading = self.pipeline.loading_mut().ok_or(Error::WrongDecomposition)?;
        Loading::write_sinr(&self.backend, &loading.amplitudes, &mut self.sinr);
        let [w, r, f] = self.factors();
        Ok(Ucd::new(Gmd::new(w, r, f, self.outcome(0)?), &self.sinr))
    }
}

//! One matrix at a time, in the same work space.

use igmd_core::{Error, Gmd, MatrixRef, Method, Ucd};

use crate::{Float, Mp};

/// A method and the memory for one shape.
///
/// ```
/// use igmd_mp::{Exact, Float, Matrix, Plan};
///
/// let mut plan = Plan::new(2, 2, Exact::auto(), 99)?;
/// let h = Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 1.0]]).as_ref().map(|x| Float::with_val(99, x));
/// let gmd = plan.run(h.as_ref())?;
/// assert_eq!(gmd.r[(0, 0)].re, 2.0);
/// # Ok::<(), igmd_mp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan(igmd_core::Plan<Mp>);

impl Plan {
    /// Plans `method` for matrices of `rows` × `cols`, with `bits` of significand.
    ///
    /// # Errors
    ///
    /// [`Error::Precision`], an empty shape, or an option that is invalid in itself or for the shape.
    pub fn new(
        rows: usize,
        cols: usize,
        method: impl Into<Method>,
        bits: u32,
    ) -> Result<Self, Error> {
        igmd_core::Plan::new(Mp::new(bits)?, rows, cols, method).map(Self)
    }

    /// Makes the next result [near](crate::Exact::near) `precoder`, which has the shape of S, or of a UCD's F.
    ///
    /// # Errors
    ///
    /// Those of [`igmd_core::Plan::set_near`].
    pub fn set_near(&mut self, precoder: MatrixRef<'_, Float>) -> Result<(), Error> {
        self.0.set_near(precoder)
    }

    /// Decomposes `h`, and lends the factors, which hold zeros beyond the rank.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`], or why `h` was not decomposed.
    pub fn run(&mut self, h: MatrixRef<'_, Float>) -> Result<Gmd<MatrixRef<'_, Float>>, Error> {
        self.0.run(h)
    }

    /// [`run`](Self::run), for a plan that was made with an [`Mmse`](crate::Mmse).
    ///
    /// # Errors
    ///
    /// Those of [`igmd_core::Plan::run_ucd`].
    pub fn run_ucd(
        &mut self,
        h: MatrixRef<'_, Float>,
    ) -> Result<Ucd<MatrixRef<'_, Float>, Vec<Float>>, Error> {
        let outcome = self.0.run_ucd(h)?.outcome();
        let amplitudes = self.0.loading_mut().and_then(|loading| loading.amplitudes.split_last());
        let (noise, signals) = amplitudes.ok_or(Error::WrongDecomposition)?;
        let sinr = signals.iter().map(|signal| (signal.clone() / noise).square()).collect();
        let [w, r, f] = self.0.factors();
        Ok(Ucd::new(Gmd::new(w, r, f, outcome), sinr))
    }
}

//! One matrix at a time, in the same work space.

use igmd_core::{Error, Gmd, MatrixRef, Method, Ucd};

use crate::{Half, HalfFloat};

/// A method and the memory for one shape.
///
/// ```
/// use igmd_half::{Exact, Matrix, Plan, f16};
///
/// let mut plan = Plan::new(2, 2, Exact::auto())?;
/// let h = Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 1.0]]).as_ref().map(|&x| f16::from_f32(x));
/// let gmd = plan.run(h.as_ref())?;
/// assert_eq!(gmd.r[(0, 0)].re.to_f64() * 2f64.powi(gmd.exponent), 2.0);
/// # Ok::<(), igmd_half::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan<T: HalfFloat>(igmd_core::Plan<Half<T>>);

impl<T: HalfFloat> Plan<T> {
    /// Plans `method` for matrices of `rows` × `cols`.
    ///
    /// # Errors
    ///
    /// An empty shape, or an option that is invalid in itself or for the shape.
    pub fn new(rows: usize, cols: usize, method: impl Into<Method>) -> Result<Self, Error> {
        igmd_core::Plan::new(Half::new(), rows, cols, method).map(Self)
    }

    /// Makes the next result [near](crate::Exact::near) `precoder`, which has the shape of S, or of a UCD's F.
    ///
    /// # Errors
    ///
    /// Those of [`igmd_core::Plan::set_near`].
    pub fn set_near(&mut self, precoder: MatrixRef<'_, T>) -> Result<(), Error> {
        self.0.set_near(precoder)
    }

    /// Decomposes `h`, and lends the factors, which hold zeros beyond the rank.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`], or why `h` was not decomposed.
    pub fn run(&mut self, h: MatrixRef<'_, T>) -> Result<Gmd<MatrixRef<'_, T>>, Error> {
        self.0.run(h)
    }

    /// [`run`](Self::run), for a plan that was made with an [`Mmse`](crate::Mmse).
    ///
    /// # Errors
    ///
    /// Those of [`igmd_core::Plan::run_ucd`].
    pub fn run_ucd(&mut self, h: MatrixRef<'_, T>) -> Result<Ucd<MatrixRef<'_, T>, &[f64]>, Error> {
        self.0.run_ucd(h)
    }
}

//! One matrix at a time, without allocation.

use faer::{MatRef, c64};
use igmd_core::{Error, Gmd, Method, Ucd};

use crate::convert::{copy_columns, to_core, view};
use crate::{Entry, Faer};

/// A method and the memory for one shape.
///
/// ```
/// use igmd_faer::{Exact, Plan, faer::mat};
///
/// let mut plan = Plan::new(2, 2, Exact::auto())?;
/// for gain in [4.0, 9.0] {
///     let gmd = plan.run(mat![[gain, 0.0], [0.0, 1.0]].as_ref())?;
///     assert_eq!(gmd.r[(0, 0)].re, f64::sqrt(gain));
/// }
/// # Ok::<(), igmd_faer::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan(igmd_core::Plan<Faer>);

impl Plan {
    /// Plans `method` for matrices of `rows` × `cols`.
    ///
    /// # Errors
    ///
    /// An empty shape, or an option that is invalid in itself or for the shape.
    pub fn new(rows: usize, cols: usize, method: impl Into<Method>) -> Result<Self, Error> {
        igmd_core::Plan::new(Faer::new(), rows, cols, method).map(Self)
    }

    /// Makes the next result [near](crate::Exact::near) `precoder`, which has the shape of S, or of a UCD's F.
    ///
    /// # Errors
    ///
    /// Those of [`igmd_core::Plan::set_near`].
    pub fn set_near<T: Entry>(&mut self, precoder: MatRef<'_, T>) -> Result<(), Error> {
        self.0.set_near(to_core(precoder).as_ref())
    }

    /// Decomposes `h`, and lends the factors, which hold zeros beyond the rank.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`], or why `h` was not decomposed.
    #[inline]
    pub fn run<T: Entry>(&mut self, h: MatRef<'_, T>) -> Result<Gmd<MatRef<'_, c64>>, Error> {
        self.0.check_shape(h.nrows(), h.ncols())?;
        execute(&mut self.0, h);
        Ok(self.0.result()?.map(view))
    }

    /// [`run`](Self::run), for a plan that was made with an [`Mmse`](crate::Mmse).
    ///
    /// # Errors
    ///
    /// Those of [`igmd_core::Plan::run_ucd`].
    #[inline]
    pub fn run_ucd<T: Entry>(
        &mut self,
        h: MatRef<'_, T>,
    ) -> Result<Ucd<MatRef<'_, c64>, &[f64]>, Error> {
        self.0.check_shape(h.nrows(), h.ncols())?;
        execute(&mut self.0, h);
        Ok(self.0.ucd_result()?.map(view))
    }
}

/// Decomposes `h`, which has the plan's shape.
#[inline]
pub(crate) fn execute<T: Entry>(plan: &mut igmd_core::Plan<Faer>, h: MatRef<'_, T>) {
    copy_columns(h, plan.input_mut());
    plan.execute();
}

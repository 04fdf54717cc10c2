//! One matrix in one call.

use igmd_core::{Error, Exact, Gmd, Matrix, MatrixRef, Method};

use crate::{Batch, Cordic};

/// The exact GMD of `h`, by `direct`.
///
/// # Errors
///
/// Those of [`gmd_with`].
///
/// ```
/// use igmd_cordic::{Cordic, Matrix};
///
/// let h = Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 0.25]]);
/// let gmd = igmd_cordic::gmd(h.as_ref(), Cordic::new(16)?)?;
/// assert!((gmd.r[(0, 0)].re - 0.5).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn gmd(h: MatrixRef<'_, f64>, cordic: Cordic) -> Result<Gmd<Matrix<f64>>, Error> {
    gmd_with(h, Exact::auto(), cordic)
}

/// The GMD of `h` by `method`.
///
/// # Errors
///
/// Those of [`Batch::new`] and [`Batch::gmd`]. There is no tally here to report an overflow in, so
/// any is [`Error::OutOfRange`].
///
/// ```
/// use igmd_cordic::{Cordic, Igmd, Init, Matrix, Omega};
///
/// let h = Matrix::from_real_rows(&[[1.0, 2.0], [2.0, 4.0]]);
/// let method = Igmd::new(Init::Svd, Omega::Geometric);
/// assert_eq!(igmd_cordic::gmd_with(h.as_ref(), method, Cordic::new(24)?)?.rank, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn gmd_with(
    h: MatrixRef<'_, f64>,
    method: impl Into<Method>,
    cordic: Cordic,
) -> Result<Gmd<Matrix<f64>>, Error> {
    gmd_watching(h, method, cordic, |_, _| {})
}

/// [`gmd_with`], showing `watch` what [`Batch::watch`] does.
///
/// # Errors
///
/// Those of [`gmd_with`].
///
/// ```
/// use igmd_cordic::{Cordic, Igmd, Init, Matrix, Omega};
///
/// let h = Matrix::from_real_rows(&[[1.5, 0.5], [0.0, 0.5]]);
/// let (method, cordic) = (Igmd::new(Init::Qr, Omega::Arithmetic).sweeps(1), Cordic::new(16)?);
/// let mut first = Vec::new();
/// igmd_cordic::gmd_watching(h.as_ref(), method, cordic, |_, r| first.push(r[0]))?;
/// assert_eq!(first, [1.5, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn gmd_watching(
    h: MatrixRef<'_, f64>,
    method: impl Into<Method>,
    cordic: Cordic,
    watch: impl FnMut(usize, &[f64]),
) -> Result<Gmd<Matrix<f64>>, Error> {
    let mut batch = Batch::new(h.rows(), h.cols(), method, cordic)?;
    batch.load(h.as_slice())?;
    batch.watch(0, watch)?;
    if batch.tally(0).overflows > 0 { Err(Error::OutOfRange) } else { batch.gmd(0) }
}

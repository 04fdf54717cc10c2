//! Many matrices at once.

use igmd_core::{Complex, Error, MatrixRef, Method};
use igmd_simd::plumbing::{F32, Precision, Worker, lane_worker, scalar_worker};
use igmd_simd::{Channel, Isa};
use nalgebra::{DMatrixView, Dim, Matrix, RawStorage};

use crate::Nalgebra;
use crate::convert::{copy_columns, view};

/// A plan for many matrices of one shape, with one matrix in each SIMD lane.
///
/// ```
/// use igmd_nalgebra::{Batch, Error, Exact, Factors, nalgebra::Matrix2};
///
/// let channels = [Matrix2::new(4.0, 1.0, 0.0, 1.0), Matrix2::repeat(f32::NAN)];
/// let mut factors = Factors::new();
/// Batch::new(2, 2, Exact::auto())?.run(&channels, &mut factors);
/// assert_eq!(factors.gmd(0)?.r[(0, 0)].re, 2.0);
/// assert_eq!(factors.gmd(1).err(), Some(Error::NonFinite));
/// # Ok::<(), Error>(())
/// ```
pub type Batch = igmd_simd::Batch<Single>;

/// The results of a [`Batch`], lent as `DMatrixView`s.
pub type Factors = igmd_simd::Factors<Single>;

#[derive(Debug)]
pub enum Single {}

impl Precision for Single {
    type Scalar = f32;
    type View<'a> = DMatrixView<'a, Complex<f32>>;

    fn view(factor: MatrixRef<'_, f32>) -> Self::View<'_> {
        view(factor)
    }

    #[inline(never)]
    fn worker(
        isa: Isa,
        rows: usize,
        cols: usize,
        method: &Method,
    ) -> Result<Box<dyn Worker<f32>>, Error> {
        lane_worker::<F32, _>(isa, rows, cols, method)?
            .map_or_else(|| scalar_worker(Nalgebra::new(), rows, cols, method), Ok)
    }
}

impl<T: Copy + Into<Complex<f32>>, N: Dim, M: Dim, S: RawStorage<T, N, M>> Channel<Single>
    for Matrix<T, N, M, S>
{
    fn shape(&self) -> (usize, usize) {
        Matrix::shape(self)
    }

    fn copy_to(&self, entries: &mut [Complex<f32>]) {
        copy_columns(self, entries);
    }
}

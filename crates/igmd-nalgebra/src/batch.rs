//! Many matrices at once.

use igmd_core::{Complex, Error, MatrixRef, Method};
use igmd_simd::Precision;
use igmd_simd::plumbing::{F64, Worker, in_lanes};
use igmd_simd::{Channel, Isa, Native};
use nalgebra::{DMatrix, DMatrixView, Dim, IsContiguous, Matrix, MatrixView, RawStorage, SMatrix};

use crate::Nalgebra;
use crate::convert::{copy_columns, view};

/// A plan for many matrices of one shape, with one matrix in each SIMD lane. It reads slices of
/// `SMatrix`, `DMatrix` or views.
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

/// Marks batches in f32. A type of your own joins them by implementing [`Channel`](crate::Channel).
#[derive(Debug)]
pub enum Single {}

impl Precision for Single {
    type Scalar = f32;
    type View<'a> = DMatrixView<'a, Complex<f32>>;

    fn view(factor: MatrixRef<'_, f32>) -> Self::View<'_> {
        view(factor)
    }

    fn worker(isa: Isa, rows: usize, cols: usize, method: &Method) -> Result<Worker<f32>, Error> {
        Nalgebra::worker(isa, rows, cols, method)
    }
}

/// Marks batches in f64. A type of your own joins them by implementing [`Channel`](crate::Channel).
#[derive(Debug)]
pub enum Double {}

impl Precision for Double {
    type Scalar = f64;
    type View<'a> = DMatrixView<'a, Complex<f64>>;

    fn view(factor: MatrixRef<'_, f64>) -> Self::View<'_> {
        view(factor)
    }

    /// In line, so that only a program that uses f64 compiles its lanes.
    #[inline]
    fn worker(isa: Isa, rows: usize, cols: usize, method: &Method) -> Result<Worker<f64>, Error> {
        Ok(Worker::new(Native::<f64>::new(), rows, cols, method)?
            .with_lanes::<F64>(isa, in_lanes::<F64>))
    }
}

/// Owned matrices are copied as one slice, and views entry by entry.
macro_rules! channel {
    ([$($generics:tt)*] $matrix:ty, $copy:ident) => {
        channel!(Single, f32, [$($generics)*] $matrix, $copy);
        channel!(Double, f64, [$($generics)*] $matrix, $copy);
    };
    ($precision:ty, $float:ty, [$($generics:tt)*] $matrix:ty, $copy:ident) => {
        impl<T: Copy + Into<Complex<$float>>, $($generics)*> Channel<$precision> for $matrix {
            fn shape(&self) -> (usize, usize) {
                Matrix::shape(self)
            }

            #[inline]
            fn copy_to(&self, entries: &mut [Complex<$float>]) {
                $copy(self, entries);
            }

            fn address(&self) -> usize {
                self.as_ptr().addr()
            }
        }
    };
}

channel!([const N: usize, const M: usize] SMatrix<T, N, M>, copy_slice);
channel!([] DMatrix<T>, copy_slice);
channel!([N: Dim, M: Dim, Down: Dim, Across: Dim] MatrixView<'_, T, N, M, Down, Across>, copy_columns);

#[inline]
fn copy_slice<F, T: Copy + Into<Complex<F>>, N: Dim, M: Dim>(
    matrix: &Matrix<T, N, M, impl RawStorage<T, N, M> + IsContiguous>,
    entries: &mut [Complex<F>],
) {
    // The compiler moves a block as one register only if it is read before any of it is written.
    let (blocks, rest) = matrix.as_slice().as_chunks::<4>();
    let (to_blocks, to_rest) = entries[..matrix.len()].as_chunks_mut::<4>();
    for (to, &[a, b, c, d]) in to_blocks.iter_mut().zip(blocks) {
        *to = [a.into(), b.into(), c.into(), d.into()];
    }
    for (to, &from) in to_rest.iter_mut().zip(rest) {
        *to = from.into();
    }
}

//! Between nalgebra's matrices and the core's.

use igmd_core::{Complex, Gmd, MatrixRef};
use nalgebra::allocator::Allocator;
use nalgebra::{
    DMatrixView, DefaultAllocator, Dim, DimMin, DimMinimum, Matrix, OMatrix, RawStorage, Scalar,
};

/// The GMD of an N×M matrix, with K = min(N, M). A dynamic K is cut to the rank; a static K is
/// filled up with zeros.
pub type OwnedGmd<N, M, F = f32> = Gmd<
    OMatrix<Complex<F>, N, DimMinimum<N, M>>,
    OMatrix<Complex<F>, DimMinimum<N, M>, DimMinimum<N, M>>,
    OMatrix<Complex<F>, M, DimMinimum<N, M>>,
>;

/// Can allocate the three factors of an N×M matrix. `DefaultAllocator` does for all static and
/// dynamic dimensions; only code that is generic over dimensions needs to name this bound.
pub trait FactorAllocator<N: DimMin<M>, M: Dim>:
    Allocator<N, DimMinimum<N, M>>
    + Allocator<DimMinimum<N, M>, DimMinimum<N, M>>
    + Allocator<M, DimMinimum<N, M>>
{
}

impl<A, N: DimMin<M>, M: Dim> FactorAllocator<N, M> for A where
    A: Allocator<N, DimMinimum<N, M>>
        + Allocator<DimMinimum<N, M>, DimMinimum<N, M>>
        + Allocator<M, DimMinimum<N, M>>
{
}

pub fn view<F: Scalar>(matrix: MatrixRef<'_, F>) -> DMatrixView<'_, Complex<F>> {
    DMatrixView::from_slice(matrix.as_slice(), matrix.rows(), matrix.cols())
}

pub fn to_core<F, T: Copy + Into<Complex<F>>, N: Dim, M: Dim>(
    matrix: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
) -> igmd_core::Matrix<F> {
    igmd_core::Matrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].into())
}

#[inline]
pub fn from_core<F: Scalar + Copy + Default, N: DimMin<M>, M: Dim>(
    gmd: Gmd<MatrixRef<'_, F>>,
) -> OwnedGmd<N, M, F>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    let (&Gmd { q, r, s, rank, .. }, zero) = (&gmd, F::default());
    let shape = |factor: MatrixRef<'_, F>, rows| (rows, rank.min(factor.cols()));
    Gmd::new(
        owned(q, shape(q, q.rows()), zero),
        owned(r, shape(r, rank), zero),
        owned(s, shape(s, s.rows()), zero),
        gmd.outcome(),
    )
}

/// The leading block of `factor` of this `shape`, filled up with zeros where a dimension is static
/// and larger.
#[inline]
pub fn owned<T: Scalar + Copy, N: Dim, M: Dim>(
    factor: MatrixRef<'_, T>,
    shape: (usize, usize),
    zero: T,
) -> OMatrix<Complex<T>, N, M>
where
    DefaultAllocator: Allocator<N, M>,
{
    let rows = N::from_usize(N::try_to_usize().unwrap_or(shape.0));
    let cols = M::from_usize(M::try_to_usize().unwrap_or(shape.1));
    OMatrix::from_fn_generic(rows, cols, |i, j| {
        if i < shape.0 && j < shape.1 { factor[(i, j)] } else { Complex::new(zero, zero) }
    })
}

/// `entries` has room for exactly the matrix, which is not empty.
#[inline]
pub fn copy_columns<F, T: Copy + Into<Complex<F>>, N: Dim, M: Dim>(
    matrix: &Matrix<T, N, M, impl RawStorage<T, N, M>>,
    entries: &mut [Complex<F>],
) {
    let (rows, cols) = matrix.shape();
    let entries = &mut entries[..rows * cols];
    for j in 0..cols {
        for (i, entry) in entries[j * rows..][..rows].iter_mut().enumerate() {
            *entry = matrix[(i, j)].into();
        }
    }
}

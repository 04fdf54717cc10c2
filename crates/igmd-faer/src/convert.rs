//! Between faer's matrices and the core's.

use faer::{Mat, MatRef, c64};
use igmd_core::{Gmd, Matrix, MatrixRef};

pub fn view(matrix: MatrixRef<'_, f64>) -> MatRef<'_, c64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.rows(), matrix.cols())
}

pub fn to_core<T: Copy + Into<c64>>(matrix: MatRef<'_, T>) -> Matrix<f64> {
    Matrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].into())
}

pub fn from_core(gmd: Gmd<Matrix<f64>>) -> Gmd<Mat<c64>> {
    gmd.map(|factor| view(factor.as_ref()).to_owned())
}

/// `entries` has room for exactly the matrix, which is not empty.
#[inline]
pub fn copy_columns<T: Copy + Into<c64>>(matrix: MatRef<'_, T>, entries: &mut [c64]) {
    for (column, entries) in matrix.col_iter().zip(entries.chunks_exact_mut(matrix.nrows())) {
        match column.try_as_col_major() {
            Some(column) => {
                entries.iter_mut().zip(column.as_slice()).for_each(|(to, &from)| *to = from.into())
            }
            None => entries.iter_mut().zip(column.iter()).for_each(|(to, &from)| *to = from.into()),
        }
    }
}

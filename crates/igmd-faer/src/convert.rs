//! Between faer's matrices and the core's.

use faer::{Mat, MatRef, c64};
use igmd_core::{Gmd, Matrix, MatrixRef};

use crate::Entry;

pub fn view(matrix: MatrixRef<'_, f64>) -> MatRef<'_, c64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.rows(), matrix.cols())
}

pub fn to_core<T: Entry>(matrix: MatRef<'_, T>) -> Matrix<f64> {
    Matrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].value())
}

pub fn from_core(gmd: Gmd<Matrix<f64>>) -> Gmd<Mat<c64>> {
    gmd.map(|factor| view(factor.as_ref()).to_owned())
}

/// `entries` has room for exactly the matrix, which is not empty.
#[inline]
pub fn copy_columns<T: Entry>(matrix: MatRef<'_, T>, entries: &mut [c64]) {
    // A short column of known length is a few moves; one of unknown length is a call.
    match matrix.nrows() {
        2 => copy_columns_of(2, matrix, entries),
        3 => copy_columns_of(3, matrix, entries),
        4 => copy_columns_of(4, matrix, entries),
        rows => copy_columns_of(rows, matrix, entries),
    }
}

#[inline(always)]
fn copy_columns_of<T: Entry>(rows: usize, matrix: MatRef<'_, T>, entries: &mut [c64]) {
    let columns = entries.chunks_exact_mut(rows).take(matrix.ncols()).enumerate();
    match matrix.try_as_col_major() {
        Some(matrix) => columns.for_each(|(j, to)| {
            to.iter_mut()
                .zip(&matrix.col(j).as_slice()[..rows])
                .for_each(|(to, &from)| *to = from.value())
        }),
        None => columns.for_each(|(j, to)| {
            to.iter_mut().zip(matrix.col(j).iter()).for_each(|(to, &from)| *to = from.value())
        }),
    }
}

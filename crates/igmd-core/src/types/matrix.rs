//! A plain column-major complex matrix, for formats whose ecosystem has none.

use alloc::vec::Vec;
use core::ops::{Index, IndexMut, Range};

use crate::{Complex, Error};

/// An owned complex matrix, stored column by column and indexed by `(row, column)`.
///
/// ```
/// use igmd_core::{Complex, Matrix};
///
/// let h = Matrix::from_fn(2, 3, |i, j| Complex::new(i as f32, j as f32));
/// assert_eq!(h[(1, 2)], Complex::new(1.0, 2.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<T> {
    rows: usize,
    cols: usize,
    entries: Vec<Complex<T>>,
}

/// A borrowed [`Matrix`].
#[derive(Debug, PartialEq)]
pub struct MatrixRef<'a, T> {
    rows: usize,
    cols: usize,
    entries: &'a [Complex<T>],
}

/// `length` copies of `value`, or [`Error::OutOfMemory`].
pub(crate) fn filled<T: Clone>(length: usize, value: &T) -> Result<Vec<T>, Error> {
    let mut values = Vec::new();
    values.try_reserve_exact(length).map_err(|_| Error::OutOfMemory)?;
    values.resize(length, value.clone());
    Ok(values)
}

impl<T> Matrix<T> {
    /// The matrix whose entry in row `i` and column `j` is `entry(i, j)`.
    pub fn from_fn(
        rows: usize,
        cols: usize,
        mut entry: impl FnMut(usize, usize) -> Complex<T>,
    ) -> Self {
        let mut entries = Vec::with_capacity(rows * cols);
        for j in 0..cols {
            entries.extend((0..rows).map(|i| entry(i, j)));
        }
        Self { rows, cols, entries }
    }

    /// The real matrix with these rows. `T::default()` must be zero.
    pub fn from_real_rows<const COLS: usize>(rows: &[[T; COLS]]) -> Self
    where
        T: Clone + Default,
    {
        Self::from_fn(rows.len(), COLS, |i, j| Complex::new(rows[i][j].clone(), T::default()))
    }

    /// The number of rows.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline(always)]
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// Borrows the matrix.
    #[inline(always)]
    pub fn as_ref(&self) -> MatrixRef<'_, T> {
        MatrixRef { rows: self.rows, cols: self.cols, entries: &self.entries }
    }

    /// The entries, column by column.
    #[inline(always)]
    pub fn as_slice(&self) -> &[Complex<T>] {
        &self.entries
    }

    /// The entries, column by column.
    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [Complex<T>] {
        &mut self.entries
    }

    pub(crate) fn filled(rows: usize, cols: usize, entry: &Complex<T>) -> Result<Self, Error>
    where
        T: Clone,
    {
        Ok(Self { rows, cols, entries: filled(rows * cols, entry)? })
    }

    /// Moves the entries to a matrix whose shape the compiler can keep in registers, or even know.
    #[inline(always)]
    pub(crate) fn take_as(&mut self, rows: usize, cols: usize) -> Self {
        assert!(self.entries.len() == rows * cols);
        Self { rows, cols, entries: core::mem::take(&mut self.entries) }
    }

    /// The leading `rows` × `cols` block, in the same memory.
    pub(crate) fn into_leading(mut self, rows: usize, cols: usize) -> Self {
        if rows < self.rows {
            for place in rows..rows * cols {
                self.entries.swap(place, place / rows * self.rows + place % rows);
            }
        }
        self.entries.truncate(rows * cols);
        self.entries.shrink_to_fit();
        Self { rows, cols, entries: self.entries }
    }

    #[inline(always)]
    pub(crate) fn leading_columns(&self, cols: usize) -> MatrixRef<'_, T> {
        MatrixRef { rows: self.rows, cols, entries: &self.entries[..self.rows * cols] }
    }

    #[inline(always)]
    pub(crate) fn column(&self, j: usize) -> &[Complex<T>] {
        &self.entries[j * self.rows..][..self.rows]
    }

    #[inline(always)]
    pub(crate) fn column_mut(&mut self, j: usize) -> &mut [Complex<T>] {
        &mut self.entries[j * self.rows..][..self.rows]
    }

    /// Column j, and the columns of `later`, which come after it.
    #[inline(always)]
    pub(crate) fn column_and_later(
        &mut self,
        j: usize,
        later: Range<usize>,
    ) -> (&[Complex<T>], &mut [Complex<T>]) {
        let (left, right) =
            self.entries[..later.end * self.rows].split_at_mut(later.start * self.rows);
        (&left[j * self.rows..][..self.rows], right)
    }

    /// Columns i and j, for i < j.
    #[inline(always)]
    pub(crate) fn columns_mut(
        &mut self,
        i: usize,
        j: usize,
    ) -> (&mut [Complex<T>], &mut [Complex<T>]) {
        let (left, right) = self.entries.split_at_mut(j * self.rows);
        (&mut left[i * self.rows..][..self.rows], &mut right[..self.rows])
    }
}

impl<'a, T> MatrixRef<'a, T> {
    /// Views `entries` as a matrix, column by column.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless there are `rows` × `cols` entries.
    #[inline]
    pub fn new(rows: usize, cols: usize, entries: &'a [Complex<T>]) -> Result<Self, Error> {
        if rows.checked_mul(cols) != Some(entries.len()) {
            return Err(Error::Length { shape: (rows, cols), found: entries.len() });
        }
        Ok(Self { rows, cols, entries })
    }

    /// The number of rows.
    #[inline(always)]
    pub fn rows(self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline(always)]
    pub fn cols(self) -> usize {
        self.cols
    }

    /// The entries, column by column.
    #[inline(always)]
    pub fn as_slice(self) -> &'a [Complex<T>] {
        self.entries
    }

    /// The matrix with `convert` applied to every real and imaginary part.
    pub fn map<U>(self, mut convert: impl FnMut(&T) -> U) -> Matrix<U> {
        let entries =
            self.entries.iter().map(|z| Complex::new(convert(&z.re), convert(&z.im))).collect();
        Matrix { rows: self.rows, cols: self.cols, entries }
    }
}

impl<T> Clone for MatrixRef<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for MatrixRef<'_, T> {}

impl<T> Index<(usize, usize)> for MatrixRef<'_, T> {
    type Output = Complex<T>;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &Complex<T> {
        assert!(i < self.rows, "row out of bounds");
        &self.entries[j * self.rows + i]
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = Complex<T>;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &Complex<T> {
        assert!(i < self.rows, "row out of bounds");
        &self.entries[j * self.rows + i]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut Complex<T> {
        assert!(i < self.rows, "row out of bounds");
        &mut self.entries[j * self.rows + i]
    }
}

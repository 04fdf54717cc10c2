//! Matrices in memory, real or complex, with any strides.

use igmd_core::Complex;

/// The entries of a [`Strided`].
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Entries<C, R> {
    Complex(C),
    Real(R),
}

/// Entry (i, j) of matrix m is at m·`strides[0]` + i·`strides[1]` + j·`strides[2]`.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Strided<C, R> {
    pub entries: Entries<C, R>,
    pub strides: [usize; 3],
}

/// Matrices to read.
pub type Source<'a, T> = Strided<&'a [Complex<T>], &'a [T]>;
/// Room for matrices, which do not overlap. Without entries, it takes nothing.
pub type Target<'a, T> = Strided<&'a mut [Complex<T>], &'a mut [T]>;

impl<C, R> Strided<C, R> {
    /// Complex matrices of this shape, one after another, each column by column.
    #[inline]
    pub fn packed(entries: C, (rows, cols): (usize, usize)) -> Self {
        Self { entries: Entries::Complex(entries), strides: [rows * cols, 1, rows] }
    }

    /// Every `step`-th matrix.
    #[inline]
    pub(crate) fn step_by(mut self, step: usize) -> Self {
        self.strides[0] *= step;
        self
    }
}

impl<T: Clone> Source<'_, T> {
    /// The matrices from `first` on.
    #[inline]
    pub(crate) fn starting_at(&self, first: usize) -> Self {
        let entries = match self.entries {
            Entries::Complex(all) => Entries::Complex(&all[first * self.strides[0]..]),
            Entries::Real(all) => Entries::Real(&all[first * self.strides[0]..]),
        };
        Self { entries, strides: self.strides }
    }

    /// Copies the first matrix, which has so many `rows`, column by column.
    #[inline]
    pub(crate) fn read(&self, rows: usize, to: &mut [Complex<T>], zero: &T) {
        let [_, down, across] = self.strides;
        for (j, column) in to.chunks_exact_mut(rows).enumerate() {
            for (i, to) in column.iter_mut().enumerate() {
                match self.entries {
                    Entries::Complex(all) => to.clone_from(&all[i * down + j * across]),
                    Entries::Real(all) => {
                        *to = Complex::new(all[i * down + j * across].clone(), zero.clone());
                    }
                }
            }
        }
    }
}

impl<T> Target<'_, T> {
    /// The room for the matrices from `first` on.
    #[inline]
    pub(crate) fn starting_at(&mut self, first: usize) -> Target<'_, T> {
        let start = first * self.strides[0];
        let entries = match &mut self.entries {
            Entries::Complex(all) => Entries::Complex(all.get_mut(start..).unwrap_or_default()),
            Entries::Real(all) => Entries::Real(all.get_mut(start..).unwrap_or_default()),
        };
        Target { entries, strides: self.strides }
    }

    /// Lends its entries for reading.
    #[inline]
    pub(crate) fn as_source(&self) -> Source<'_, T> {
        let entries = match &self.entries {
            Entries::Complex(all) => Entries::Complex(&**all),
            Entries::Real(all) => Entries::Real(&**all),
        };
        Source { entries, strides: self.strides }
    }

    /// Copies matrix `index`, which has so many `rows`, column by column. Without entries, it copies nothing.
    pub fn read_back(&self, index: usize, rows: usize, to: &mut [Complex<T>], zero: &T)
    where
        T: Clone,
    {
        if !matches!(self.entries, Entries::Complex([]) | Entries::Real([])) {
            self.as_source().starting_at(index).read(rows, to, zero);
        }
    }

    /// Writes the first matrix. `entry` gives each entry by its place, counted column by column.
    #[inline]
    pub(crate) fn write(
        &mut self,
        (rows, cols): (usize, usize),
        entry: impl Fn(usize) -> Complex<T>,
    ) {
        let [_, down, across] = self.strides;
        for j in 0..cols {
            for i in 0..rows {
                let (from, to) = (j * rows + i, i * down + j * across);
                match &mut self.entries {
                    Entries::Complex([]) | Entries::Real([]) => return,
                    Entries::Complex(all) => all[to] = entry(from),
                    Entries::Real(all) => all[to] = entry(from).re,
                }
            }
        }
    }
}

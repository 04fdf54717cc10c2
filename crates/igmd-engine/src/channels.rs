//! Where the matrices come from.

use std::ops::Range;

use igmd_core::{Complex, Matrix};

/// The memory of a [`Stack`](crate::Stack). A slice of any of these types converts to it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Entries<'a> {
    F32(&'a [f32]),
    F64(&'a [f64]),
    C32(&'a [Complex<f32>]),
    C64(&'a [Complex<f64>]),
}

macro_rules! entries_from {
    ($($variant:ident: $entry:ty),+) => {$(
        impl<'a> From<&'a [$entry]> for Entries<'a> {
            fn from(entries: &'a [$entry]) -> Self {
                Self::$variant(entries)
            }
        }
    )+};
}

entries_from!(F32: f32, F64: f64, C32: Complex<f32>, C64: Complex<f64>);

/// Matrices of one shape, read by index so that they need not be in memory together.
pub trait Channels: Sync {
    /// The rows and columns of each.
    fn shape(&self) -> (usize, usize);

    /// How many there are.
    fn count(&self) -> usize;

    /// Writes matrix `index` to `entries`, column by column.
    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]);

    /// The matrices of `range`, one after another.
    fn entries(&self, range: Range<usize>) -> Vec<Complex<f64>> {
        let size = self.shape().0 * self.shape().1;
        let mut entries = vec![Complex::default(); range.len() * size];
        for (index, entries) in range.zip(entries.chunks_exact_mut(size.max(1))) {
            self.copy_to(index, entries);
        }
        entries
    }

    /// The bits of significand that the entries were rounded to, such as 24 for f32. `None` means
    /// that they are exact. See [`Backend::rank_tolerance_for`](crate::Backend::rank_tolerance_for).
    fn stored_bits(&self) -> Option<u32> {
        None
    }

    /// The matrices of `range`, if they lie evenly in memory: the entries from the first on, and the
    /// strides from matrix to matrix, from row to row and from column to column.
    #[doc(hidden)]
    fn strided(&self, _range: Range<usize>) -> Option<(Entries<'_>, [usize; 3])> {
        None
    }

    /// Whether they are stored without imaginary parts. Only then can the factors go to real buffers.
    fn is_real(&self) -> bool {
        false
    }

    /// Every digit of the parts of matrix `index`, column by column, if it is stored as text.
    #[doc(hidden)]
    fn decimals_of(&self, _index: usize) -> Option<&[(String, String)]> {
        None
    }
}

/// The shape is that of the first matrix. A matrix of another shape reads as NaN, and so fails.
impl Channels for Vec<Matrix<f64>> {
    fn shape(&self) -> (usize, usize) {
        self.first().map_or((0, 0), |h| (h.rows(), h.cols()))
    }

    fn count(&self) -> usize {
        self.len()
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        let h = &self[index];
        if (h.rows(), h.cols()) == self.shape() {
            entries.copy_from_slice(h.as_slice());
        } else {
            entries.fill(f64::NAN.into());
        }
    }
}

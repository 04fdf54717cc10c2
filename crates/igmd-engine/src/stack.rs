//! Matrices in a caller's memory.

use std::ops::Range;

use igmd_core::Complex;

use crate::buffer::is_packed_by_rows;
use crate::channels::{Channels, Entries};
use crate::error::Error;

/// An array of shape (…, N, M) with any strides, as NumPy describes one. Its matrices are counted
/// in C order over the leading axes.
#[derive(Clone, Debug)]
pub struct Stack<'a> {
    entries: Entries<'a>,
    /// The place of the entry whose indices are all 0.
    origin: usize,
    count: usize,
    /// The length and the stride of each leading axis, and of the rows and the columns.
    leading: Vec<(usize, isize)>,
    matrix: [(usize, isize); 2],
    stored_bits: u32,
}

impl<'a> Stack<'a> {
    /// `strides` are counted in entries, and may be zero or negative. `entries` starts at the
    /// array's lowest address.
    ///
    /// # Errors
    ///
    /// [`Error::Layout`] if there are fewer than two axes, or the array does not fit `entries`.
    pub fn new(
        entries: impl Into<Entries<'a>>,
        shape: &[usize],
        strides: &[isize],
    ) -> Result<Self, Error> {
        let refuse = |cause| Error::Layout { array: "H", cause };
        let axes: Vec<_> = shape.iter().copied().zip(strides.iter().copied()).collect();
        let (leading, &matrix) = axes
            .split_last_chunk()
            .filter(|_| shape.len() == strides.len())
            .ok_or(refuse("needs two or more axes, and a stride for each"))?;
        let count = leading.iter().try_fold(1usize, |count, axis| count.checked_mul(axis.0));
        let count = count.ok_or(refuse("has more matrices than can be counted"))?;

        let entries = entries.into();
        let (length, stored_bits) = match entries {
            Entries::F32(entries) => (entries.len(), f32::MANTISSA_DIGITS),
            Entries::F64(entries) => (entries.len(), f64::MANTISSA_DIGITS),
            Entries::C32(entries) => (entries.len(), f32::MANTISSA_DIGITS),
            Entries::C64(entries) => (entries.len(), f64::MANTISSA_DIGITS),
        };
        let fitting = extent::<f32>(shape, strides).filter(|&(_, all)| all <= length);
        let (origin, _) = fitting.ok_or(refuse("reaches beyond its memory"))?;
        Ok(Self { entries, origin, count, leading: leading.to_vec(), matrix, stored_bits })
    }

    /// Says that the entries came from a narrower type, with so many
    /// [bits of significand](Channels::stored_bits).
    #[must_use]
    pub fn rounded_to(self, stored_bits: u32) -> Self {
        Self { stored_bits, ..self }
    }

    #[inline]
    fn copy<S: Copy, T>(
        &self,
        from: &[S],
        mut index: usize,
        to: &mut [T],
        convert: impl Fn(S) -> T,
    ) {
        let mut start = self.origin;
        for &(length, stride) in self.leading.iter().rev() {
            start = start.wrapping_add_signed((index % length) as isize * stride);
            index /= length;
        }
        let [(rows, down), (cols, across)] = self.matrix;
        if down == 1 && across == rows as isize {
            let from = &from[start..][..rows * cols];
            return to.iter_mut().zip(from).for_each(|(to, &from)| *to = convert(from));
        }
        for column in to.chunks_exact_mut(rows.max(1)) {
            let mut place = start;
            for to in column {
                *to = convert(from[place]);
                place = place.wrapping_add_signed(down);
            }
            start = start.wrapping_add_signed(across);
        }
    }
}

impl Channels for Stack<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.matrix[0].0, self.matrix[1].0)
    }

    fn count(&self) -> usize {
        self.count
    }

    fn copy_to(&self, index: usize, to: &mut [Complex<f64>]) {
        match self.entries {
            Entries::F32(from) => self.copy(from, index, to, |x| f64::from(x).into()),
            Entries::F64(from) => self.copy(from, index, to, Complex::from),
            Entries::C32(from) => {
                self.copy(from, index, to, |z| Complex::new(z.re.into(), z.im.into()))
            }
            Entries::C64(from) => self.copy(from, index, to, |z| z),
        }
    }

    fn stored_bits(&self) -> Option<u32> {
        Some(self.stored_bits)
    }

    fn packed(&self, range: Range<usize>) -> Option<(Entries<'_>, bool)> {
        let [(rows, down), (cols, across)] = self.matrix;
        let is_by_rows = is_packed_by_rows((rows, cols), [down, across].map(|it| it as usize))?;
        let mut axes = self.leading.iter().rev().filter(|axis| axis.0 > 1);
        axes.try_fold(rows * cols, |next, axis| (axis.1 == next as isize).then(|| next * axis.0))?;
        let range = range.start * rows * cols..range.end * rows * cols;
        match self.entries {
            Entries::C32(all) => Some((Entries::C32(&all[range]), is_by_rows)),
            Entries::C64(all) => Some((Entries::C64(&all[range]), is_by_rows)),
            Entries::F32(_) | Entries::F64(_) => None,
        }
    }

    fn is_real(&self) -> bool {
        matches!(self.entries, Entries::F32(_) | Entries::F64(_))
    }
}

/// How many entries of type `T` lie before an array's first, and how many it spans in all. `None` if
/// they could not be addressed.
pub fn extent<T>(shape: &[usize], strides: &[isize]) -> Option<(usize, usize)> {
    if shape.contains(&0) {
        return Some((0, 0));
    }
    let (mut before, mut all) = (0, 1usize);
    for (length, stride) in shape.iter().zip(strides) {
        let span = (length - 1).checked_mul(stride.unsigned_abs())?;
        all = all.checked_add(span)?;
        before += if *stride < 0 { span } else { 0 };
    }
    (all <= isize::MAX as usize / size_of::<T>()).then_some((before, all))
}

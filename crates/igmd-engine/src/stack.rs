//! Matrices in a caller's memory.

use std::ops::Range;

use igmd_core::Complex;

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
    /// The length and the stride of the last leading axis, joined with those that continue it.
    run: (usize, isize),
    /// Those of the other leading axes, from the last to the first.
    outer: Vec<(usize, isize)>,
    /// Those of the rows and the columns.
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
        let (Some((leading, &[rows, cols])), Some((steps, &[down, across]))) = (
            shape.split_last_chunk(),
            strides.split_last_chunk().filter(|_| shape.len() == strides.len()),
        ) else {
            return Err(refuse("needs two or more axes, and a stride for each"));
        };
        let count = leading.iter().try_fold(1usize, |count, &length| count.checked_mul(length));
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

        let axes = leading.iter().copied().zip(steps.iter().copied()).rev();
        let mut axes = axes.filter(|axis| count > 0 && axis.0 > 1).peekable();
        let mut run = axes.next().unwrap_or((1, 0));
        while let Some(axis) = axes.next_if(|axis| axis.1 as i128 == run.0 as i128 * run.1 as i128)
        {
            run.0 *= axis.0;
        }
        let (outer, matrix) = (axes.collect(), [(rows, down), (cols, across)]);
        Ok(Self { entries, origin, count, run, outer, matrix, stored_bits })
    }

    /// Says that the entries came from a narrower type, with so many
    /// [bits of significand](Channels::stored_bits).
    #[must_use]
    pub fn rounded_to(self, stored_bits: u32) -> Self {
        Self { stored_bits, ..self }
    }

    /// The place of the first entry of a matrix.
    #[inline]
    fn start_of(&self, mut index: usize) -> usize {
        let mut start = self.origin;
        for &(length, stride) in [&self.run].into_iter().chain(&self.outer) {
            start = start.wrapping_add_signed((index % length) as isize * stride);
            index /= length;
        }
        start
    }

    #[inline]
    fn copy<S: Copy, T>(&self, from: &[S], index: usize, to: &mut [T], convert: impl Fn(S) -> T) {
        let mut start = self.start_of(index);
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

    fn strided(&self, range: Range<usize>) -> Option<(Entries<'_>, [usize; 3])> {
        if range.start % self.run.0 + range.len() > self.run.0 {
            return None;
        }
        let [next, down, across] = [self.run, self.matrix[0], self.matrix[1]]
            .map(|(length, stride)| usize::try_from(if length > 1 { stride } else { 0 }).ok());
        let start = self.start_of(range.start);
        let entries = match self.entries {
            Entries::F32(all) => all[start..].into(),
            Entries::F64(all) => all[start..].into(),
            Entries::C32(all) => all[start..].into(),
            Entries::C64(all) => all[start..].into(),
        };
        Some((entries, [next?, down?, across?]))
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

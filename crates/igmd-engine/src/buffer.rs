//! A caller's memory for one of the factors.

use igmd_core::{Complex, Format, MatrixRef};

/// The memory of a [`Buffer`]. A mutable slice of any of these types converts to either.
#[derive(Debug)]
#[non_exhaustive]
pub enum EntriesMut<'a> {
    /// As `C32`, for a real [`Stack`](crate::Stack) and a backend in floating point.
    F32(&'a mut [f32]),
    /// As `C64`, for the same.
    F64(&'a mut [f64]),
    /// An R with a subnormal diagonal does not fit, as it would hold fewer digits than the input.
    C32(&'a mut [Complex<f32>]),
    /// An R with a subnormal diagonal fits.
    C64(&'a mut [Complex<f64>]),
    /// The real and the imaginary part in decimal, with every digit if the backend
    /// [keeps them](crate::Backend::keeps_decimals).
    Decimal(&'a mut [(String, String)]),
}

macro_rules! entries_from {
    ($($variant:ident: $entry:ty),+) => {$(
        impl<'a> From<&'a mut [$entry]> for EntriesMut<'a> {
            fn from(entries: &'a mut [$entry]) -> Self {
                Self::$variant(entries)
            }
        }
    )+};
}

entries_from!(F32: f32, F64: f64, C32: Complex<f32>, C64: Complex<f64>, Decimal: (String, String));

/// Room for one factor of every matrix. Made from a slice alone, it holds them one after another,
/// each column by column.
#[derive(Debug)]
pub struct Buffer<'a> {
    entries: EntriesMut<'a>,
    /// From matrix to matrix, from row to row and from column to column.
    strides: Option<[usize; 3]>,
}

impl<'a, T: Into<EntriesMut<'a>>> From<T> for Buffer<'a> {
    fn from(entries: T) -> Self {
        Self { entries: entries.into(), strides: None }
    }
}

impl<'a> Buffer<'a> {
    /// Entry (i, j) of matrix m goes to `entries[m * strides[0] + i * strides[1] + j * strides[2]]`,
    /// and what lies between is left alone. Each matrix must end before the next begins.
    pub fn strided(entries: impl Into<EntriesMut<'a>>, strides: [usize; 3]) -> Self {
        Self { entries: entries.into(), strides: Some(strides) }
    }

    fn len(&self) -> usize {
        match &self.entries {
            EntriesMut::F32(entries) => entries.len(),
            EntriesMut::F64(entries) => entries.len(),
            EntriesMut::C32(entries) => entries.len(),
            EntriesMut::C64(entries) => entries.len(),
            EntriesMut::Decimal(entries) => entries.len(),
        }
    }

    /// `None` for decimals.
    pub(crate) fn format(&self) -> Option<Format> {
        match self.entries {
            EntriesMut::F32(_) | EntriesMut::C32(_) => Some(Format::F32),
            EntriesMut::F64(_) | EntriesMut::C64(_) => Some(Format::F64),
            EntriesMut::Decimal(_) => None,
        }
    }

    fn strides(&self, (rows, cols): (usize, usize)) -> [usize; 3] {
        self.strides.unwrap_or([rows * cols, 1, rows])
    }

    /// Why `count` matrices of `shape` do not fit, if they do not.
    pub(crate) fn check(
        &self,
        count: usize,
        shape: (usize, usize),
        is_real: bool,
    ) -> Result<(), &'static str> {
        if shape.1 == 0 {
            return Err("is not among the factors that the method computes");
        }
        if !is_real && matches!(self.entries, EntriesMut::F32(_) | EntriesMut::F64(_)) {
            return Err("must be complex, unless H is real and the backend is in floating point");
        }
        let [next, down, across] = self.strides(shape);
        let mut axes = [(down, shape.0), (across, shape.1), (next, count)];
        axes[..2].sort_unstable();
        let mut extent = 1usize;
        for (stride, length) in axes.into_iter().filter(|axis| axis.1 > 1) {
            if stride < extent {
                return Err("has entries or matrices that overlap or interleave");
            }
            extent = extent.saturating_add(stride.saturating_mul(length - 1));
        }
        if count > 0 && extent > self.len() { Err("reaches beyond its memory") } else { Ok(()) }
    }

    /// Takes off the first `count` matrices.
    pub(crate) fn take(&mut self, count: usize, shape: (usize, usize), is_last: bool) -> Self {
        let end = if is_last { self.len() } else { count * self.strides(shape)[0] };
        let entries = match &mut self.entries {
            EntriesMut::F32(rest) => rest.split_off_mut(..end).unwrap_or_default().into(),
            EntriesMut::F64(rest) => rest.split_off_mut(..end).unwrap_or_default().into(),
            EntriesMut::C32(rest) => rest.split_off_mut(..end).unwrap_or_default().into(),
            EntriesMut::C64(rest) => rest.split_off_mut(..end).unwrap_or_default().into(),
            EntriesMut::Decimal(rest) => rest.split_off_mut(..end).unwrap_or_default().into(),
        };
        Self { entries, strides: self.strides }
    }

    /// Its entries, if its matrices have no gaps; and whether they lie row by row.
    pub(crate) fn packed(&mut self, shape: (usize, usize)) -> Option<(&mut EntriesMut<'a>, bool)> {
        let [next, within @ ..] = self.strides(shape);
        let is_by_rows = is_packed_by_rows(shape, within).filter(|_| next == shape.0 * shape.1)?;
        Some((&mut self.entries, is_by_rows))
    }

    /// Whether the parts of `factor`, passed through `value`, are finite in this type, and neither all
    /// of them nor any of the first `diagonal` entries of its diagonal underflows.
    #[inline(always)]
    pub(crate) fn holds(
        &self,
        factor: MatrixRef<'_, f64>,
        diagonal: usize,
        value: impl Fn(f64) -> f64,
    ) -> bool {
        let (least, most) = match self.format() {
            Some(Format::F32) => (f32::MIN_POSITIVE.into(), f32::MAX.into()),
            _ => (f64::from_bits(1), f64::MAX),
        };
        let fits = |z: &Complex<f64>| (value(z.re).abs() <= most) & (value(z.im).abs() <= most);
        let shows = |z: &Complex<f64>| value(z.re).abs().max(value(z.im).abs()) >= least;
        factor.as_slice().iter().fold(true, |all, z| all & fits(z))
            && factor.as_slice().iter().any(shows)
            && (0..diagonal).all(|k| shows(&factor[(k, k)]))
    }

    /// Writes matrix `index`, whose parts are read by `value`, or in decimal by `text`.
    #[inline(always)]
    pub(crate) fn write<T>(
        &mut self,
        index: usize,
        factor: MatrixRef<'_, T>,
        value: impl Fn(&T) -> f64,
        text: impl Fn(&T) -> String,
    ) {
        let strides = self.strides((factor.rows(), factor.cols()));
        match &mut self.entries {
            EntriesMut::F32(to) => scatter(factor, to, index, strides, |z| value(&z.re) as f32),
            EntriesMut::F64(to) => scatter(factor, to, index, strides, |z| value(&z.re)),
            EntriesMut::C32(to) => scatter(factor, to, index, strides, |z| {
                Complex::new(value(&z.re) as f32, value(&z.im) as f32)
            }),
            EntriesMut::C64(to) => {
                scatter(factor, to, index, strides, |z| Complex::new(value(&z.re), value(&z.im)));
            }
            EntriesMut::Decimal(to) => {
                scatter(factor, to, index, strides, |z| (text(&z.re), text(&z.im)));
            }
        }
    }

    /// Writes zeros for matrix `index`.
    pub(crate) fn clear(&mut self, index: usize, (rows, cols): (usize, usize)) {
        let zeros = vec![Complex::new((), ()); rows * cols];
        if let Ok(zeros) = MatrixRef::new(rows, cols, &zeros) {
            self.write(index, zeros, |()| 0.0, |()| "0".into());
        }
    }
}

/// Whether a matrix lies row by row, or else column by column. `None` if neither, or with gaps.
pub(crate) fn is_packed_by_rows((rows, cols): (usize, usize), strides: [usize; 2]) -> Option<bool> {
    let has = |[down, across]: [usize; 2]| {
        (rows == 1 || strides[0] == down) && (cols == 1 || strides[1] == across)
    };
    if has([1, rows]) { Some(false) } else { has([cols, 1]).then_some(true) }
}

#[inline(always)]
fn scatter<S, T>(
    from: MatrixRef<'_, S>,
    to: &mut [T],
    index: usize,
    [next, down, across]: [usize; 3],
    convert: impl Fn(&Complex<S>) -> T,
) {
    let to = &mut to[index * next..];
    if down == 1 && across == from.rows() {
        for (to, from) in to.iter_mut().zip(from.as_slice()) {
            *to = convert(from);
        }
        return;
    }
    for (j, column) in from.as_slice().chunks_exact(from.rows()).enumerate() {
        for (i, from) in column.iter().enumerate() {
            to[i * down + j * across] = convert(from);
        }
    }
}

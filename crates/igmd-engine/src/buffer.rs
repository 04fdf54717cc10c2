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

/// Evaluates `$work` with `$all` as the slice of `$entries`, whatever its type.
macro_rules! of_any_type {
    ($entries:expr, |$all:ident| $work:expr) => {
        match $entries {
            EntriesMut::F32($all) => $work,
            EntriesMut::F64($all) => $work,
            EntriesMut::C32($all) => $work,
            EntriesMut::C64($all) => $work,
            EntriesMut::Decimal($all) => $work,
        }
    };
}
pub(crate) use of_any_type;

/// Room for one factor of every matrix. Made from a slice alone, it holds them one after another,
/// each column by column.
#[derive(Debug)]
pub struct Buffer<'a> {
    pub(crate) entries: EntriesMut<'a>,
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
    /// and what lies between is left alone. Any strides will do that give each entry a place of its own.
    ///
    /// The strides `[1, count, rows * count]` put the matrices on the inmost axis, as a radio's resource
    /// grid has its subcarriers. For small matrices that is the fastest layout.
    pub fn strided(entries: impl Into<EntriesMut<'a>>, strides: [usize; 3]) -> Self {
        Self { entries: entries.into(), strides: Some(strides) }
    }

    fn len(&self) -> usize {
        of_any_type!(&self.entries, |all| all.len())
    }

    /// `None` for decimals.
    pub(crate) fn format(&self) -> Option<Format> {
        match self.entries {
            EntriesMut::F32(_) | EntriesMut::C32(_) => Some(Format::F32),
            EntriesMut::F64(_) | EntriesMut::C64(_) => Some(Format::F64),
            EntriesMut::Decimal(_) => None,
        }
    }

    /// A stride beyond the memory belongs to an axis of length 1, and is cut so that it cannot overflow.
    pub(crate) fn strides(&self, (rows, cols): (usize, usize)) -> [usize; 3] {
        let strides = self.strides.unwrap_or([rows * cols, 1, rows]);
        strides.map(|stride| stride.min(self.len()))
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
        let strides = self.strides.unwrap_or([shape.0 * shape.1, 1, shape.0]);
        let lengths = [count, shape.0, shape.1];
        if count > 0 && last_place(strides, lengths) >= self.len() {
            return Err("reaches beyond its memory");
        }
        if count > 0 && overlap(strides, lengths) {
            Err("has entries or matrices that overlap")
        } else {
            Ok(())
        }
    }

    /// Whether a matrix begins before the one before it ends.
    pub(crate) fn interleaves(&self, shape: (usize, usize)) -> bool {
        let strides = self.strides(shape);
        strides[0] <= last_place(strides, [1, shape.0, shape.1])
    }

    /// The room for the matrices from `first` on.
    pub(crate) fn starting_at(&mut self, first: usize, shape: (usize, usize)) -> Buffer<'_> {
        let start = first * self.strides(shape)[0];
        let entries = of_any_type!(&mut self.entries, |all| (&mut all[start..]).into());
        Buffer { entries, strides: self.strides }
    }

    /// Takes off the first `count` matrices, which must not [interleave](Self::interleaves).
    pub(crate) fn take(&mut self, count: usize, shape: (usize, usize)) -> Self {
        let end = self.len().min(count * self.strides(shape)[0]);
        let entries = of_any_type!(&mut self.entries, |rest| rest
            .split_off_mut(..end)
            .unwrap_or_default()
            .into());
        Self { entries, strides: self.strides }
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
        let [next, down, across] = self.strides((rows, cols));
        for (i, j) in (0..cols).flat_map(|j| (0..rows).map(move |i| (i, j))) {
            let place = index * next + i * down + j * across;
            match &mut self.entries {
                EntriesMut::Decimal(all) => all[place] = ("0".into(), "0".into()),
                entries => of_any_type!(entries, |all| all[place] = Default::default()),
            }
        }
    }
}

/// That of the last entry of an array whose axes are not empty.
fn last_place(strides: [usize; 3], lengths: [usize; 3]) -> usize {
    let spans = [0, 1, 2].map(|axis| strides[axis].saturating_mul(lengths[axis] - 1));
    spans.into_iter().fold(0, usize::saturating_add)
}

/// Whether two entries of an array share a place.
fn overlap(strides: [usize; 3], lengths: [usize; 3]) -> bool {
    let mut axes = [0, 1, 2].map(|axis| (strides[axis] as i128, lengths[axis] as i128 - 1));
    axes.sort_unstable();
    let mut long = axes.into_iter().filter(|axis| axis.1 > 0);
    if long
        .try_fold(0, |last, (stride, most)| (stride > last).then_some(last + stride * most))
        .is_some()
    {
        return false;
    }
    // The axes are not nested. Then some steps along the two shorter ones may equal some along the third.
    axes.sort_unstable_by_key(|axis| axis.1);
    let [(first, most_first), (second, most_second), (third, most_third)] = axes;
    let is_reached = |distance: i128| distance % third == 0 && distance.abs() / third <= most_third;
    third == 0
        || (0..=most_first).any(|i| {
            (-most_second..=most_second)
                .any(|j| (i, j) != (0, 0) && is_reached(i * first + j * second))
        })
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

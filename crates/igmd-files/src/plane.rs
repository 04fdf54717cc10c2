//! Real numbers in the type and byte order in which the file stores them.

use half::f16;
use num_complex::Complex;

use crate::bytes::Bytes;
use crate::error::{Error, Result, fail};
use crate::shape::fortran_position;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scalar {
    F16,
    F32,
    F64,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
}

impl Scalar {
    const ALL: [Self; 11] = {
        use Scalar::*;
        [F16, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64]
    };

    /// `family` is NumPy's letter: `f`, `i` or `u`.
    pub(crate) fn new(family: char, size: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.name().starts_with(family) && it.size() == size)
    }

    pub(crate) fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::F16 | Self::I16 | Self::U16 => 2,
            Self::F32 | Self::I32 | Self::U32 => 4,
            Self::F64 | Self::I64 | Self::U64 => 8,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::F16 => "float16",
            Self::F32 => "float32",
            Self::F64 => "float64",
            Self::I8 => "int8",
            Self::I16 => "int16",
            Self::I32 => "int32",
            Self::I64 => "int64",
            Self::U8 => "uint8",
            Self::U16 => "uint16",
            Self::U32 => "uint32",
            Self::U64 => "uint64",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Encoding {
    pub(crate) scalar: Scalar,
    pub(crate) big_endian: bool,
}

/// The real or the imaginary parts of an array, `step` bytes apart.
#[derive(Clone)]
pub(crate) struct Plane {
    bytes: Bytes,
    encoding: Encoding,
    step: usize,
}

/// The entries of one array.
pub(crate) struct Planes {
    pub(crate) re: Plane,
    pub(crate) im: Option<Plane>,
    /// How many entries the file does not store, and gives a fill value for.
    pub(crate) unwritten: usize,
}

/// Where one matrix lies in a plane, counted in entries.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub(crate) start: usize,
    pub(crate) rows: usize,
    pub(crate) row_stride: usize,
    pub(crate) col_stride: usize,
    /// The rows of the matrix that it is copied into.
    pub(crate) height: usize,
}

impl Planes {
    pub(crate) fn new(re: Plane, im: Option<Plane>) -> Self {
        Self { re, im, unwritten: 0 }
    }

    /// The fewest bits of significand among the planes that hold floats.
    pub(crate) fn stored_bits(&self) -> Option<u32> {
        let bits = |plane: &Plane| match plane.encoding.scalar {
            Scalar::F16 => Some(f16::MANTISSA_DIGITS),
            Scalar::F32 => Some(f32::MANTISSA_DIGITS),
            Scalar::F64 => Some(f64::MANTISSA_DIGITS),
            _ => None,
        };
        self.im.iter().chain([&self.re]).filter_map(bits).min()
    }

    /// Copies the matrix of `window` to the first rows of `out`.
    #[inline]
    pub(crate) fn copy(&self, window: Window, out: &mut [Complex<f64>]) {
        if self.copy_pairs((window, Scalar::F64), out, f64::from_le_bytes)
            || self.copy_pairs((window, Scalar::F32), out, |raw| f32::from_le_bytes(raw).into())
        {
            return;
        }
        self.re.copy(window, out, |slot, re| *slot = Complex::new(re, 0.0));
        if let Some(plane) = &self.im {
            plane.copy(window, out, |slot, im| slot.im = im);
        }
    }

    /// Copies the matrix of `window` in one pass, if its entries are pairs of little-endian
    /// `scalar`s of `N` bytes, as NumPy stores them.
    #[inline]
    fn copy_pairs<const N: usize>(
        &self,
        (window, scalar): (Window, Scalar),
        out: &mut [Complex<f64>],
        decode: impl Fn([u8; N]) -> f64,
    ) -> bool {
        let (re, encoding) = (&self.re, Encoding { scalar, big_endian: false });
        let is_paired = self.im.as_ref().is_some_and(|im| {
            [re, im].iter().all(|plane| plane.encoding == encoding && plane.step == 2 * N)
                && im.bytes.as_ptr_range() == re.bytes[N..].as_ptr_range()
        });
        if is_paired {
            let pairs = re.bytes.as_chunks::<N>().0.as_chunks::<2>().0;
            for (col, column) in out.chunks_mut(window.height).enumerate() {
                let mut at = window.start + col * window.col_stride;
                for slot in &mut column[..window.rows] {
                    *slot = Complex::new(decode(pairs[at][0]), decode(pairs[at][1]));
                    at += window.row_stride;
                }
            }
        }
        is_paired
    }

    /// Exactly `count` entries, each a real number or a real part followed by an imaginary part.
    pub(crate) fn interleaved(
        bytes: Bytes,
        encoding: Encoding,
        complex: bool,
        count: usize,
    ) -> Result<Self> {
        let size = encoding.scalar.size();
        let step = if complex { 2 * size } else { size };
        if count.checked_mul(step) != Some(bytes.len()) {
            return Err(Error::damaged(format!(
                "the header announces {count} entries of {step} bytes, but {} bytes follow",
                bytes.len()
            )));
        }
        let plane = |bytes| Plane { bytes, encoding, step };
        let im = (complex && count > 0).then(|| bytes.skip(size)).transpose()?;
        Ok(Self::new(plane(bytes), im.map(plane)))
    }
}

impl Plane {
    /// The same plane, begun `entries` later.
    pub(crate) fn shifted(&self, entries: usize) -> Result<Self> {
        let bytes = self.bytes.skip(entries * self.step)?;
        Ok(Self { bytes, ..*self })
    }

    /// A copy of a plane that holds an array of this shape in Fortran order.
    pub(crate) fn to_c_order(&self, shape: &[usize]) -> Result<Self> {
        let (count, size) = (shape.iter().product::<usize>(), self.encoding.scalar.size());
        let mut bytes = Vec::new();
        if bytes.try_reserve_exact(count * size).is_err() {
            fail!(TooLarge, "no memory is left for a copy in C order; split the data");
        }
        for index in 0..count {
            bytes.extend(&self.bytes[fortran_position(index, shape) * self.step..][..size]);
        }
        Ok(Self { bytes: bytes.into(), encoding: self.encoding, step: size })
    }

    /// Hands `store` each slot of the column-major `out` with its number from `window`.
    pub(crate) fn copy<T>(&self, window: Window, out: &mut [T], store: impl Fn(&mut T, f64)) {
        // The type is matched once per matrix, so that each inner loop is compiled for one type.
        macro_rules! copy_as {
            ($type:ty, $widen:expr) => {
                if self.encoding.big_endian {
                    self.gather(window, out, |slot, raw| {
                        store(slot, $widen(<$type>::from_be_bytes(raw)))
                    })
                } else {
                    self.gather(window, out, |slot, raw| {
                        store(slot, $widen(<$type>::from_le_bytes(raw)))
                    })
                }
            };
        }
        match self.encoding.scalar {
            Scalar::F16 => copy_as!(f16, f64::from),
            Scalar::F32 => copy_as!(f32, f64::from),
            Scalar::F64 => copy_as!(f64, f64::from),
            Scalar::I8 => copy_as!(i8, f64::from),
            Scalar::I16 => copy_as!(i16, f64::from),
            Scalar::I32 => copy_as!(i32, f64::from),
            Scalar::I64 => copy_as!(i64, |value| value as f64),
            Scalar::U8 => copy_as!(u8, f64::from),
            Scalar::U16 => copy_as!(u16, f64::from),
            Scalar::U32 => copy_as!(u32, f64::from),
            Scalar::U64 => copy_as!(u64, |value| value as f64),
        }
    }

    fn gather<T, const N: usize>(
        &self,
        window: Window,
        out: &mut [T],
        store: impl Fn(&mut T, [u8; N]),
    ) {
        let bytes = &*self.bytes;
        for (col, column) in out.chunks_mut(window.height).enumerate() {
            let mut at = (window.start + col * window.col_stride) * self.step;
            for slot in &mut column[..window.rows] {
                let mut raw = [0; N];
                raw.copy_from_slice(&bytes[at..at + N]);
                store(slot, raw);
                at += window.row_stride * self.step;
            }
        }
    }
}

//! The tagged data elements that a MAT v5 file is made of.

use crate::bytes::Bytes;
use crate::error::{Error, Result};
use crate::plane::{Encoding, Plane, Planes, Scalar};

const INT32: u32 = 5;
const UINT32: u32 = 6;
pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;

/// A cursor over consecutive elements.
#[derive(Clone)]
pub(super) struct Elements {
    rest: Bytes,
    big_endian: bool,
}

impl Elements {
    pub(super) fn new(rest: Bytes, big_endian: bool) -> Self {
        Self { rest, big_endian }
    }

    /// A cursor over other bytes of the same file.
    pub(super) fn over(&self, bytes: Bytes) -> Self {
        Self::new(bytes, self.big_endian)
    }

    pub(super) fn len(&self) -> usize {
        self.rest.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub(super) fn word(&mut self) -> Result<u32> {
        let &raw = self.rest.first_chunk().ok_or_else(|| Error::damaged("the data ends early"))?;
        self.rest = self.rest.skip(4)?;
        Ok(if self.big_endian { u32::from_be_bytes(raw) } else { u32::from_le_bytes(raw) })
    }

    /// The next element's type and data.
    pub(super) fn next(&mut self) -> Result<(u32, Bytes)> {
        let first = self.word()?;
        // Up to four bytes of data may share the tag, with their length in the type's upper half.
        let (kind, len, padded) = match (first & 0xffff, first as usize >> 16) {
            (COMPRESSED, 0) => self.word().map(|len| (COMPRESSED, len as usize, len as usize))?,
            (kind, 0) => self
                .word()
                .map(|len| (kind, len as usize, (len as usize).saturating_add(7) & !7))?,
            (kind, len @ 1..=4) => (kind, len, 4),
            _ => return Err(Error::damaged("an element has an invalid tag")),
        };
        let data = self.rest.slice(0, len)?;
        // Some writers leave the last element unpadded.
        self.rest = self.rest.skip(padded.min(self.len()))?;
        Ok((kind, data))
    }

    /// The next element as 32-bit integers, for [`word`](Self::word) to read.
    pub(super) fn words(&mut self) -> Result<Self> {
        match self.next()? {
            (INT32 | UINT32, data) if data.len().is_multiple_of(4) => Ok(self.over(data)),
            _ => Err(Error::damaged("an array's header is not made of integers")),
        }
    }

    /// The next element as `count` numbers. MATLAB stores them in the smallest type that is exact,
    /// whatever the array's class, and chooses apart for the real and the imaginary parts.
    pub(super) fn plane(&mut self, count: usize) -> Result<Plane> {
        let (kind, data) = self.next()?;
        let scalar = match kind {
            1 => Scalar::I8,
            2 => Scalar::U8,
            3 => Scalar::I16,
            4 => Scalar::U16,
            INT32 => Scalar::I32,
            UINT32 => Scalar::U32,
            7 => Scalar::F32,
            9 => Scalar::F64,
            12 => Scalar::I64,
            13 => Scalar::U64,
            _ => {
                return Err(Error::damaged(format!("numbers of the unknown type {kind}")));
            }
        };
        let encoding = Encoding { scalar, big_endian: self.big_endian };
        Ok(Planes::interleaved(data, encoding, false, count)?.re)
    }

    /// Data left over means that the header understates the array.
    pub(super) fn finish(self) -> Result<()> {
        if self.rest.iter().all(|&byte| byte == 0) {
            Ok(())
        } else {
            Err(Error::damaged("an array holds more than its header announces"))
        }
    }
}

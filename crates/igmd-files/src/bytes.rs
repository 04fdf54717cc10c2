//! Buffers that are shared without copying, and filled without trusting a claimed length.

use std::io::{self, Read};
use std::ops::{Deref, Range};
use std::sync::Arc;

use crate::error::{Error, Result};

/// A view of a shared buffer. Unlike the `bytes` crate's, slicing beyond it is an error, not a panic.
#[derive(Clone)]
pub(crate) struct Bytes {
    buffer: Arc<Vec<u8>>,
    range: Range<usize>,
}

impl Bytes {
    pub(crate) fn slice(&self, start: usize, len: usize) -> Result<Self> {
        let left = self.len().saturating_sub(start);
        if start > self.len() || len > left {
            return Err(Error::damaged(format!(
                "the header announces {len} bytes, but only {left} are left"
            )));
        }
        let start = self.range.start + start;
        Ok(Self { buffer: Arc::clone(&self.buffer), range: start..start + len })
    }

    pub(crate) fn skip(&self, count: usize) -> Result<Self> {
        self.slice(0, count)?;
        self.slice(count, self.len() - count)
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(buffer: Vec<u8>) -> Self {
        Self { range: 0..buffer.len(), buffer: Arc::new(buffer) }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
    }
}

/// Appends from `reader` until it ends or `buffer` holds `limit` bytes. Memory grows with the data
/// that really arrives, and running out of it is an error.
pub(crate) fn fill(buffer: &mut Vec<u8>, mut reader: impl Read, limit: u64) -> io::Result<()> {
    const FIRST_STEP: usize = 1 << 16;
    while (buffer.len() as u64) < limit {
        let spare = buffer.capacity() - buffer.len();
        let wanted = if spare > 0 { spare } else { FIRST_STEP.max(buffer.len() / 2) };
        let step = (limit - buffer.len() as u64).min(wanted as u64);
        buffer.try_reserve_exact(step as usize)?;
        if (reader.by_ref().take(step).read_to_end(buffer)? as u64) < step {
            break;
        }
    }
    Ok(())
}

//! Keeps a corrupt file from making the HDF5 library loop, overflow the stack or unwind into us.

use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;

use hdf5_pure::{FormatError, Source};

use crate::error::{Error, Result};

/// The library recurses on nested types without a limit. Untouched stack costs no memory.
const STACK_BYTES: usize = 256 << 20;
/// A sound file is read a few times over at most; one whose links form a loop is read for ever.
const PASSES_ALLOWED: u64 = 64;
const BASE_ALLOWANCE: u64 = 16 << 20;
const LEAST_CHARGE: u64 = 64;

pub(crate) fn contain<T: Send>(task: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, task);
        let outcome = thread.map_err(|cause| Error::io("start the HDF5 reader", &cause))?.join();
        outcome.unwrap_or_else(|_| Err(Error::damaged("the HDF5 structure is invalid")))
    })
}

/// A file in memory that serves only so many reads.
pub(super) struct Metered {
    content: Vec<u8>,
    served: AtomicU64,
}

impl Metered {
    pub(super) fn new(content: Vec<u8>) -> Self {
        Self { content, served: AtomicU64::new(0) }
    }
}

impl Source for Metered {
    fn len(&self) -> u64 {
        self.content.len() as u64
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> std::result::Result<(), FormatError> {
        let served = self.served.fetch_add(LEAST_CHARGE.max(out.len() as u64), Ordering::Relaxed);
        if served > BASE_ALLOWANCE + PASSES_ALLOWED * self.len() {
            return Err(FormatError::NestingDepthExceeded);
        }
        let start = usize::try_from(offset).unwrap_or(usize::MAX);
        let end = start.saturating_add(out.len());
        let missing = FormatError::UnexpectedEof { expected: end, available: self.content.len() };
        out.copy_from_slice(self.content.get(start..end).ok_or(missing)?);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn a_panic_becomes_an_error() {
        let outcome = contain::<()>(|| panic!("a bug in the library"));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Malformed);
    }

    #[test]
    fn endless_reading_is_cut_off() {
        let source = Metered::new(vec![0; 100]);
        let reads = (0..1_000_000).take_while(|_| source.read_at(0, &mut [0; 8]).is_ok());
        assert!((1000..1_000_000).contains(&reads.count()));
    }
}

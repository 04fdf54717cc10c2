//! Decompression that trusts no announced size.

use std::io::{self, Read};

use crate::bytes::{Bytes, fill};
use crate::error::{Error, Result, fail};
use crate::limits::{MAX_BYTES, MAX_EXPANSION, check_bytes};

/// The first `len` bytes, or fewer if the stream is shorter.
pub(super) fn head(decoder: impl Read, len: usize) -> Result<Bytes> {
    read(decoder, len as u64).map(Bytes::from)
}

/// The whole stream, which takes `stored` bytes and must give exactly `announced`.
pub(super) fn whole(decoder: impl Read, stored: usize, announced: u64) -> Result<Bytes> {
    if announced > (stored as u64).saturating_mul(MAX_EXPANSION) {
        return Err(Error::damaged(format!(
            "{stored} compressed bytes cannot hold the {announced} announced"
        )));
    }
    check_bytes(announced, MAX_BYTES)?;
    // Asking for one byte more makes the decoder reach its checksum.
    let content = read(decoder, announced + 1)?;
    if content.len() as u64 != announced {
        return Err(Error::damaged(format!(
            "the compressed data does not hold the {announced} bytes announced"
        )));
    }
    Ok(content.into())
}

fn read(decoder: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    match fill(&mut content, decoder, limit) {
        Ok(()) => Ok(content),
        Err(cause) if cause.kind() == io::ErrorKind::OutOfMemory => {
            fail!(TooLarge, "not enough memory to decompress {limit} bytes; split the data")
        }
        Err(cause) => Err(Error::damaged(cause)),
    }
}

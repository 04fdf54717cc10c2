//! MAT v7.3 files, and the plain HDF5 files that h5py writes, read through hdf5-pure.

mod dataset;
mod guard;
mod objects;
mod storage;

pub(super) use guard::contain;

use hdf5_pure::FormatError;

use crate::error::{Error, ErrorKind, Result, printable};
use crate::limits::MAX_USER_BLOCK;
use crate::node::Document;
use objects::Reader;

pub(super) const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

/// Where the file proper begins: at 0, or after a user block of 512, 1024, 2048, … bytes.
pub(super) fn start(content: &[u8]) -> Option<usize> {
    let user_blocks = (9..=MAX_USER_BLOCK.ilog2()).map(|power| 1 << power);
    let has_magic = |&at: &usize| content.get(at..).is_some_and(|it| it.starts_with(MAGIC));
    [0].into_iter().chain(user_blocks).find(has_magic)
}

pub(super) fn open(mut content: Vec<u8>, matlab: bool) -> Result<Document> {
    drop_unrecorded_user_block(&mut content);
    let reader = Reader { matlab, file_bytes: content.len() as u64 };
    let file = hdf5_pure::File::from_source(guard::Metered::new(content)).map_err(explain)?;
    let members = objects::members(&file.root())?.into_iter();
    // MATLAB keeps the contents of cells and objects under #refs# and #subsystem#.
    let variables = members
        .filter(|(name, _)| !name.starts_with('#'))
        .map(|(name, object)| (name, reader.node(object)));
    Ok(Document::new(if matlab { "MAT v7.3" } else { "HDF5" }, variables.collect()))
}

/// The library trusts the stored base address, which is still 0 if a block was put in front later.
fn drop_unrecorded_user_block(content: &mut Vec<u8>) {
    let start = start(content).unwrap_or(0);
    let base_address = match content.get(start + MAGIC.len()) {
        Some(0) => start + 24,
        Some(1) => start + 28,
        _ => start + 12,
    };
    if content.get(base_address..base_address + 4) == Some(&[0; 4]) {
        content.drain(..start);
    }
}

fn explain(cause: hdf5_pure::Error) -> Error {
    match cause {
        hdf5_pure::Error::Format(FormatError::InvalidLayoutVersion(5)) => Error::new(
            ErrorKind::Unsupported,
            "the compressed layout of HDF5 2.0 is not read; save it without libver='latest'",
        ),
        _ => Error::damaged(printable(&cause.to_string())),
    }
}

//! MAT v7.3 files, and the plain HDF5 files that h5py writes, read through hdf5-pure.

mod dataset;
mod guard;
mod objects;

pub(super) use guard::contain;

use hdf5_pure::FormatError;

use crate::error::{Error, ErrorKind, Result, printable};
use crate::node::Document;
use objects::Reader;

pub(super) fn open(content: Vec<u8>, matlab: bool) -> Result<Document> {
    let reader = Reader { matlab, file_bytes: content.len() as u64 };
    let file = hdf5_pure::File::from_source(guard::Metered::new(content)).map_err(explain)?;
    let members = objects::members(&file.root())?.into_iter();
    // MATLAB keeps the contents of cells and objects under #refs# and #subsystem#.
    let variables = members
        .filter(|(name, _)| !name.starts_with('#'))
        .map(|(name, object)| (name, reader.node(object)));
    Ok(Document::new(if matlab { "MAT v7.3" } else { "HDF5" }, variables.collect()))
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

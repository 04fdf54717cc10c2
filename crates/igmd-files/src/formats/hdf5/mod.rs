//! MAT v7.3 files, and the plain HDF5 files that h5py writes, read through hdf5-pure.

mod dataset;
mod guard;
mod objects;

pub(super) use guard::contain;

use crate::error::{Error, Result};
use crate::node::Document;
use objects::Reader;

pub(super) fn open(content: Vec<u8>, matlab: bool) -> Result<Document> {
    let reader = Reader {
        matlab,
        file_bytes: content.len() as u64,
    };
    let file = hdf5_pure::File::from_source(guard::Metered::new(content)).map_err(damaged)?;
    let members = objects::members(&file.root())?.into_iter();
    // MATLAB keeps the contents of cells and objects under #refs# and #subsystem#.
    let variables = members
        .filter(|(name, _)| !name.starts_with('#'))
        .map(|(name, object)| (name, reader.node(object)));
    Ok(Document::new(
        if matlab { "MAT v7.3" } else { "HDF5" },
        variables.collect(),
    ))
}

fn damaged(cause: hdf5_pure::Error) -> Error {
    Error::damaged(crate::error::printable(&cause.to_string()))
}

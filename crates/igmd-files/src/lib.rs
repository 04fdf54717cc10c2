#![doc = include_str!("../README.md")]
//!
//! # Layers
//!
//! `input` loads the bytes; `formats` turns them into a tree of lazy `node`s; `select` picks the
//! arrays and their axes; `channels` copies matrices out of the stored bytes. `output` stands apart.

mod bytes;
mod channels;
mod error;
mod formats;
mod input;
mod limits;
mod listing;
mod node;
mod output;
mod part_names;
mod plane;
mod request;
mod select;
mod shape;

use std::path::Path;

pub use channels::Channels;
pub use error::{Error, ErrorKind};
pub use listing::Listing;
pub use output::{
    Destination, Entries, Factors, discard_unfinished, write_atomically, write_together,
};
pub use request::{Request, Selection};

/// Reads the matrices that `selection` names from a file, or from standard input if `path` is `-`.
///
/// # Errors
///
/// The file cannot be read, is damaged or exceeds a limit, or `selection` does not settle on one
/// batch of matrices.
///
/// ```
/// use igmd_files::Selection;
///
/// let selection = Selection { var: Some("data.H".into()), axes: Some((1, 2)), complex_axis: None };
/// let channels = igmd_files::read("tests/fixtures/nested_v7.mat".as_ref(), &selection)?;
/// assert_eq!((channels.batch_shape(), channels.rows(), channels.cols()), (&[2][..], 3, 4));
/// # Ok::<(), igmd_files::Error>(())
/// ```
pub fn read(path: &Path, selection: &Selection) -> Result<Channels, Error> {
    Request::from(selection.clone()).read(path)
}

/// Does what [`read`] does, for a file's content. The [crate's example](crate) uses it.
///
/// # Errors
///
/// As for [`read`].
pub fn read_bytes(content: Vec<u8>, selection: &Selection) -> Result<Channels, Error> {
    Request::from(selection.clone()).read_bytes(content)
}

/// Lists what a file holds, under the names that [`Selection::var`] takes.
///
/// # Errors
///
/// The file as a whole cannot be read. A damaged variable is listed as such.
///
/// ```
/// let listing = igmd_files::info("tests/fixtures/nested_v7.mat".as_ref())?;
/// assert!(listing.to_string().contains("data.H"));
/// # Ok::<(), igmd_files::Error>(())
/// ```
pub fn info(path: &Path) -> Result<Listing, Error> {
    input::load(path)
        .and_then(|content| formats::with_document(content, |document| Ok(Listing::new(document))))
        .map_err(|error| error.about(input::label(path)))
}

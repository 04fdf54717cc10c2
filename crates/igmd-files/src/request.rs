//! A selection, with the steps that come before the axes are chosen.

use std::path::Path;

use crate::channels::Channels;
use crate::error::Error;
use crate::select::Selection;
use crate::{formats, input};

/// A [`Selection`] with further options. The array is joined with its imaginary parts, then
/// reshaped, and the selection's axes count in the new shape.
///
/// ```
/// use igmd_files::{Request, Selection};
///
/// let pairs = Selection { complex_axis: Some(2), ..Selection::default() };
/// let channels = Request::from(pairs).shape([2, -1, 2]).read_bytes(b"1 2 3 4 5 6 7 8".to_vec())?;
/// assert_eq!((channels.rows(), channels.cols()), (2, 2));
/// # Ok::<(), igmd_files::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Request {
    pub(crate) selection: Selection,
    pub(crate) imag: Option<String>,
    pub(crate) shape: Option<Vec<isize>>,
}

impl From<Selection> for Request {
    fn from(selection: Selection) -> Self {
        Self { selection, ..Self::default() }
    }
}

impl Request {
    /// `--imag`: the array of imaginary parts for the real array that [`Selection::var`] names, in
    /// the same notation.
    #[must_use]
    pub fn imag(self, var: impl Into<String>) -> Self {
        Self { imag: Some(var.into()), ..self }
    }

    /// `--shape`: NumPy's `reshape` of the array that [`info`](crate::info) shows, so in C order
    /// for every format. One length may be -1, which takes what is left.
    #[must_use]
    pub fn shape(self, lengths: impl Into<Vec<isize>>) -> Self {
        Self { shape: Some(lengths.into()), ..self }
    }

    /// Does what [`read`](crate::read) does, with these options.
    ///
    /// # Errors
    ///
    /// As for [`read`](crate::read), or an option does not fit the array.
    pub fn read(&self, path: &Path) -> Result<Channels, Error> {
        input::load(path)
            .and_then(|content| self.read_bytes(content))
            .map_err(|error| error.about(input::label(path)))
    }

    /// Does what [`read`](Self::read) does, for a file's content.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_bytes(&self, content: Vec<u8>) -> Result<Channels, Error> {
        formats::with_document(content, |document| Channels::new(document, self))
    }
}

//! What to read from a file.

/// Which part of a file to read. The default takes the one obvious array and its usual axes.
///
/// Axes count from 0 in the stored array, and for a cell in each of its arrays.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    /// `--var`: a name, with MATLAB's indexing for cells and structs, such as `H_total{2}`,
    /// `data.H` or `csi{:}.csi`.
    pub var: Option<String>,
    /// `--axes`: the axis of the rows and the axis of the columns.
    pub axes: Option<(usize, usize)>,
    /// `--complex-axis`: an axis of length 2 that holds the real and the imaginary part.
    pub complex_axis: Option<usize>,
}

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
    pub(crate) users: Users,
}

/// Where the file has each user's rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Users {
    #[default]
    Stacked,
    OnAxis(usize),
    InCell,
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

    /// `--user-axis`: an axis that counts users. Their matrices are stacked along the rows, and
    /// [`Channels::users`](crate::Channels::users) has the rows of each.
    #[must_use]
    pub fn user_axis(self, axis: usize) -> Self {
        Self { users: Users::OnAxis(axis), ..self }
    }

    /// `--user-axis cell`: the same for a cell with an array for each user. They may differ in their rows.
    #[must_use]
    pub fn users_in_cell(self) -> Self {
        Self { users: Users::InCell, ..self }
    }
}

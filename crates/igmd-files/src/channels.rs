//! A batch of matrices, left in the bytes they were stored in.

use std::fmt;
use std::path::Path;

use num_complex::Complex;

use crate::error::Result;
use crate::node::Document;
use crate::plane::Planes;
use crate::request::{Request, Users};
use crate::select::{Layout, select};
use crate::{formats, input};

/// One or more complex matrices of one shape, as [`read`](crate::read) returns them.
pub struct Channels {
    /// One, or one for each user of a cell. They differ only in their rows.
    parts: Vec<Part>,
    rows: usize,
    has_users: bool,
    per_array: usize,
    batch_shape: Vec<usize>,
    decimals: Option<Vec<(String, String)>>,
    stored_bits: Option<u32>,
    description: String,
    hints: Vec<String>,
}

struct Part {
    /// One array, or the equally shaped arrays of a cell.
    arrays: Vec<Planes>,
    layout: Layout,
}

impl Request {
    /// Does what [`read`](crate::read) does, with these options.
    ///
    /// # Errors
    ///
    /// As for [`read`](crate::read), or an option does not fit the array.
    pub fn read(&self, path: &Path) -> Result<Channels> {
        input::load(path)
            .and_then(|content| self.read_bytes(content))
            .map_err(|error| error.about(input::label(path)))
    }

    /// Does what [`read`](Self::read) does, for a file's content.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_bytes(&self, content: Vec<u8>) -> Result<Channels> {
        formats::with_document(content, |document| Channels::new(document, self))
    }
}

impl Channels {
    fn new(document: Document, request: &Request) -> Result<Self> {
        let mut hints = document.hints;
        if request.shape.is_none() {
            hints.extend(document.shape_hints);
        }
        let selected = select(document.variables, request, &mut hints)?;
        let (batch, layout) = &selected[0];
        let (inner_shape, mut parts) = (layout.batch_shape(), Vec::new());
        let batch_shape = [batch.outer.as_slice(), &inner_shape].concat();
        let decimals = document.decimals.map(|stored| layout.arrange(stored));
        let mut description = format!("{}, {}; {layout}", document.format, batch.summary());
        if request.users == Users::InCell {
            description += &format!(", for the first of {} users", selected.len());
        }
        for (batch, layout) in selected {
            let arrays = batch.load(&mut hints)?.into_iter().map(|planes| layout.pair(planes));
            parts.push(Part { arrays: arrays.collect::<Result<_>>()?, layout });
        }
        Ok(Self {
            stored_bits: parts
                .iter()
                .flat_map(|part| &part.arrays)
                .filter_map(Planes::stored_bits)
                .min(),
            rows: parts.iter().map(|part| part.layout.users() * part.layout.rows.len).sum(),
            parts,
            has_users: request.users != Users::Stacked,
            per_array: inner_shape.iter().product(),
            batch_shape,
            decimals,
            description,
            hints,
        })
    }

    /// The number of matrices, which is at least 1.
    #[expect(clippy::len_without_is_empty, reason = "an empty array is refused")]
    pub fn len(&self) -> usize {
        self.parts[0].arrays.len() * self.per_array
    }

    /// The rows of each matrix, at least 1.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The columns of each matrix, at least 1.
    pub fn cols(&self) -> usize {
        self.parts[0].layout.cols.len
    }

    /// The rows of each user, if the request had a [`user_axis`](Request::user_axis) or
    /// [`users_in_cell`](Request::users_in_cell). Otherwise it is empty.
    pub fn users(&self) -> Vec<usize> {
        let layouts = self.parts.iter().filter(|_| self.has_users).map(|part| &part.layout);
        layouts.flat_map(|it| std::iter::repeat_n(it.rows.len, it.users())).collect()
    }

    /// The lengths of the other axes in the file's order, after those of an enclosing cell. Empty
    /// for a lone matrix.
    pub fn batch_shape(&self) -> &[usize] {
        &self.batch_shape
    }

    /// The numbers that the last axes of [`batch_shape`](Self::batch_shape) have in the file's array. The axes of an
    /// enclosing cell are not listed.
    pub fn batch_axes(&self) -> Vec<usize> {
        self.parts[0].layout.batch_axes().collect()
    }

    /// Copies one matrix to `out`, column by column. `index` runs in C order over
    /// [`batch_shape`](Self::batch_shape). Integers beyond 2⁵³ and decimals are rounded to the
    /// nearest `f64`; all else is exact.
    ///
    /// # Panics
    ///
    /// If `index` is not below [`len`](Self::len), or `out` does not hold rows × cols entries.
    pub fn copy_matrix(&self, index: usize, out: &mut [Complex<f64>]) {
        assert!(index < self.len(), "no matrix {index} in a batch of {}", self.len());
        assert_eq!(out.len(), self.rows() * self.cols(), "out must hold one matrix");
        let mut first = 0;
        for Part { arrays, layout } in &self.parts {
            for user in 0..layout.users() {
                let window = layout.window(index % self.per_array, user, self.rows);
                arrays[index / self.per_array].copy(window, &mut out[first..]);
                first += window.rows;
            }
        }
    }

    /// For text input, every digit of the real and imaginary part of each entry, column by column.
    /// If [`Request::shape`] makes a batch of the text, its matrices follow one another.
    /// Each is written like `-1.25e-3` or `0e0`, or is `nan`, `inf` or `-inf`.
    ///
    /// A value beyond the range of `f64` is exact here, while [`copy_matrix`](Self::copy_matrix)
    /// gives 0 or infinity for it and [`hints`](Self::hints) says so.
    pub fn decimals(&self) -> Option<&[(String, String)]> {
        self.decimals.as_deref()
    }

    /// The bits of significand of the type that the file stores, such as 24 for complex64. `None` for
    /// integers and text.
    pub fn stored_bits(&self) -> Option<u32> {
        self.stored_bits.filter(|_| self.decimals.is_none())
    }

    /// One line on how the input was read: format, variable, shape, type and axes.
    pub fn description(&self) -> String {
        self.description.clone()
    }

    /// Warnings about readings that the user may not have meant.
    pub fn hints(&self) -> &[String] {
        &self.hints
    }
}

impl fmt::Debug for Channels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Channels").field(&self.description).finish()
    }
}

//! The result of decomposing a batch, and the arrays that it is written as.

use num_complex::Complex;

use crate::error::{Result, fail};
use crate::shape::{entry_count, show};

/// The matrices of one factor: one after another in C order over the batch, each column by column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Entries {
    /// Written as complex64.
    Single(Vec<Complex<f32>>),
    /// Written as complex128.
    Double(Vec<Complex<f64>>),
    /// Real and imaginary parts as decimal numbers of any length. Only .json takes these.
    Decimal(Vec<(String, String)>),
}

/// H = Q·R·Sᴴ for every matrix of a batch.
#[derive(Clone, Debug, PartialEq)]
pub struct Factors {
    /// The input's batch axes; empty for a lone matrix.
    pub batch_shape: Vec<usize>,
    /// N, the rows of each H.
    pub rows: usize,
    /// M, the columns of each H.
    pub cols: usize,
    /// K, the order of each R.
    pub streams: usize,
    /// N×K for each matrix, or no entries to leave Q out.
    pub q: Entries,
    /// K×K for each matrix.
    pub r: Entries,
    /// M×K for each matrix, or no entries to leave S out.
    pub s: Entries,
    /// The rank of each matrix.
    pub rank: Vec<u32>,
    /// The sweeps that each matrix took.
    pub sweeps: Vec<u32>,
    /// 0 for each matrix that was decomposed.
    pub status: Vec<u8>,
}

/// One array of the output: for each matrix of the batch, a page of `page_shape`.
pub(super) struct Array<'a> {
    pub(super) name: &'static str,
    /// Rows and columns, a length, or nothing where there is one number per matrix.
    pub(super) page_shape: Vec<usize>,
    pub(super) values: Values<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Values<'a> {
    Single(&'a [Complex<f32>]),
    Double(&'a [Complex<f64>]),
    Decimal(&'a [(String, String)]),
    Real(&'a [f64]),
    U32(&'a [u32]),
    U8(&'a [u8]),
}

impl Factors {
    /// The arrays, each checked to fill its shape: those of a UCD if there is a `sinr`.
    pub(super) fn arrays<'a>(
        &'a self,
        sinr: Option<&'a [f64]>,
        overflows: Option<&'a [u32]>,
    ) -> Result<Vec<Array<'a>>> {
        let k = self.streams;
        let array = |name, page_shape: &[usize], values| Array {
            name,
            page_shape: page_shape.into(),
            values,
        };
        let q = |name| array(name, &[self.rows, k], self.q.values());
        let s = |name| array(name, &[self.cols, k], self.s.values());
        let r = array("R", &[k, k], self.r.values());
        let rank = array("rank", &[], Values::U32(&self.rank));
        let status = array("status", &[], Values::U8(&self.status));
        let arrays = match sinr {
            None => {
                [q("Q"), r, s("S"), rank, array("sweeps", &[], Values::U32(&self.sweeps)), status]
            }
            Some(sinr) => {
                [s("F"), q("W"), r, array("sinr", &[k], Values::Real(sinr)), rank, status]
            }
        };
        let is_left_out = |array: &Array| {
            array.page_shape.len() == 2 && array.values.len() == 0 && self.r.values().len() > 0
        };
        let overflows = overflows.map(|counts| array("overflows", &[], Values::U32(counts)));
        let arrays: Vec<_> =
            arrays.into_iter().filter(|array| !is_left_out(array)).chain(overflows).collect();
        for array in &arrays {
            let (shape, len) = (array.shape(&self.batch_shape), array.values.len());
            if entry_count(&shape).ok() != Some(len) {
                fail!(
                    InvalidFactors,
                    "{} has {len} entries, but its shape is {}",
                    array.name,
                    show(&shape)
                );
            }
        }
        Ok(arrays)
    }
}

impl Entries {
    fn values(&self) -> Values<'_> {
        match self {
            Self::Single(entries) => Values::Single(entries),
            Self::Double(entries) => Values::Double(entries),
            Self::Decimal(entries) => Values::Decimal(entries),
        }
    }
}

impl Array<'_> {
    /// The shape with the batch axes in front.
    pub(super) fn shape(&self, batch_shape: &[usize]) -> Vec<usize> {
        [batch_shape, &self.page_shape].concat()
    }

    /// The positions in `values` in C order, that is with each page row by row.
    pub(super) fn c_order(&self) -> impl Iterator<Item = usize> + use<> {
        let (rows, cols) = match self.page_shape[..] {
            [rows, cols] => (rows, cols),
            _ => (1, 1),
        };
        let pages = (0..self.values.len()).step_by((rows * cols).max(1));
        let row_starts = pages.flat_map(move |page| page..page + rows);
        row_starts.flat_map(move |start| (0..cols).map(move |col| start + col * rows))
    }
}

impl Values<'_> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Single(values) => values.len(),
            Self::Double(values) => values.len(),
            Self::Decimal(values) => values.len(),
            Self::Real(values) => values.len(),
            Self::U32(values) => values.len(),
            Self::U8(values) => values.len(),
        }
    }
}

/// The failure of a binary format that is handed decimals.
pub(super) fn needs_json<T>() -> Result<T> {
    fail!(Destination, "only a .json file keeps numbers of any length")
}

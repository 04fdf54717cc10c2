//! Where each matrix of a batch lies among an array's stored entries.

use std::{fmt, mem};

use crate::error::Result;
use crate::node::Convention;
use crate::plane::{Planes, Window};

#[derive(Clone, Copy)]
pub(crate) struct Axis {
    number: usize,
    pub(crate) len: usize,
    stride: usize,
}

pub(crate) struct Layout {
    pub(crate) rows: Axis,
    pub(crate) cols: Axis,
    complex: Option<Axis>,
    /// Its matrices are stacked along the rows.
    users: Option<Axis>,
    batch: Vec<Axis>,
}

impl Layout {
    pub(super) fn new(
        shape: &[usize],
        convention: Convention,
        (rows, cols): (usize, usize),
        complex: Option<usize>,
        users: Option<usize>,
    ) -> Self {
        let axis = |number: usize| {
            let faster = match convention {
                Convention::C_ORDER => &shape[number + 1..],
                _ => &shape[..number],
            };
            Axis { number, len: shape[number], stride: faster.iter().product() }
        };
        let batch = (0..shape.len())
            .filter(|&it| ![Some(rows), Some(cols), complex, users].contains(&Some(it)));
        Self {
            rows: axis(rows),
            cols: axis(cols),
            complex: complex.map(axis),
            users: users.map(axis),
            batch: batch.map(axis).collect(),
        }
    }

    pub(crate) fn batch_shape(&self) -> Vec<usize> {
        self.batch.iter().map(|axis| axis.len).collect()
    }

    /// The numbers of the batch axes.
    pub(crate) fn batch_axes(&self) -> impl Iterator<Item = usize> {
        self.batch.iter().map(|axis| axis.number)
    }

    pub(crate) fn users(&self) -> usize {
        self.users.map_or(1, |axis| axis.len)
    }

    /// One `user`'s matrix at `index`, in C order over the batch axes. All users have this `height` together.
    pub(crate) fn window(&self, mut index: usize, user: usize, height: usize) -> Window {
        let mut start = self.users.map_or(0, |axis| user * axis.stride);
        for axis in self.batch.iter().rev() {
            start += index % axis.len * axis.stride;
            index /= axis.len;
        }
        Window {
            start,
            rows: self.rows.len,
            height,
            row_stride: self.rows.stride,
            col_stride: self.cols.stride,
        }
    }

    /// Makes the second half of the complex axis, if there is one, the imaginary parts.
    pub(crate) fn pair(&self, mut planes: Planes) -> Result<Planes> {
        if let Some(axis) = self.complex {
            planes.im = Some(planes.re.shifted(axis.stride)?);
        }
        Ok(planes)
    }

    /// Puts real and imaginary parts in the order of the batch, and each matrix column by column.
    pub(crate) fn arrange<T: Default>(&self, mut stored: Vec<(T, T)>) -> Vec<(T, T)> {
        let Self { rows, cols, .. } = self;
        let height = self.users() * rows.len;
        let size = height * cols.len;
        let count = size * self.batch_shape().iter().product::<usize>();
        let entry = |index: usize| {
            let (row, col) = (index % rows.len, index % size / height);
            let window = self.window(index / size, index % height / rows.len, height);
            let at = window.start + row * rows.stride + col * cols.stride;
            let (re, im) = mem::take(&mut stored[at]);
            (re, self.complex.map_or(im, |axis| mem::take(&mut stored[at + axis.stride].0)))
        };
        (0..count).map(entry).collect()
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rows on axis {}, columns on axis {}", self.rows.number, self.cols.number)?;
        if let Some(axis) = self.users {
            write!(f, ", users on axis {}", axis.number)?;
        }
        match self.complex {
            Some(axis) => write!(f, ", real and imaginary parts on axis {}", axis.number),
            None => Ok(()),
        }
    }
}

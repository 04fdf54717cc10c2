//! Arithmetic on array shapes.

use crate::error::{Error, Result};

/// The number of entries. Once this succeeds, no product of some of the axes can overflow.
pub(crate) fn entry_count(shape: &[usize]) -> Result<usize> {
    let nonzero = shape.iter().try_fold(1_usize, |count, &len| count.checked_mul(len.max(1)));
    match nonzero {
        Some(_) => Ok(shape.iter().product()),
        None => Err(Error::damaged(format!("the shape {} is impossibly large", show(shape)))),
    }
}

/// The number of axes longer than 1.
pub(crate) fn long_axes(shape: &[usize]) -> usize {
    shape.iter().filter(|&&len| len > 1).count()
}

/// Where the entry at `index` in C order lies in Fortran order. With the shape reversed, the inverse.
pub(crate) fn fortran_position(mut index: usize, shape: &[usize]) -> usize {
    shape.iter().rev().fold(0, |position, &len| {
        let coordinate = index % len;
        index /= len;
        position * len + coordinate
    })
}

pub(crate) fn show(shape: &[usize]) -> String {
    if shape.is_empty() {
        return "scalar".into();
    }
    let lengths: Vec<_> = shape.iter().map(usize::to_string).collect();
    lengths.join("×")
}

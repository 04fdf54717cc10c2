//! The most that a front end accepts. The libraries have no such limits.

use igmd_core::Method;

use crate::{Backend, Error};

pub const SIDE: usize = 4096;
const ENTRIES: usize = 1 << 22;
/// Entries of one matrix times their bits, in the `mp` backend.
const MATRIX_BITS: usize = 1 << 28;
pub const SWEEPS: usize = 1_000_000;
pub const THREADS: usize = 1024;

pub fn check_shape((rows, cols): (usize, usize)) -> Result<(), String> {
    if rows.max(cols) > SIDE || rows * cols > ENTRIES {
        return Err(format!(
            "{rows}×{cols} is too large: a matrix may have {SIDE} rows or columns, and {ENTRIES} entries"
        ));
    }
    Ok(())
}

/// A UCD's factors may be larger than the matrix.
pub fn check_work(
    (rows, cols): (usize, usize),
    method: &Method,
    backend: &Backend,
) -> Result<(), Error> {
    check_shape((rows, cols)).map_err(Error::Option)?;
    let streams = method.streams_for(rows, cols)?;
    let (rows, cols) = (rows.max(streams), cols.max(streams));
    check_shape((rows, cols))
        .map_err(|cause| Error::Option(format!("with {streams} streams, {cause}")))?;
    let most = MATRIX_BITS / (rows * cols);
    if backend.bits() as usize > most {
        return Err(Error::Option(format!(
            "{backend} has too many bits for a {rows}×{cols} matrix, which allows {most} bits"
        )));
    }
    Ok(())
}

//! The most that the command accepts. The libraries have no such limits.

use igmd_engine::{Backend, Method};

use crate::failure::Failure;

pub const SIDE: usize = 4096;
pub const ENTRIES: usize = 1 << 22;
pub const LEAST_BITS: usize = 4;
pub const BITS: usize = 65_536;
/// Entries of one matrix times their bits, in the `mp` backend.
pub const MATRIX_BITS: usize = 1 << 28;
pub const SWEEPS: usize = 1_000_000;
/// `convergence` keeps a sum for every sweep.
pub const FOLLOWED_SWEEPS: usize = 10_000;
pub const CHANNELS: usize = 1_000_000_000;
/// `compare` keeps every matrix's errors, for the median.
pub const COMPARED_CHANNELS: usize = 10_000_000;
pub const VECTORS: usize = 10_000;
/// The numbers in all files of `vectors`, which are made in memory.
const VECTOR_WORDS: f64 = 1e8;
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
) -> Result<(), Failure> {
    let streams = method.streams_for(rows, cols)?;
    let largest = (rows.max(streams), cols.max(streams));
    check_shape(largest)
        .map_err(|cause| Failure::Usage(format!("with {streams} streams, {cause}")))?;
    check_matrix_bits(largest, backend)
}

pub fn check_matrix_bits((rows, cols): (usize, usize), backend: &Backend) -> Result<(), Failure> {
    let most = MATRIX_BITS / (rows * cols);
    if backend.bits() as usize > most {
        return Err(Failure::Usage(format!(
            "{backend} is too wide for {rows}×{cols}, which allows {most} bits"
        )));
    }
    Ok(())
}

pub fn check_vector_words(words: f64) -> Result<(), Failure> {
    if words > VECTOR_WORDS {
        return Err(Failure::Usage(format!(
            "the files would hold {words:.1e} numbers, and {VECTOR_WORDS:e} are allowed; ask for fewer --channels or --sweeps"
        )));
    }
    Ok(())
}

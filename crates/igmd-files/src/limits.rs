//! The limits on input. `docs/files.md` states them for users.

use crate::error::{Result, fail};

/// Bytes in a file, and in one variable after decompression.
pub(crate) const MAX_BYTES: u64 = 32 << 30;
/// Bytes in a text file.
pub(crate) const MAX_TEXT_BYTES: u64 = 256 << 20;
/// Cells in a text file.
pub(crate) const MAX_TEXT_CELLS: usize = 2048 * 2048;
/// Magnitude of a decimal exponent in text.
pub(crate) const MAX_EXPONENT: i64 = 1_000_000;
/// Bytes before the start of an HDF5 file.
pub(crate) const MAX_USER_BLOCK: usize = 16 << 20;
/// Axes of one array.
pub(crate) const MAX_AXES: usize = 32;
/// Levels of cells and structs.
pub(crate) const MAX_DEPTH: usize = 32;
/// Variables, cell elements and struct fields visited in one file.
pub(crate) const MAX_VALUES: usize = 10_000_000;
/// Deflate cannot expand its input by more than this factor.
pub(crate) const MAX_EXPANSION: u64 = 1032;

pub(crate) fn check_bytes(bytes: u64, limit: u64) -> Result<()> {
    if bytes > limit {
        let limit = match limit >> 30 {
            0 => format!("{} MiB for text", limit >> 20),
            gibibytes => format!("{gibibytes} GiB"),
        };
        fail!(TooLarge, "larger than the limit of {limit}; split the data");
    }
    Ok(())
}

pub(crate) fn check_values(count: usize) -> Result<()> {
    if count > MAX_VALUES {
        fail!(TooLarge, "more than {MAX_VALUES} variables, cells and fields; save one array");
    }
    Ok(())
}

pub(crate) fn check_depth(depth: usize) -> Result<()> {
    if depth > MAX_DEPTH {
        fail!(TooLarge, "nested more than {MAX_DEPTH} levels deep; save the array on its own");
    }
    Ok(())
}

pub(crate) fn check_axes(count: usize) -> Result<()> {
    if count > MAX_AXES {
        fail!(TooLarge, "{count} axes, and the limit is {MAX_AXES}; reshape the array");
    }
    Ok(())
}

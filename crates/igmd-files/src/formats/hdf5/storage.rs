//! How much of a dataset the file stores. The library would allocate whatever the shape claims, and
//! fill in what is missing without a word.

use std::collections::HashSet;

use hdf5_pure::{Dataset, Layout};

use super::dataset::{lengths, shape};
use super::explain;
use crate::error::{Error, Result, fail};
use crate::limits::{MAX_BYTES, MAX_EXPANSION, check_bytes};
use crate::shape::entry_count;

/// Deflate, shuffle, Fletcher-32 and LZF.
const KNOWN_FILTERS: [u16; 4] = [1, 2, 3, 32000];

pub(super) fn require_complete(dataset: &Dataset, file_bytes: u64) -> Result<()> {
    match unwritten_entries(dataset, file_bytes)? {
        0 => Ok(()),
        _ => Err(incomplete()),
    }
}

/// Fails unless the dataset is safe to read.
pub(super) fn unwritten_entries(dataset: &Dataset, file_bytes: u64) -> Result<usize> {
    let shape = shape(dataset)?;
    let count = entry_count(&shape)?;
    let entry_bytes = dataset.element_size().map_err(explain)?;
    let bytes = (count as u64).saturating_mul(entry_bytes);
    if let Some(id) = dataset.filters().iter().find(|id| !KNOWN_FILTERS.contains(id)) {
        fail!(Unsupported, "HDF5 filter {id} is not read; save it with gzip or no compression");
    }
    let written = match dataset.layout().map_err(explain)? {
        Layout::Compact { size } | Layout::Contiguous { address: Some(_), size } => {
            (size == bytes && size <= file_bytes).then_some(count).ok_or_else(incomplete)?
        }
        Layout::Contiguous { address: None, .. } => fail!(
            NoMatrix,
            "the dataset was never written, or lies in an external file; save its numbers in this file"
        ),
        Layout::Chunked { chunk_shape, .. } => {
            entries_in_chunks(dataset, &shape, &lengths(&chunk_shape), entry_bytes, file_bytes)?
        }
        _ => fail!(Unsupported, "a virtual dataset is not read; save a copy of its numbers"),
    };
    check_bytes(bytes, MAX_BYTES).map(|()| count - written)
}

fn entries_in_chunks(
    dataset: &Dataset,
    shape: &[usize],
    chunk_shape: &[usize],
    entry_bytes: u64,
    file_bytes: u64,
) -> Result<usize> {
    if chunk_shape.len() != shape.len() || chunk_shape.contains(&0) {
        return Err(incomplete());
    }
    let axes = || shape.iter().zip(chunk_shape);
    let places = axes().map(|(len, &step)| len.div_ceil(step)).product::<usize>() as u64;
    let chunk_bytes = (entry_count(chunk_shape)? as u64).saturating_mul(entry_bytes);
    // Gaps may multiply the stored bytes by no more than compression may.
    let require_backing = |stored: u64| {
        if places > stored || places.saturating_mul(chunk_bytes) / MAX_EXPANSION > stored {
            fail!(
                NoMatrix,
                "almost none of the dataset was written; save the written part as an array of its own"
            );
        }
        Ok(())
    };
    // Some indexes list every place, so the list too must be backed before it is made.
    require_backing(file_bytes)?;
    let expansion = if dataset.filters().is_empty() { 1 } else { MAX_EXPANSION };
    let least_stored = chunk_bytes.div_ceil(expansion).max(1);
    let chunks = dataset.chunks().map_err(explain)?;
    let mut corners = HashSet::new();
    let (mut entries, mut stored) = (0, 0);
    for chunk in &chunks {
        let extent = |(&at, (&len, &step)): (&u64, (&usize, &usize))| {
            let on_grid = at < len as u64 && at.is_multiple_of(step as u64);
            on_grid.then(|| step.min(len - at as usize))
        };
        let sound = (least_stored..=file_bytes).contains(&chunk.storage_size)
            && corners.insert(&chunk.offset);
        let inside: Option<usize> = chunk.offset.iter().zip(axes()).map(extent).product();
        entries += inside.filter(|_| sound).ok_or_else(incomplete)?;
        stored = chunk.storage_size.saturating_add(stored);
    }
    if (chunks.len() as u64).saturating_mul(least_stored) > file_bytes {
        return Err(incomplete());
    }
    require_backing(stored).map(|()| entries)
}

fn incomplete() -> Error {
    Error::damaged("the file does not store every entry of the array")
}

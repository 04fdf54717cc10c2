//! Loads a file or standard input into memory.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::bytes::fill;
use crate::error::{Error, Result, fail};
use crate::formats::{Format, SIGNATURE_BYTES, TOUCHSTONE};
use crate::limits::check_bytes;

pub(crate) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn label(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { path.display().to_string() }
}

pub(crate) fn load(path: &Path) -> Result<Vec<u8>> {
    if is_stdin(path) {
        return load_from(io::stdin().lock(), 0);
    }
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if extension
        .strip_prefix('s')
        .and_then(|it| it.strip_suffix('p')?.parse::<u32>().ok())
        .is_some()
    {
        fail!(Unsupported, "this is {TOUCHSTONE}");
    }
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    load_from(file, size)
}

/// `size` is 0 where it is unknown, as for a pipe.
fn load_from(mut reader: impl Read, size: u64) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    // The signature comes first, so that a foreign or oversized file is refused before it is loaded.
    fill(&mut content, &mut reader, SIGNATURE_BYTES as u64).map_err(unreadable)?;
    if content.len() < SIGNATURE_BYTES {
        // Reading on would make a terminal wait for a second end of input.
        return Ok(content);
    }
    let limit = Format::detect(&content)?.max_bytes();
    check_bytes(size, limit)?;
    // The spare byte lets the end of the file show without growing the buffer.
    let rest = usize::try_from(size + 1).unwrap_or(usize::MAX).saturating_sub(content.len());
    content.try_reserve_exact(rest).map_err(|cause| unreadable(cause.into()))?;
    fill(&mut content, reader, limit + 1).map_err(unreadable)?;
    Ok(content)
}

fn unreadable(cause: io::Error) -> Error {
    Error::io("read", &cause)
}

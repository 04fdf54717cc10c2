//! Files that appear whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::unfinished::Unfinished;
use crate::error::Error;

const BUFFER_BYTES: usize = 1 << 18;

/// Has `fill` write a file, which replaces `path` once it is complete and on disk. The writer is
/// buffered, and a symbolic link is written through. On Unix a file that is replaced keeps its
/// permissions, and its owner and group where the system allows that.
///
/// On Linux the unfinished file has no name, so even a kill leaves nothing. Elsewhere, and on file
/// systems without unnamed files, call [`discard_unfinished`](crate::discard_unfinished) on Ctrl-C.
///
/// # Errors
///
/// `fill` or the file system fails. Whatever was at `path` is then untouched.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("mse.csv");
/// igmd_files::write_atomically(&path, |out| writeln!(out, "sweeps,mse"))?;
/// assert_eq!(std::fs::read_to_string(path)?, "sweeps,mse\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let write = || {
        let unfinished = Unfinished::create(target(path)?)?;
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, unfinished.file());
        fill(&mut out)?;
        // Some file systems report a full disk only when asked to sync.
        out.into_inner()?.sync_all()?;
        unfinished.publish()
    };
    write().map_err(|cause| Error::io("write", &cause).about(path.display()))
}

/// Finds out now whether writing `path` would fail at its start.
pub(super) fn rehearse(path: &Path) -> io::Result<()> {
    Unfinished::create(target(path)?).map(drop)
}

/// The absolute path to rename onto. A rename would replace a link, a device or a read-only file.
fn target(path: &Path) -> io::Result<PathBuf> {
    match fs::metadata(path) {
        Ok(found) if !found.is_file() => {
            Err(io::Error::other("it exists and is not a regular file"))
        }
        Ok(found) if found.permissions().readonly() => {
            Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"))
        }
        Ok(_) => fs::canonicalize(path),
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
        Err(_) => match (fs::read_link(path), path.parent()) {
            (Ok(dangling), Some(folder)) => target(&folder.join(dangling)),
            (_, Some(folder)) if !folder.as_os_str().is_empty() && !folder.exists() => {
                Err(io::Error::new(
                    io::ErrorKind::NotFound,
                    format!("the folder {} does not exist", folder.display()),
                ))
            }
            _ => std::path::absolute(path),
        },
    }
}

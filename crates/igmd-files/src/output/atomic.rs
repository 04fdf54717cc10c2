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
    let written = finished(path, fill).and_then(Unfinished::publish);
    written.map_err(|cause| Error::io("write", &cause).about(path.display()))
}

/// [`write_atomically`] for files that belong together, each given by its path and its text. None is replaced
/// until all are complete and on disk.
///
/// # Errors
///
/// The file system fails. The message says whether some files were replaced before that.
pub fn write_together(files: &[(PathBuf, String)]) -> Result<(), Error> {
    let mut complete = Vec::new();
    for (path, text) in files {
        let failure =
            |cause| Error::io("write it, so no file is replaced", &cause).about(path.display());
        complete
            .push((path, finished(path, |out| out.write_all(text.as_bytes())).map_err(failure)?));
    }
    complete.into_iter().try_for_each(|(path, file)| {
        let action = "replace it, so the folder may mix old and new files";
        file.publish().map_err(|cause| Error::io(action, &cause).about(path.display()))
    })
}

fn finished(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Unfinished> {
    let unfinished = Unfinished::create(target(path)?)?;
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, unfinished.file());
    fill(&mut out)?;
    // Some file systems report a full disk only when asked to sync.
    let synced = out.into_inner()?.sync_all();
    match synced {
        Err(cause) if !cannot_sync(&cause) => Err(cause),
        _ => Ok(unfinished),
    }
}

/// Whether the file system lacks the call, as an SMB share does on macOS.
fn cannot_sync(cause: &io::Error) -> bool {
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED; ENOTTY, and the ENOTSUP of macOS and of Linux.
    let codes: &[i32] = if cfg!(windows) { &[1, 50] } else { &[25, 45, 95] };
    matches!(cause.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || cause.raw_os_error().is_some_and(|code| codes.contains(&code))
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

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_lacking_sync_is_told_from_lost_data() {
        let lacks = |code| cannot_sync(&io::Error::from_raw_os_error(code));
        let (einval, macos_enotsup, eio, enospc) = (22, 45, 5, 28);
        assert_eq!([einval, macos_enotsup, eio, enospc].map(lacks), [true, true, false, false]);
    }
}

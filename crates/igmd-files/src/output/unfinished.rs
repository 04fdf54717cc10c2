//! A file that is being written, and leaves no trace unless it is published.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[cfg(unix)]
use super::permissions;

/// The temporary names in use. Each step that adds or removes one holds this lock.
static NAMES: Mutex<Names> = Mutex::new(Names { paths: Vec::new(), discarded: false });

struct Names {
    paths: Vec<PathBuf>,
    discarded: bool,
}

/// Removes every file that is still being written, and makes all writes from now on fail. Call it
/// before exiting on Ctrl-C. It takes a lock, so it belongs on a thread, as the `ctrlc` crate
/// provides, and not in a raw signal handler.
///
/// ```
/// igmd_files::discard_unfinished();
/// let path = std::env::temp_dir().join("too-late.csv");
/// assert!(igmd_files::write_atomically(&path, |_| Ok(())).is_err());
/// ```
pub fn discard_unfinished() {
    let mut names = lock();
    names.discarded = true;
    for path in names.paths.drain(..) {
        // The process is about to end, and can do nothing about a failure.
        let _ = fs::remove_file(path);
    }
}

pub(super) struct Unfinished {
    file: File,
    target: PathBuf,
    /// Declared after `file`, because Windows cannot remove a file that is open.
    name: Option<Name>,
}

impl Unfinished {
    pub(super) fn create(target: PathBuf) -> io::Result<Self> {
        match unnamed::create(&target) {
            Some(file) => Ok(Self { file, target, name: None }),
            None => Self::create_named(target),
        }
    }

    fn create_named(target: PathBuf) -> io::Result<Self> {
        let mut options = File::options();
        options.write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, permissions::first_mode(&target));
        let (file, name) = Name::claim(folder(&target), |path| options.open(path))?;
        Ok(Self { file, target, name: Some(name) })
    }

    pub(super) fn file(&self) -> &File {
        &self.file
    }

    pub(super) fn publish(self) -> io::Result<()> {
        #[cfg(unix)]
        let _ = permissions::inherit(&self.file, &self.target);
        let name = match self.name {
            Some(name) => name,
            // A link cannot replace a file, so it takes a temporary name first.
            None => Name::claim(folder(&self.target), |path| unnamed::link(&self.file, path))?.1,
        };
        drop(self.file);
        let names = lock_unless_discarded()?;
        let renamed = fs::rename(&name.0, &self.target);
        drop(names);
        renamed
    }
}

/// A temporary name, whose file is removed on drop if it is still there.
struct Name(PathBuf);

impl Name {
    fn claim<T>(folder: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut names = lock_unless_discarded()?;
        let mut builder = tempfile::Builder::new();
        let made = builder.prefix(".igmd-").disable_cleanup(true).make_in(folder, make)?;
        let path = made.path().to_owned();
        names.paths.push(path.clone());
        Ok((made.into_file(), Self(path)))
    }
}

impl Drop for Name {
    fn drop(&mut self) {
        let mut names = lock();
        names.paths.retain(|path| *path != self.0);
        let _ = fs::remove_file(&self.0);
    }
}

fn folder(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

fn lock() -> MutexGuard<'static, Names> {
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

fn lock_unless_discarded() -> io::Result<MutexGuard<'static, Names>> {
    Some(lock()).filter(|names| !names.discarded).ok_or_else(|| io::ErrorKind::Interrupted.into())
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, PathBuf, folder, io, permissions};

    /// tempfile's unnamed files are private, and cannot be given a name later.
    pub(super) fn create(target: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let mode = Mode::from(permissions::first_mode(target));
        let file = File::from(rustix::fs::open(folder(target), flags, mode).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub(super) fn create(_target: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One test, because discarding is for the whole process.
    #[test]
    fn a_named_file_is_published_dropped_or_discarded() -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let count = || fs::read_dir(&folder).map(Iterator::count);
        let start = |name| Unfinished::create_named(folder.path().join(name));

        start("published")?.publish()?;
        drop(start("dropped")?);
        assert!(folder.path().join("published").exists());
        assert_eq!(count()?, 1);

        #[cfg(unix)]
        for create in [Unfinished::create, Unfinished::create_named] {
            let replacement = create(folder.path().join("published"))?;
            let mode = std::os::unix::fs::MetadataExt::mode(&replacement.file().metadata()?);
            assert_eq!(mode & 0o077, 0, "a replacement is private until it is published");
        }

        let (interrupted, late) = (start("interrupted")?, start("late")?);
        assert_eq!(count()?, 3);
        discard_unfinished();
        assert!(late.publish().is_err());
        // Windows may list a removed file until it is closed, as it is when the process ends.
        drop(interrupted.file);
        assert_eq!(count()?, 1);
        Ok(())
    }
}

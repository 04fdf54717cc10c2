//! Hands a file's permissions on to the file that replaces it.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

const OWNER: u32 = 0o700;

/// The mode to create with. Nobody else may open a replacement before it has the right group.
pub(super) fn first_mode(target: &Path) -> u32 {
    fs::metadata(target).map_or(0o666, |old| old.mode() & OWNER)
}

/// Some file systems refuse each of these steps, which leaves `file` private.
pub(super) fn inherit(file: &File, target: &Path) -> io::Result<()> {
    let old = fs::metadata(target)?;
    // Anyone may choose among their own groups, but only root may give a file away.
    let same_group = fchown(file, None, Some(old.gid())).is_ok();
    let _ = fchown(file, Some(old.uid()), None);
    #[cfg(target_os = "linux")]
    copy_access_list(file, target, same_group)?;
    let mut mode = old.mode() & 0o777;
    if !same_group {
        // People move between the group and the others, so both get only what both had.
        mode = (mode & OWNER) | ((mode & (mode >> 3) & 0o7) * 0o11);
    }
    file.set_permissions(Permissions::from_mode(mode))
}

/// With an access list, the group's bits are a ceiling for everyone on it, so the mode alone would
/// let in the wrong people.
#[cfg(target_os = "linux")]
fn copy_access_list(file: &File, target: &Path, same_group: bool) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";
    let mut list = vec![0; 1 << 16];
    let copied = match getxattr(target, NAME, &mut list[..]) {
        Ok(len) if same_group => fsetxattr(file, NAME, &list[..len], XattrFlags::empty()),
        Ok(_) => Err(Errno::PERM),
        // The folder may have given the new file a list that the old one lacks.
        Err(_) => match fremovexattr(file, NAME) {
            Err(Errno::NODATA | Errno::NOTSUP) => Ok(()),
            removed => removed,
        },
    };
    Ok(copied?)
}

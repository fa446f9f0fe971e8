//! Carrying a source's owner, permissions and times over to its output.

use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

const SET_USER_ID: u32 = 0o4000;
const SET_GROUP_ID: u32 = 0o2000;

/// `file` is private so far. Whatever fails here, it never gets more readable than the source.
pub fn carry_over((source, old): (&File, &Metadata), file: &File) -> io::Result<()> {
    file.set_times(FileTimes::new().set_accessed(old.accessed()?).set_modified(old.modified()?))?;
    // Only root can give a file away, but others can choose among their own groups.
    // A sandbox may kill whoever asks, so nothing is asked that holds already.
    let new = file.metadata()?;
    let is_owned = (new.uid(), new.gid()) == (old.uid(), old.gid());
    let same_owner = is_owned || fchown(file, Some(old.uid()), Some(old.gid())).is_ok();
    let same_group = same_owner || fchown(file, None, Some(old.gid())).is_ok();
    let mut mode = old.mode() & 0o7777;
    if !same_owner {
        mode &= !SET_USER_ID;
    }
    if !same_group {
        // People move between "group" and "others", so both get what both had.
        let shared = mode >> 3 & mode & 0o7;
        mode = mode & !(SET_GROUP_ID | 0o77) | shared << 3 | shared;
    }
    if !copy_access_list(source, file, same_group) {
        mode &= !0o77;
    }
    file.set_permissions(Permissions::from_mode(mode))
}

/// Gives `file` the source's access control list in place of one inherited from its directory, and
/// returns whether the two now agree. Beside a list, the mode's group bits mean something else.
#[cfg(target_os = "linux")]
fn copy_access_list(source: &File, file: &File, same_group: bool) -> bool {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";
    let mut list = [0; 4096];
    match fgetxattr(source, NAME, &mut list) {
        Ok(len) => same_group && fsetxattr(file, NAME, &list[..len], XattrFlags::empty()).is_ok(),
        Err(Errno::NODATA | Errno::NOTSUP) => {
            matches!(fremovexattr(file, NAME), Ok(()) | Err(Errno::NODATA | Errno::NOTSUP))
        }
        Err(_) => false,
    }
}

#[cfg(not(target_os = "linux"))]
fn copy_access_list(_: &File, _: &File, _same_group: bool) -> bool {
    true
}

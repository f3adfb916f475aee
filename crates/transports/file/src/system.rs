//! What file systems differ in.

use std::{
    fs::{File, Metadata},
    io,
    path::Path,
};

/// Makes a new file with the owner and the permissions of `model`, as far as this user may give them.
#[cfg(unix)]
pub(crate) fn create_like(path: &Path, model: &Metadata) -> io::Result<File> {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
    // logrotate may have taken the owner's right to write from the old file.
    let mode = model.mode() & 0o777 | 0o600;
    let file = File::options().write(true).create_new(true).mode(mode).open(path)?;
    let group = Some(model.gid());
    _ = fchown(&file, Some(model.uid()), group).or_else(|_| fchown(&file, None, group));
    // The umask may have taken some away.
    _ = file.set_permissions(PermissionsExt::from_mode(mode));
    Ok(file)
}

/// Makes a new file, which gets the permissions of its folder.
#[cfg(not(unix))]
pub(crate) fn create_like(path: &Path, _: &Metadata) -> io::Result<File> {
    File::create_new(path)
}

/// Whether no folder holds the file any more, so that what is written to it is lost.
pub(crate) fn is_deleted(
    #[cfg_attr(not(unix), allow(unused, reason = "only Unix tells"))] metadata: &Metadata,
) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::nlink(metadata) == 0;
    #[cfg(not(unix))]
    false
}

pub(crate) fn sync_folder_of(path: &Path) {
    // Not every system can open or sync a folder, and there is nothing else to try.
    _ = File::open(path.parent().unwrap_or(path)).and_then(|folder| folder.sync_all());
}

//! The files that a log has been rotated to.

use std::{
    cmp::Reverse,
    fs,
    path::{Path, PathBuf},
};

/// Where a rotated file stands among the others, the oldest first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Age {
    Dated(String),
    Numbered(Reverse<u32>),
}

/// The files beside `live` that are named as its rotations are, the newest first: `app.log.1`, `app.log-20251215` or
/// `app.2025-12-15T23-59-59.999Z.log`, each perhaps compressed. If there are none, those beside the file that it
/// links to.
pub(super) fn list(live: &Path) -> Vec<PathBuf> {
    match (beside(live), live.is_symlink().then(|| live.canonicalize())) {
        (files, Some(Ok(target))) if files.is_empty() => beside(&target),
        (files, _) => files,
    }
}

/// Whether a follower of `live` would also come to read the file at `path`.
pub fn is_rotation(path: &Path, live: &Path) -> bool {
    let is_named_so = || age(live.file_name()?.to_str()?, path.file_name()?.to_str()?);
    path.parent() == live.parent() && is_named_so().is_some()
}

fn beside(live: &Path) -> Vec<PathBuf> {
    let folder = live.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let (Some(live), Ok(entries)) =
        (live.file_name().and_then(|name| name.to_str()), fs::read_dir(folder))
    else {
        return Vec::new();
    };
    let mut files = Vec::from_iter(entries.filter_map(|entry| {
        let name = entry.ok()?.file_name().into_string().ok()?;
        Some((Reverse(age(live, &name)?), folder.join(name)))
    }));
    files.sort();
    // While a file is being compressed it is there twice, and the plain one sorts first.
    files.dedup_by(|later, earlier| later.0 == earlier.0);
    files.into_iter().map(|(_, path)| path).collect()
}

fn age(live: &str, name: &str) -> Option<Age> {
    const SEPARATORS: [char; 3] = ['.', '-', '_'];
    let name = name.strip_suffix(".gz").or(name.strip_suffix(".zst")).unwrap_or(name);
    let after = name.strip_prefix(live).and_then(|rest| rest.strip_prefix(SEPARATORS));
    if let Some(number) = after.filter(|mark| mark.len() <= 4).and_then(|mark| mark.parse().ok()) {
        return Some(Age::Numbered(Reverse(number)));
    }
    // A number before the extension is left alone, since `app.2.log` may be another worker's log.
    let mark = after.or_else(|| {
        let (stem, extension) = live.split_at(live.rfind('.')?);
        name.strip_prefix(stem)?.strip_prefix(SEPARATORS)?.strip_suffix(extension)
    })?;
    let is_date = mark.starts_with(['1', '2'])
        && mark.bytes().filter(u8::is_ascii_digit).count() >= 8
        && mark.chars().all(|c| c.is_ascii_digit() || "TZ:".contains(c) || SEPARATORS.contains(&c));
    is_date.then(|| Age::Dated(mark.to_owned()))
}

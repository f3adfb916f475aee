//! The names of rotated files.
//!
//! `app.log` becomes `app.2025-12-15T23-59-59.999Z.log`, and that gains `.gz` when it is packed. The time is
//! that of the last write, and is later than that of every earlier file. Only a name of exactly this form is
//! ever packed or removed.

use std::{
    collections::BTreeMap,
    ffi::OsString,
    fs, io,
    path::{Path, PathBuf},
};

use jiff::{Timestamp, tz::TimeZone};

const TIME: &str = "%Y-%m-%dT%H-%M-%S%.3f";
const TIME_BYTES: usize = "2025-12-15T23-59-59.999".len();
/// What a file that is being packed ends with, until it is whole.
pub(crate) const UNFINISHED: &str = "tmp";
/// These stay under retention after the configuration has moved on to another.
const USUAL_PACKINGS: [&str; 3] = ["gz", "zst", "parquet"];

/// One rotated file, in all the forms that are in the folder.
#[derive(Debug, Default)]
pub(crate) struct Rotated {
    pub(crate) plain: Option<PathBuf>,
    pub(crate) packed: Vec<PathBuf>,
    pub(crate) unfinished: Vec<PathBuf>,
}

impl Rotated {
    pub(crate) fn whole_forms(&self) -> impl Iterator<Item = &PathBuf> {
        self.plain.iter().chain(&self.packed)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Names {
    live: PathBuf,
    packing: Option<String>,
}

impl Names {
    pub(crate) fn new(live: &Path, packing: Option<&str>) -> Self {
        Self { live: live.to_owned(), packing: packing.map(String::from) }
    }

    /// The path for the live file, whose last write was at `millis`.
    pub(crate) fn next(&self, millis: i64, zone: &TimeZone) -> io::Result<PathBuf> {
        let after_newest = self.list()?.last_key_value().map(|(newest, _)| newest + 1);
        let time = Timestamp::from_millisecond(millis.max(after_newest.unwrap_or(0)))
            .map_err(io::Error::other)?;
        let time = time.to_zoned_datetime(zone.clone());
        let offset =
            if time.offset().is_zero() { "Z".into() } else { time.strftime("%z").to_string() };
        let mut name = self.before_time();
        name.push(format!("{}{offset}", time.strftime(TIME)));
        name.push(self.after_time());
        Ok(self.live.with_file_name(name))
    }

    /// The rotated files by their times, oldest first.
    pub(crate) fn list(&self) -> io::Result<BTreeMap<i64, Rotated>> {
        let mut files = BTreeMap::<i64, Rotated>::new();
        let (before, after) = (self.before_time(), self.after_time());
        for entry in fs::read_dir(self.live.parent().unwrap_or(&self.live))? {
            let entry = entry?;
            let name = entry.file_name();
            let timed = name
                .as_encoded_bytes()
                .strip_prefix(before.as_encoded_bytes())
                .and_then(split_time);
            let Some((millis, end)) = timed.and_then(|(millis, rest)| {
                Some((millis, rest.strip_prefix(after.as_encoded_bytes())?))
            }) else {
                continue;
            };
            let is_packing =
                |end: &str| USUAL_PACKINGS.contains(&end) || self.packing.as_deref() == Some(end);
            match Vec::from_iter(String::from_utf8_lossy(end).split('.'))[..] {
                _ if entry.file_type().is_ok_and(|kind| !kind.is_file()) => {}
                [""] => files.entry(millis).or_default().plain = Some(entry.path()),
                ["", end] if is_packing(end) => {
                    files.entry(millis).or_default().packed.push(entry.path())
                }
                ["", end, UNFINISHED] if is_packing(end) => {
                    files.entry(millis).or_default().unfinished.push(entry.path())
                }
                _ => {}
            }
        }
        Ok(files)
    }

    fn before_time(&self) -> OsString {
        OsString::from_iter([self.live.file_stem().unwrap_or_default(), ".".as_ref()])
    }

    fn after_time(&self) -> OsString {
        self.live
            .extension()
            .map(|end| OsString::from_iter([".".as_ref(), end]))
            .unwrap_or_default()
    }
}

fn split_time(text: &[u8]) -> Option<(i64, &[u8])> {
    let (time, rest) = text.split_at_checked(TIME_BYTES)?;
    let (offset, rest) = match rest {
        [b'Z', rest @ ..] => (&b"+0000"[..], rest),
        _ => rest.split_at_checked("+0000".len())?,
    };
    let time = Timestamp::strptime(format!("{TIME}%z"), [time, offset].concat()).ok()?;
    Some((time.as_millisecond(), rest))
}

//! The file that keeps the place in each followed file.
//!
//! It is one JSON object: `{"version":1,"files":{"/var/log/app.log":{"seed":7,"position":"v1:…"}}}`.
//!
//! - Every later release must read version 1, and this one refuses any other.
//! - It is replaced whole, by a rename, so a kill leaves the old one or the new.
//! - The lock is on a file beside it, since a rename would leave a lock on it behind.

use std::{
    collections::BTreeMap,
    fs::{self, File, TryLockError},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use magic_core::{Field, Object, Value};
use magic_reader::Position;

const VERSION: u64 = 1;

/// By the file's absolute path.
pub(super) type Places = BTreeMap<String, Place>;

#[derive(Clone)]
pub(super) struct Place {
    /// What is mixed into the ids that are made for the file's lines.
    pub(super) seed: u64,
    pub(super) position: Position,
}

pub(super) struct StateFile {
    path: PathBuf,
    _lock: File,
}

impl StateFile {
    /// Locks it and reads it.
    pub(super) fn open(path: &Path) -> Result<(Self, Places), String> {
        let open = || {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            folder.map_or(Ok(()), fs::create_dir_all)?;
            let lock = File::options()
                .append(true)
                .create(true)
                .open(path.with_added_extension("lock"))?;
            lock.try_lock().map_err(|error| match error {
                TryLockError::WouldBlock => io::Error::other("another magiclog is using it"),
                TryLockError::Error(error) => error,
            })?;
            let places = match fs::read(path) {
                Err(error) if error.kind() == ErrorKind::NotFound => Places::new(),
                read => decode(&String::from_utf8_lossy(&read?)).map_err(io::Error::other)?,
            };
            Ok((Self { path: path.into(), _lock: lock }, places))
        };
        open().map_err(|error: io::Error| {
            format!(
                "cannot use the state file {}: {error}; name another with --state",
                path.display()
            )
        })
    }

    pub(super) fn save(&self, places: &Places) -> Result<(), String> {
        self.write(places)
            .map_err(|error| format!("cannot save the state file {}: {error}", self.path.display()))
    }

    fn write(&self, places: &Places) -> io::Result<()> {
        let files = places.iter().map(|(path, place)| {
            let position = Field::new("position", place.position.to_string());
            Field::new(&**path, Object::from_iter([Field::new("seed", place.seed), position]))
        });
        let state = [Field::new("version", VERSION), Field::new("files", Object::from_iter(files))];
        let mut json = Vec::new();
        Value::from(Object::from_iter(state)).write_json(&mut json);
        json.push(b'\n');
        let draft = self.path.with_added_extension("tmp");
        let mut file = File::create(&draft)?;
        file.write_all(&json)?;
        file.sync_data()?;
        fs::rename(draft, &self.path)
    }
}

fn decode(text: &str) -> Result<Places, String> {
    const FOREIGN: &str = "it is damaged, or is no state file";
    if text.trim().is_empty() {
        return Ok(Places::new());
    }
    let state = Value::from_json(text).map_err(|_| FOREIGN)?;
    let member = |name| state.as_object()?.get(name);
    match member("version").and_then(|version| version.as_number()?.as_u64()).ok_or(FOREIGN)? {
        VERSION => {}
        other => return Err(format!("its version is {other}, which needs a later magiclog")),
    }
    let files = member("files").and_then(Value::as_object).ok_or(FOREIGN)?;
    let place = |file: &Field<'_>| {
        let place = file.value().as_object()?;
        let seed = place.get("seed")?.as_number()?.as_u64()?;
        let position = place.get("position")?.as_str()?.parse().ok()?;
        Some((file.key().into(), Place { seed, position }))
    };
    Ok(files.iter().map(place).collect::<Option<_>>().ok_or(FOREIGN)?)
}

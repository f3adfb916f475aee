//! Files as a source: read whole, or from the place that a state file keeps.

use std::{
    fs::Metadata,
    mem,
    path::{self, Path, PathBuf},
    sync::Arc,
    thread,
    time::SystemTime,
};

use magic_reader::{Follower, Position, Reader, is_rotation};

use super::{
    feed::{Feed, ON_ARRIVAL, REST, Subject, fresh_seed, lasting_seed},
    state::{Place, Places, StateFile},
};

/// How many lines of one file are read before the next has its turn.
const TURN: usize = 1000;

/// Reads each file from its start to its end.
pub(crate) fn ship_whole(feed: &Feed, paths: &[PathBuf]) {
    for path in paths {
        let (name, found) = (path.display(), path.metadata().ok().filter(Metadata::is_file));
        let written = found.as_ref().and_then(|found| found.modified().ok());
        match Reader::open(path) {
            Ok(reader) => {
                let reader = reader.seed(seed(path, found.as_ref()));
                let reader = reader.start_time(written.map_or(ON_ARRIVAL, Into::into));
                if !feed.pass_all(&name, reader, || !feed.is_stopping()) {
                    feed.voice.shortfall(format_args!("stopped before the end of {name}"));
                }
            }
            Err(error) => feed.voice.shortfall(format_args!("cannot open {name}: {error}")),
        }
    }
}

/// A seed that stays with a file as it grows or is renamed, and that no other has, on any machine. A path
/// would not do, since each rotation gives it to another file. A pipe is never the same twice.
fn seed(path: &Path, found: Option<&Metadata>) -> u64 {
    let Some(found) = found else { return fresh_seed() };
    #[cfg(unix)]
    let inode = std::os::unix::fs::MetadataExt::ino(found);
    #[cfg(not(unix))]
    let inode = 0;
    let born =
        found.created().ok().and_then(|born| born.duration_since(SystemTime::UNIX_EPOCH).ok());
    match born.filter(|_| inode != 0) {
        Some(born) => lasting_seed(format_args!("{inode}/{}", born.as_nanos())),
        None => {
            let host = gethostname::gethostname();
            lasting_seed(format_args!("{inode}/{}/{}", host.display(), key(path)))
        }
    }
}

/// Links are left as they are, since a rotation may point one elsewhere.
fn key(path: &Path) -> String {
    path::absolute(path).as_deref().unwrap_or(path).to_string_lossy().into_owned()
}

/// Files whose places are kept.
pub(crate) struct Resumed {
    state: Arc<StateFile>,
    /// Also those of files that this run was not given.
    places: Places,
    files: Vec<File>,
}

struct File {
    path: PathBuf,
    key: String,
    follower: Follower,
    notes_told: usize,
}

impl Resumed {
    pub(crate) fn open(
        paths: &[PathBuf],
        state: &Path,
        max_line_bytes: usize,
    ) -> Result<Self, String> {
        for path in paths {
            if key(path) == key(state) {
                return Err(format!(
                    "{} is both a log and the state file; change one",
                    path.display()
                ));
            } else if let Some(live) = paths.iter().find(|live| is_rotation(path, live)) {
                return Err(format!(
                    "{} is followed through its rotations, so {} would be sent twice; leave that out, \
                     and ship it once without --follow and --state",
                    live.display(),
                    path.display()
                ));
            }
        }
        let (state, mut places) = StateFile::open(state)?;
        let mut files = Vec::<File>::new();
        for (path, key) in paths.iter().map(|path| (path.clone(), key(path))) {
            if files.iter().any(|file| file.key == key) {
                continue;
            }
            let found = path.metadata().ok();
            if found.as_ref().is_some_and(|found| !found.is_file()) {
                return Err(format!(
                    "cannot keep a place in {}, which is not a file; name files, or leave out --follow and --state",
                    path.display()
                ));
            }
            let saved = places.get(&key).map(|place| place.position.clone()).unwrap_or_default();
            // Should it be rotated before any of it is delivered, this leads the next run to it.
            let place = places.entry(key.clone()).or_insert_with(|| {
                let written = found.as_ref().and_then(|found| found.modified().ok());
                let position = Position::start_of(written.unwrap_or_else(SystemTime::now).into());
                Place { seed: seed(&path, found.as_ref()), position }
            });
            let follower = Follower::new(&path).max_line_bytes(max_line_bytes).seed(place.seed);
            files.push(File { path, key, follower: follower.resume(saved), notes_told: 0 });
        }
        state.save(&places)?;
        Ok(Self { state: Arc::new(state), places, files })
    }

    /// Starts each file over, since what was delivered of it is gone.
    pub(crate) fn rewind(&mut self) {
        for file in &mut self.files {
            let follower = mem::replace(&mut file.follower, Follower::new(&file.path));
            file.follower = follower.resume(Position::default());
        }
    }

    /// Reads what is new in each file, and if it `follows`, all that is added later.
    pub(crate) fn ship(mut self, feed: &Feed, follows: bool) {
        while !feed.is_stopping() {
            let mut has_moved = false;
            for file in &mut self.files {
                if file.take_turn(feed)
                    && let Some(place) = self.places.get_mut(&file.key)
                {
                    (place.position, has_moved) = (file.follower.position(), true);
                }
            }
            if has_moved {
                let (state, places) = (Arc::clone(&self.state), self.places.clone());
                feed.when_safe(Subject::Files, move || state.save(&places));
            } else if follows {
                thread::sleep(REST);
            } else {
                for file in self.files.iter().filter(|file| !file.path.exists()) {
                    feed.voice.shortfall(format_args!("cannot find {}", file.path.display()));
                }
                return;
            }
        }
        if !follows {
            feed.voice.shortfall("stopped before the end of the files");
        }
    }
}

impl File {
    /// Returns whether there was anything to read.
    fn take_turn(&mut self, feed: &Feed) -> bool {
        let (name, mut lines) = (self.path.display(), 0);
        while lines < TURN && !feed.is_stopping() {
            match self.follower.read_record() {
                Ok(Some(record)) => feed.pass(record),
                Ok(None) => break,
                Err(error) => feed.voice.shortfall(format_args!("{name}: {error}")),
            }
            lines += 1;
        }
        feed.tell_notes(name, self.follower.notes(), &mut self.notes_told);
        lines > 0
    }
}

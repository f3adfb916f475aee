//! Keeps MagicLogger's latest records in a browser's local storage. It is empty on any target but
//! `wasm32-unknown-unknown`.
//!
//! ```
//! # #[cfg(target_os = "unknown")] {
//! use magic_transport_browser_storage::BrowserStorageTransport;
//!
//! let storage = BrowserStorageTransport::new("shop").max_bytes(256 << 10);
//! // Give a clone to the logger, and keep this one for a button.
//! storage.download("shop.ndjson")?;
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - A record is stored before its logging call returns, and outlives the page.
//! - The oldest records make way for new ones. Nothing else of the origin's is ever removed.
//! - Tabs that share a name lose none of each other's records.
//! - Storage that is full, forbidden or missing costs counted records, and never an exception.
//!
//! # Layout, version 1
//!
//! Records are MAGIC lines, in *segments*: items under the keys `magic-logs:v1:NAME:TIME-RANDOM`. The part
//! after the name has a fixed length, and sorts by age. Only the page that began a segment adds to it.

#![cfg(target_os = "unknown")]

mod download;
mod local;

use std::{
    error::Error,
    fmt,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use magic_core::{BoxError, OwnedRecord, Record, Timestamp, Transport};

use crate::local::Storage;

/// Each record has its segment written anew, so they are small.
const MAX_SEGMENT_BYTES: usize = 8 << 10;
/// The digits of a time, a dash, and those of a random number.
const SUFFIX_BYTES: usize = 15 + 1 + 8;

/// The latest records of a page. A clone is the same one.
#[derive(Clone, Debug)]
pub struct BrowserStorageTransport {
    prefix: String,
    max_bytes: usize,
    state: Arc<Mutex<State>>,
}

#[derive(Debug, Default)]
struct State {
    /// The key of the segment that it adds to.
    segment: Option<String>,
    evicted: u64,
}

impl BrowserStorageTransport {
    /// The records under `name`, up to 1 MiB of them. It touches nothing yet, so it cannot fail.
    pub fn new(name: &str) -> Self {
        Self { prefix: format!("magic-logs:v1:{name}:"), max_bytes: 1 << 20, state: Arc::default() }
    }

    /// The most that its lines may take. Each further tab that logs may add 8 KiB. A browser allows about
    /// 5 MB for all that an origin stores.
    #[must_use]
    pub fn max_bytes(self, bytes: usize) -> Self {
        Self { max_bytes: bytes, ..self }
    }

    /// Every record that is stored, by any tab, the oldest first. A damaged line comes as text.
    ///
    /// # Errors
    ///
    /// Fails if the storage is forbidden or missing.
    pub fn records(&self) -> Result<Vec<OwnedRecord>, StorageError> {
        let (mut records, mut time) = (Vec::new(), Timestamp::default());
        for (_, text) in self.segments(&Storage::local()?)? {
            for line in text.lines() {
                let record = Record::from_json(line)
                    .unwrap_or_else(|_| Record::from_text(line, time, records.len() as u64));
                time = record.timestamp();
                records.push(record.into_owned());
            }
        }
        records.sort_by_key(Record::timestamp);
        Ok(records)
    }

    /// Has the browser save the records as a file of JSON lines, which `magiclog` reads.
    ///
    /// # Errors
    ///
    /// Fails if the storage is forbidden or missing.
    pub fn download(&self, file_name: &str) -> Result<(), StorageError> {
        let lines = String::from_iter(self.records()?.iter().map(Record::to_json));
        download::save(file_name, &lines)
            .map_err(|_| StorageError("the browser would not save a file"))
    }

    /// Removes every record under its name.
    ///
    /// # Errors
    ///
    /// Fails if the storage is forbidden or missing.
    pub fn clear(&self) -> Result<(), StorageError> {
        let storage = Storage::local()?;
        self.segments(&storage)?.iter().try_for_each(|(key, _)| storage.remove(key))
    }

    /// How many older records it has removed to make room, since it was made.
    pub fn evicted(&self) -> u64 {
        self.state().evicted
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The keys and the texts, the oldest first.
    fn segments(&self, storage: &Storage) -> Result<Vec<(String, String)>, StorageError> {
        let is_ours = |key: &String| {
            key.strip_prefix(&self.prefix)
                .is_some_and(|rest| rest.len() == SUFFIX_BYTES && !rest.contains(':'))
        };
        let mut keys = Vec::from_iter(storage.keys()?.into_iter().filter(is_ours));
        keys.sort_unstable();
        keys.into_iter()
            .map(|key| storage.get(&key).map(|text| (key, text.unwrap_or_default())))
            .collect()
    }

    fn add(&self, line: &str) -> Result<(), StorageError> {
        let (storage, mut state) = (Storage::local()?, self.state());
        let segment_bytes = MAX_SEGMENT_BYTES.min(self.max_bytes / 8);
        if let Some(key) = &state.segment
            && let Some(text) =
                storage.get(key)?.filter(|text| text.len() + line.len() <= segment_bytes)
            && storage.set(key, &(text + line)).is_ok()
        {
            return Ok(());
        }
        let room = self.max_bytes.checked_sub(segment_bytes.max(line.len()));
        let room = room.ok_or(StorageError("the record is larger than `max_bytes`"))?;
        let segments = self.segments(&storage)?;
        let key = self.key_after(segments.last().map(|(key, _)| &**key));
        let mut taken: usize = segments.iter().map(|(_, text)| text.len()).sum();
        let mut oldest = segments.iter();
        // The application's own data may leave less room than the limit does.
        while taken > room || storage.set(&key, line).is_err() {
            let (key, text) = oldest.next().ok_or(StorageError("local storage is full"))?;
            storage.remove(key)?;
            taken -= text.len();
            state.evicted += text.lines().count() as u64;
        }
        state.segment = Some(key);
        Ok(())
    }

    /// It is later than the `newest`, even within a millisecond or after the clock was put back.
    fn key_after(&self, newest: Option<&str>) -> String {
        let newest =
            newest.and_then(|key| key[self.prefix.len()..].split_once('-')?.0.parse::<u64>().ok());
        let time = (js_sys::Date::now() as u64).max(newest.map_or(0, |time| time + 1));
        format!(
            "{}{time:015}-{:08x}",
            self.prefix,
            (js_sys::Math::random() * f64::from(u32::MAX)) as u32
        )
    }
}

impl Transport for BrowserStorageTransport {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        Ok(self.add(&record.to_json())?)
    }
}

/// What kept the storage from being used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StorageError(&'static str);

impl fmt::Display for StorageError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl Error for StorageError {}

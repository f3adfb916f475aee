//! Keeping apart the ids that are made for the lines of several files.
//!
//! Such an id comes from a line's content and its position, so the logs of two replicas can have the same one, and a
//! store would drop the second record. Only that record gets another, so all else keeps the id that it has alone.

use std::{
    collections::HashSet,
    sync::{Mutex, PoisonError},
};

use magic_core::{Record, protocol::hosted::fnv};
use magic_reader::Item;

use crate::input::Input;

/// They take about 20 MB.
const MAX_IDS: usize = 1_000_000;

/// The hashes of the first ids that were made, if there are several inputs.
pub(crate) struct MadeIds(Option<Mutex<HashSet<u64>>>);

impl MadeIds {
    pub(crate) fn new(input: &Input) -> Self {
        Self((input.files.len() > 1).then(Mutex::default))
    }

    /// The record of `item`, with an id.
    pub(crate) fn record<'a>(&self, item: Item<'a>) -> Record<'a> {
        let (seen, mut record) =
            (self.0.as_ref().filter(|_| item.lacks_id()), item.into_record(true));
        let Some(seen) = seen else { return record };
        let mut seen = seen.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            let hash = fnv(record.id().bytes()) as u64;
            if !seen.contains(&hash) {
                let has_room = seen.len() < MAX_IDS;
                seen.extend(has_room.then_some(hash));
                return record;
            }
            record.derive_id(hash);
        }
    }
}

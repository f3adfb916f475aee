//! Finding repeated ids, in bounded memory.

use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
    num::NonZeroUsize,
};

use magic_core::{Object, Value};

use super::findings::{Findings, Place, Rule, excerpt};

/// The latest ids, by their hashes. When `newer` is full it takes the place of `older`.
pub(super) struct Ids {
    window: usize,
    newer: HashMap<u64, Seen>,
    older: HashMap<u64, Seen>,
    has_forgotten: bool,
    buffer: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Seen {
    place: Place,
    content: u64,
}

impl Ids {
    pub(super) fn new(window: NonZeroUsize) -> Self {
        let (newer, older) = Default::default();
        Self { window: window.get(), newer, older, has_forgotten: false, buffer: Vec::new() }
    }

    pub(super) fn has_forgotten(&self) -> bool {
        self.has_forgotten
    }

    pub(super) fn check(&mut self, record: &Object<'_>, findings: &mut Findings) {
        let Some(id) = record.get("id").and_then(Value::as_str).filter(|id| !id.is_empty()) else {
            return;
        };
        // Other members may differ between the copies that two transports were sent.
        self.buffer.clear();
        for name in ["timestamp", "level", "message", "service", "context", "error"] {
            record.get(name).unwrap_or(&Value::Null).write_json(&mut self.buffer);
        }
        let (key, content) = (hash(id), hash(&self.buffer));
        let earlier = self.newer.get(&key).or_else(|| self.older.get(&key)).copied();
        self.remember(key, earlier.unwrap_or(Seen { place: findings.place(), content }));

        let Some(earlier) = earlier else { return };
        let (id, place) = (Value::from(excerpt(id)), findings.describe(earlier.place));
        if earlier.content == content {
            let reason = format_args!(
                "{id} is also on {place}, in what seems the same record; unless it was sent \
                 twice, give each its own id"
            );
            findings.warning(Rule::RepeatedId, "id", reason);
        } else {
            let reason = format_args!(
                "{id} is also on {place}, and a store would drop this record; give each its own id"
            );
            findings.violation(Rule::RepeatedId, "id", reason);
        }
    }

    fn remember(&mut self, key: u64, seen: Seen) {
        if self.newer.len() == self.window {
            self.has_forgotten |= !self.older.is_empty();
            std::mem::swap(&mut self.newer, &mut self.older);
            self.newer.clear();
        }
        self.newer.insert(key, seen);
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

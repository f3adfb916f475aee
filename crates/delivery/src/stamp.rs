//! The time and the id of a new record.

use std::{
    cell::RefCell,
    hash::{BuildHasher, RandomState},
    time::SystemTime,
};

use magic_core::{RecordId, Timestamp};

use crate::process;

thread_local! {
    /// This thread's next id, and the fork generation in which its counter was seeded. It has no
    /// destructor, so it outlives the thread's other locals.
    static NEXT: RefCell<Option<(RecordId, u32)>> = const { RefCell::new(None) };
}

/// The present time.
#[inline]
pub fn now() -> Timestamp {
    SystemTime::now().into()
}

/// The next id of a counter that starts at random in each thread, and again after a fork.
#[inline]
pub fn next_id(timestamp: Timestamp) -> RecordId {
    NEXT.with_borrow_mut(|next| match next {
        Some((id, seeded_in)) if *seeded_in == process::generation() => {
            if id.timestamp() != timestamp {
                id.advance(timestamp);
            }
            // Copying before the change keeps the processor from waiting on its own write.
            let current = *id;
            id.advance(timestamp);
            current
        }
        _ => {
            let first = RecordId::new(timestamp, random());
            next.insert((first, process::generation())).0.advance(timestamp);
            first
        }
    })
}

#[cold]
pub(crate) fn random() -> u64 {
    process::watch();
    // A forked child has its parent's hash keys, so the process and the time go in too.
    RandomState::new().hash_one((std::process::id(), SystemTime::now()))
}

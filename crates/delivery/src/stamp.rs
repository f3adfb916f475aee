//! The id of a new record, and random numbers.

use std::cell::{Cell, RefCell};

use magic_core::{RecordId, Timestamp};

use crate::process;

thread_local! {
    /// This thread's next id, and the fork generation in which its counter was seeded. It has no
    /// destructor, so it outlives the thread's other locals.
    static NEXT: RefCell<Option<(RecordId, u32)>> = const { RefCell::new(None) };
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

/// A number that no other call, thread or process is likely to get. It is not fit for secrets.
pub fn random() -> u64 {
    thread_local!(static STATE: Cell<Option<(u64, u32)>> = const { Cell::new(None) });
    let state = match STATE.get() {
        Some((state, seeded_in)) if seeded_in == process::generation() => state,
        _ => seed(),
    };
    // SplitMix64.
    let mut bits = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    STATE.set(Some((bits, process::generation())));
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

#[cold]
fn seed() -> u64 {
    process::watch();
    cfg_select! {
        // There the hash keys are the same in every page.
        target_os = "unknown" => {
            let half = || (js_sys::Math::random() * f64::from(u32::MAX)) as u64;
            half() << 32 | half()
        }
        _ => {
            use std::hash::{BuildHasher, RandomState};
            // A forked child has its parent's hash keys, so the process and the time go in too.
            RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now()))
        }
    }
}

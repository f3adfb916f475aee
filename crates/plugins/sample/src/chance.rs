//! Numbers from 0 up to 1, drawn at random or made from a key.

use std::{
    hash::{BuildHasher, RandomState},
    sync::atomic::{AtomicU64, Ordering},
};

/// SplitMix64, whose state any thread can advance without a lock.
#[derive(Debug)]
pub(crate) struct Dice(AtomicU64);

impl Dice {
    pub(crate) fn new(seed: Option<u64>) -> Self {
        // There the hash keys are the same in every page, and each would keep the same records.
        #[cfg(target_os = "unknown")]
        let seed = seed.or_else(|| getrandom::u64().ok());
        Self(AtomicU64::new(seed.unwrap_or_else(|| RandomState::new().hash_one(()))))
    }

    /// For the child of a fork, which has its parent's hash keys.
    pub(crate) fn for_this_process() -> Self {
        Self::new(Some(RandomState::new().hash_one(std::process::id())))
    }

    #[inline]
    pub(crate) fn draw(&self) -> f64 {
        spread(self.0.fetch_add(0x9e37_79b9_7f4a_7c15, Ordering::Relaxed))
    }
}

/// The number of a key. Services agree on which traces to keep by it, so it must never change.
pub(crate) fn of_key(key: &str, seed: u64) -> f64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    spread(key.bytes().fold(0xcbf2_9ce4_8422_2325, step) ^ seed)
}

#[inline]
fn spread(mut bits: u64) -> f64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64
}

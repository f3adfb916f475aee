//! A plugin in its place.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicBool, AtomicU64, Ordering},
};

use magic_core::{Level, Plugin, Stage};
use magic_delivery::support::{Ticker, generation};

/// A plugin, with what it said of itself.
pub(crate) struct Stop {
    pub(crate) name: String,
    pub(crate) plugin: Arc<dyn Plugin>,
    pub(crate) id: u64,
    /// Plugins run in this order.
    pub(crate) place: (Stage, u64),
    pub(crate) lowest_level: Option<Level>,
    pub(crate) ticker: OnceLock<Ticker>,
    is_drained: AtomicBool,
    generation: u32,
}

impl Stop {
    /// It stands where `predecessor` does, or else after every plugin of its stage so far.
    pub(crate) fn new(name: &str, plugin: Arc<dyn Plugin>, predecessor: Option<&Self>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Self {
            name: name.to_owned(),
            id,
            place: (plugin.stage(), predecessor.map_or(id, |old| old.place.1)),
            lowest_level: plugin.lowest_level(),
            plugin,
            ticker: OnceLock::new(),
            is_drained: AtomicBool::new(false),
            generation: generation(),
        }
    }

    pub(crate) fn is_drained(&self) -> bool {
        self.is_drained.load(Ordering::Relaxed)
    }

    /// True once, and never in the child of a fork, whose parent gives up the same records.
    pub(crate) fn begin_drain(&self) -> bool {
        !self.is_drained.swap(true, Ordering::Relaxed) && self.generation == generation()
    }
}

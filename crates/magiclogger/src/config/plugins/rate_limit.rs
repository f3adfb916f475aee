//! Rate limits, and collapsing repeats.

use std::time::Duration;

use magic_core::TagFilter;
use magic_plugin_rate_limit::{Algorithm, Collapser, Per, RateLimiter};

use super::{Adder, adder, count_and_period};
use crate::config::{
    read::{Item, Read, Size, Table},
    selection::LevelOrOff,
};

choices! {
    Algorithm {
        "token-bucket" TokenBucket,
        "leaky-bucket" LeakyBucket,
        "fixed-window" FixedWindow,
        "sliding-window" SlidingWindow,
    }
}

impl Read for Per {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        if item.is_table() {
            return item.table()?.required::<String>("key").map(Self::Key);
        }
        item.choose(&[
            ("logger", Self::Logger),
            ("level", Self::Level),
            ("tag", Self::Tag),
            ("call-site", Self::CallSite),
        ])
    }
}

pub(super) fn limiter(table: &Table<'_>) -> Option<Adder> {
    let builder = options!(table, count_and_period(table, RateLimiter::builder);
        algorithm: Algorithm,
        burst: u32,
        per: Per,
        max_keys: usize,
        keep_from: LevelOrOff,
        tags: TagFilter,
        summary_interval: Duration,
    );
    adder(table, builder.build())
}

pub(super) fn collapser(table: &Table<'_>) -> Option<Adder> {
    let period = table.required::<Duration>("period").unwrap_or_default();
    let builder = options!(table, Collapser::builder(period);
        ignore_fields: bool,
        max_bytes: Size,
        keep_from: LevelOrOff,
        tags: TagFilter,
    );
    adder(table, builder.build())
}

//! Sampling.

use std::time::Duration;

use magic_core::{Level, TagFilter};
use magic_plugin_sample::{Reservoir, Sampler};

use super::{Adder, adder, count_and_period};
use crate::config::{
    read::{Item, Table},
    selection::LevelOrOff,
};

pub(super) fn sampler(table: &Table<'_>) -> Option<Adder> {
    let mut builder = options!(table, Sampler::builder();
        rate: f64,
        tag_rate | tag_rates: {f64},
        target(count: u32, period: Duration),
        by_trace(),
        by_key: String,
        keep_from: LevelOrOff,
        tags: TagFilter,
        seed: u64,
    );
    let by_level = ["level_rates", "level_rate"].map(|key| table.item(key));
    for (level, rate) in by_level.iter().flatten().flat_map(Item::entries) {
        builder = builder.level_rate(rate.accept(level.parse::<Level>())?, rate.read::<f64>()?);
    }
    adder(table, builder.build())
}

pub(super) fn reservoir(table: &Table<'_>) -> Option<Adder> {
    let builder = options!(table, count_and_period(table, Reservoir::builder);
        keep_from: LevelOrOff,
        tags: TagFilter,
        seed: u64,
    );
    adder(table, builder.build())
}

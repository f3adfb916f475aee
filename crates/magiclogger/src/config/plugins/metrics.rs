//! Metrics from records.

use magic_core::{Level, TagFilter};
use magic_plugin_metrics::{Metric, Metrics};

use super::{Adder, adder};
use crate::config::{
    read::{Item, Kind, Read, Table},
    selection::When,
};

pub(super) fn read(table: &Table<'_>) -> Option<Adder> {
    adder(table, Metrics::new(table.required::<Vec<Metric>>("metrics")?))
}

const KINDS: &[Kind<Metric>] = kinds! {
    "counter", always => |table| Some(Metric::counter(text(table, "name")));
    "sum", always => |table| Some(Metric::sum(text(table, "name"), text(table, "path")));
    "histogram", always => |table| Some(Metric::histogram(text(table, "name"), text(table, "path")));
};

fn text(table: &Table<'_>, key: &'static str) -> String {
    table.required::<String>(key).unwrap_or_default()
}

impl Read for Metric {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        let table = &item.table()?;
        Some(options!(table, Kind::read_table(KINDS, table, None)?;
            scale: f64,
            description: String,
            level: Level,
            tags: TagFilter,
            when: [When],
            label | labels: {String},
            label_level(),
            max_series: usize,
        ))
    }
}

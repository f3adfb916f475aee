//! Each type of plugin, with its options.

#[cfg(feature = "enrich")]
mod enrich;
#[cfg(feature = "metrics")]
mod metrics;
#[cfg(feature = "rate-limit")]
mod rate_limit;
#[cfg(feature = "redact")]
mod redact;
#[cfg(feature = "sample")]
mod sample;
#[cfg(feature = "validate")]
mod validate;

use std::time::Duration;

use magic_core::{OptionError, Plugin};

use super::read::{Kind, Table};
use crate::Builder;

/// Adds a plugin of any type, under a name.
type Adder = Box<dyn FnOnce(Builder, &str) -> Builder>;

const KINDS: &[Kind<Adder>] = kinds! {
    "redact" => redact::read;
    "validate" => validate::read;
    "enrich" => enrich::read;
    "filter" => filter;
    "sample" => sample::sampler;
    "reservoir" if "sample" => sample::reservoir;
    "rate-limit" => rate_limit::limiter;
    "collapse" if "rate-limit" => rate_limit::collapser;
    "flight-recorder" => flight_recorder;
    "metrics" => metrics::read;
    "audit", always => |table| {
        table.skip_rest();
        table.refuse("type", "an audit chain seals one file; in that transport's table, write seal = { head = \"audit.head\" }")
    };
};

pub(super) fn add(builder: Builder, name: &str, table: &Table<'_>) -> Builder {
    match Kind::read_table(KINDS, table, Some(name)) {
        Some(add) => add(builder, name),
        None => builder,
    }
}

fn adder(table: &Table<'_>, plugin: Result<impl Plugin, OptionError>) -> Option<Adder> {
    let plugin = table.accept(plugin)?;
    Some(Box::new(|builder, name| builder.plugin(name, plugin)))
}

#[cfg(feature = "filter")]
fn filter(table: &Table<'_>) -> Option<Adder> {
    let builder = options!(table, crate::RecordFilter::builder();
        level: crate::Level,
        tags: crate::TagFilter,
        include: [String],
        exclude: [String],
        when: [super::selection::When],
        exclude_field | exclude_fields: {String},
    );
    adder(table, builder.build())
}

#[cfg(feature = "flight-recorder")]
fn flight_recorder(table: &Table<'_>) -> Option<Adder> {
    let builder = options!(table, crate::FlightRecorder::builder();
        level: crate::Level,
        trigger: crate::Level,
        by_key: String,
        max_records: usize,
        max_age: Duration,
        max_bytes: super::read::Size,
    );
    adder(table, builder.build())
}

/// Starts a builder that takes so many records in each period.
fn count_and_period<T>(table: &Table<'_>, start: impl FnOnce(u32, Duration) -> T) -> T {
    let count = table.required::<u32>("count").unwrap_or_default();
    start(count, table.required::<Duration>("period").unwrap_or_default())
}

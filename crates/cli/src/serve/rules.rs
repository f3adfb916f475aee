//! `[serve.alerts.NAME]` and `[serve.metrics.NAME]`.

use std::time::Duration;

use magic_dashboard::{Alert, Metric};
use magic_query::{Path, Query};
use magiclogger::{
    Config, Level,
    config_support::{Item, Table},
};

const WINDOW: Duration = Duration::from_secs(5 * 60);

/// Each with the name of its transport.
pub(super) fn alerts(keys: &Table<'_>, config: &Config) -> Vec<(Alert, String)> {
    let transports = Vec::from_iter(config.outputs().into_iter().map(|(name, _)| name));
    let alert = |(name, table): (&str, Table<'_>)| {
        let query = table.required_item("query").and_then(|item| query(&item));
        let (count, window) = (table.get::<usize>("count"), table.get::<Duration>("window"));
        let (level, to) = (table.get::<Level>("level"), table.required::<String>("to")?);
        if !transports.contains(&to) {
            return table
                .refuse("to", format_args!("no transport has this name; add [transports.{to}]"));
        }
        let alert = Alert::new(
            name,
            query?,
            count.unwrap_or(1),
            window.unwrap_or(WINDOW),
            level.unwrap_or(Level::Error),
        );
        Some((table.accept(alert)?, to))
    };
    tables(keys, "alerts").filter_map(alert).collect()
}

pub(super) fn metrics(keys: &Table<'_>) -> Vec<Metric> {
    let mut taken = Vec::new();
    let metric = |(name, table): (&str, Table<'_>)| {
        let query = table.item("query").and_then(|item| query(&item)).unwrap_or_default();
        let by =
            table.item("by").iter().flat_map(Item::list).filter_map(|item| path(&item)).collect();
        let field = table.item("field").and_then(|item| path(&item));
        let (percentiles, window) =
            (table.get::<Vec<f64>>("percentiles"), table.get::<Duration>("window"));
        let mut metric = table.accept(Metric::new(name, &query, by))?;
        if let Some(field) = field {
            let percentiles = percentiles.unwrap_or(vec![50.0, 90.0, 99.0]);
            metric = table.accept(metric.of(field, &percentiles, window.unwrap_or(WINDOW)))?;
        } else if percentiles.is_some() || window.is_some() {
            return table.refuse(
                "field",
                "`percentiles` and `window` are of a number; name that with `field`",
            );
        }
        if let Some(name) = metric.names().iter().find(|name| taken.contains(*name)) {
            return table.refuse("", format_args!("another metric has `{name}` too; rename one"));
        }
        taken.extend(metric.names());
        Some(metric)
    };
    tables(keys, "metrics").filter_map(metric).collect()
}

fn tables<'a>(keys: &Table<'a>, key: &'static str) -> impl Iterator<Item = (&'a str, Table<'a>)> {
    let entries = keys.item(key).map(|item| item.entries()).unwrap_or_default();
    entries.into_iter().filter_map(|(name, item)| Some((name, item.table()?)))
}

fn query(item: &Item<'_>) -> Option<Query> {
    item.accept(Query::parse(&item.read::<String>()?).map_err(|error| error.message().to_owned()))
}

fn path(item: &Item<'_>) -> Option<Path> {
    item.accept(Path::parse(&item.read::<String>()?).map_err(|error| error.message().to_owned()))
}

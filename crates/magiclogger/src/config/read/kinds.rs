//! The types of transport, format and plugin, of which some may not be compiled in.

use super::{Item, Table, nearest};

/// What `cargo install magic-cli` leaves out unless it is asked.
const OF_MAGICLOG: [&str; 5] = ["cloudwatch", "kafka", "mongodb", "parquet", "s3"];

pub(in crate::config) struct Kind<T> {
    pub(in crate::config) name: &'static str,
    pub(in crate::config) feature: &'static str,
    /// There is none without the feature.
    pub(in crate::config) read: Option<fn(&Table<'_>) -> Option<T>>,
}

impl<T> Kind<T> {
    /// Reads a value that is the name of a type, or a table with a `type` and its options.
    pub(in crate::config) fn read_value(kinds: &[Self], item: &Item<'_>) -> Option<T> {
        let table = Table::or_empty(item);
        if item.is_table() {
            return Self::read_table(kinds, &table, None);
        }
        kinds[item.position_among(&Self::names(kinds))?].read_with(&table, item)
    }

    /// Reads a table whose `type` is by default its `name`.
    pub(in crate::config) fn read_table(
        kinds: &[Self],
        table: &Table<'_>,
        name: Option<&str>,
    ) -> Option<T> {
        let (names, given) = (Self::names(kinds), table.item("type"));
        let by_name = || names.iter().position(|kind| nearest::is_same(kind, name.unwrap_or("")));
        let found = match &given {
            Some(given) => given.position_among(&names),
            None => by_name().or_else(|| table.whole().refuse(no_type(table, name, &names))),
        };
        let Some(index) = found else {
            table.skip_rest();
            return None;
        };
        kinds[index].read_with(table, given.as_ref().unwrap_or(table.whole()))
    }

    fn names(kinds: &[Self]) -> Vec<&'static str> {
        kinds.iter().map(|kind| kind.name).collect()
    }

    fn read_with(&self, table: &Table<'_>, named_at: &Item<'_>) -> Option<T> {
        let Some(read) = self.read else {
            table.skip_rest();
            return named_at.refuse(not_compiled(self.name, self.feature));
        };
        read(table)
    }
}

fn no_type(table: &Table<'_>, name: Option<&str>, names: &[&str]) -> String {
    let is_near = |key: &&str| nearest::advice(key, &["type"]).starts_with("did");
    let mut keys = table.whole().node.entries().iter().map(|(key, _)| &**key);
    match (keys.find(is_near), name) {
        (Some(key), _) => format!("there is no `type`, but there is `{key}`; did you mean `type`?"),
        (None, Some(name)) => format!(
            "there is no `type`, and the name `{name}` is not one; {}",
            nearest::advice(name, names).replace("use one of", "add it, with one of")
        ),
        (None, None) => format!("there is no `type`; add it, with one of {}", names.join(", ")),
    }
}

pub(in crate::config) fn not_compiled(what: &str, feature: &str) -> String {
    let remedy = format!("switch on the feature `{feature}` of magiclogger in Cargo.toml");
    let problem = format!("`{what}` was not compiled in; {remedy}");
    if OF_MAGICLOG.contains(&feature) {
        format!("{problem}, or for magiclog run `cargo install magic-cli --features {feature}`")
    } else {
        problem
    }
}

//! Where a file's transports write, so that a program which reads logs can avoid its own.

use std::path::PathBuf;

use super::{
    Config,
    logger::enabled_tables,
    read::{Item, Pass, Table},
};

/// A place that a transport, its fallback or its dead-letter file writes to.
#[derive(Clone)]
pub enum Output {
    /// A file or a database.
    Path(PathBuf),
    /// It may hold a password.
    Url(String),
    /// The console, on standard output.
    Stdout,
    /// The console, on standard error.
    Stderr,
}

impl std::fmt::Debug for Output {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Output").finish_non_exhaustive()
    }
}

impl Config {
    /// The name of each transport that the file switches on, with its outputs.
    #[doc(hidden)]
    pub fn outputs(&self) -> Vec<(String, Vec<Output>)> {
        let top = Table::root(&self.document, Pass::CHECK);
        let outputs = |(name, table): (&str, Table<'_>)| {
            let mut outputs = own_outputs(&table, name);
            if let Some(fallback) = table.peek("fallback") {
                let kind = fallback.read::<String>().unwrap_or_default();
                outputs.extend(own_outputs(&Table::or_empty(&fallback), &kind));
            }
            (name.to_owned(), outputs)
        };
        enabled_tables(&top, "transports").map(outputs).collect()
    }
}

/// `kind` is its type unless the table gives one.
fn own_outputs(table: &Table<'_>, kind: &str) -> Vec<Output> {
    let is = |key, word| table.peek(key).as_ref().map(|item| Item::is(item, word));
    if is("type", "console").unwrap_or(kind.eq_ignore_ascii_case("console")) {
        return vec![if is("stream", "stdout") == Some(true) {
            Output::Stdout
        } else {
            Output::Stderr
        }];
    }
    let paths = ["path", "dead_letter"].into_iter().filter_map(|key| table.get::<PathBuf>(key));
    paths.map(Output::Path).chain(table.get::<String>("url").map(Output::Url)).collect()
}

//! A logger from a TOML file.
//!
//! The same code reads a file twice: once to check all of it, with stand-ins for whatever would be
//! opened, and once to build.

#![allow(
    dead_code,
    unused_imports,
    unused_macros,
    reason = "the features decide which kinds of value are read"
)]

#[macro_use]
mod read;

mod delivery;
mod error;
mod file;
mod formats;
mod logger;
mod outputs;
mod plugins;
mod reload;
mod selection;
mod theme;
mod transports;

use std::{
    env, fmt,
    path::Path,
    str::FromStr,
    sync::{Arc, Mutex},
};

pub use error::ConfigError;
use file::Document;
use read::{Pass, Table};
use reload::Levels;
pub use reload::{ConfigWatch, Reloaded};

use crate::{Builder, Logger, SetupError};

/// A logger's set-up, read from TOML and checked. The manual's page on configuration has the keys.
///
/// ```
/// let config: magiclogger::Config = r#"
///     service = "api"
///     level = "${API_LOG_LEVEL:-info}"
///
///     [transports.console]
///     format = "json"
/// "#
/// .parse()?;
/// let log = config.build()?;
/// # Ok::<(), magiclogger::ConfigError>(())
/// ```
#[derive(Clone)]
pub struct Config {
    document: Arc<Document>,
    is_for_shipping: bool,
    /// Those of the latest reload, or else of `document`.
    levels: Arc<Mutex<Levels>>,
}

impl Config {
    /// Reads a file and checks all of it. No log is opened or made, and nothing connects. A relative
    /// path in the file starts from the file's folder.
    ///
    /// # Errors
    ///
    /// Fails, naming the file, the line and a remedy, if the file cannot be read, a variable in it is not
    /// set, or a key or a value cannot be used.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, ConfigError> {
        Self::checked(Document::from_file(path.as_ref())?)
    }

    /// Opens the transports, and gives a builder to which code can add what a file cannot hold.
    ///
    /// # Errors
    ///
    /// Fails if a log file, a database file or the head of an audit chain cannot be opened.
    pub fn builder(&self) -> Result<Builder, ConfigError> {
        let pass = Pass { opens: true, ships: self.is_for_shipping };
        Ok(logger::read(&self.document, pass)?.0)
    }

    /// Makes the logger.
    ///
    /// # Errors
    ///
    /// Fails as [`Config::builder`] and [`Builder::build`] do, as when another process holds a spool.
    pub fn build(&self) -> Result<Logger, ConfigError> {
        self.builder()?.build().map_err(|error| {
            let path = match &error {
                SetupError::Seal { name, .. } => vec!["transports", name, "seal"],
                SetupError::Destination { name, cause, .. } => {
                    vec!["transports", name, cause.option()]
                }
                _ => Vec::new(),
            };
            self.document.error(self.document.root.line_of(&path), "", &error)
        })
    }

    /// Changes the defaults to those of a program that passes on the records of others: every level
    /// passes, the environment does not filter, a full queue blocks, and no record that a reader takes is cut.
    #[doc(hidden)]
    #[must_use]
    pub fn for_shipping(&self) -> Self {
        Self { is_for_shipping: true, ..self.clone() }
    }

    /// `[ship]` or `[serve]`, which is empty if the file has none. [`Table::finish`] gives any mistake.
    #[doc(hidden)]
    pub fn section(&self, name: &'static str) -> Table<'_> {
        let root = Table::root(&self.document, Pass::CHECK);
        root.skip_rest();
        root.table_or_empty(name)
    }

    fn checked(document: Document) -> Result<Self, ConfigError> {
        let (_, levels) = logger::read(&document, Pass::CHECK)?;
        let levels = Arc::new(Mutex::new(levels));
        Ok(Self { document: Arc::new(document), is_for_shipping: false, levels })
    }
}

/// As [`Config::from_file`], but that a relative path starts from the working directory.
impl FromStr for Config {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        Self::checked(Document::from_text(text, &|name| env::var_os(name))?)
    }
}

/// Shows no value, since any may be a secret.
impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config").field("file", &self.document.name()).finish_non_exhaustive()
    }
}

/// What magiclog shares with this crate. It follows semantic versioning, but is of no use to an
/// application.
pub mod support {
    use std::ffi::OsString;

    #[cfg(feature = "plain")]
    pub use super::formats::PLAIN_PRESETS;
    #[cfg(feature = "kafka")]
    pub use super::transports::kafka_client;
    use super::{Config, ConfigError, Document};
    pub use super::{
        formats::{JSON_PRESETS, JSON_TIMES},
        outputs::Output,
        read::{Item, Pairs, Read, Scalar, Size, Table, parse_duration},
    };

    /// Reads `text` with these variables in place of the process's.
    ///
    /// # Errors
    ///
    /// As for [`Config::from_file`].
    pub fn parse_with(
        text: &str,
        variables: &dyn Fn(&str) -> Option<OsString>,
    ) -> Result<Config, ConfigError> {
        Config::checked(Document::from_text(text, variables)?)
    }
}

//! The options of a SQLite transport.

use std::{path::PathBuf, time::Duration};

use magic_core::{
    OptionError,
    sql::{Retention, Tables},
};

use crate::{
    OpenError, SqliteTransport,
    failure::Failure,
    store::{Settings, Store},
};

/// Sets up a [`SqliteTransport`].
///
/// | Option | Default |
/// |---|---|
/// | [`table`](Self::table) | `logs` |
/// | [`create_table`](Self::create_table) | `true` |
/// | [`retention`](Self::retention) | every record is kept |
/// | [`durability`](Self::durability) | [`Durability::Sync`] |
/// | [`busy_timeout`](Self::busy_timeout) | 5 s |
#[derive(Clone, Debug)]
#[must_use = "call `open` to get the transport"]
pub struct SqliteBuilder {
    path: PathBuf,
    table: String,
    may_create: bool,
    retention: Option<Duration>,
    durability: Durability,
    busy_timeout: Duration,
}

impl SqliteBuilder {
    pub(crate) fn new(path: PathBuf) -> Self {
        Self {
            path,
            table: "logs".into(),
            may_create: true,
            retention: None,
            durability: Durability::default(),
            busy_timeout: Duration::from_secs(5),
        }
    }

    /// The table of the records: up to 48 ASCII letters, digits, `_` and `-`. Two more are named after it.
    pub fn table(self, name: impl Into<String>) -> Self {
        Self { table: name.into(), ..self }
    }

    /// Whether to make the file and its tables if they are missing. If not, see [`SqliteTransport::ddl`].
    pub fn create_table(self, may_create: bool) -> Self {
        Self { may_create, ..self }
    }

    /// Deletes the table's records, whoever wrote them, once their time is more than `age` ago.
    pub fn retention(self, age: Duration) -> Self {
        Self { retention: Some(age), ..self }
    }

    /// What a delivered record survives.
    pub fn durability(self, durability: Durability) -> Self {
        Self { durability, ..self }
    }

    /// How long one attempt waits for another writer's lock.
    pub fn busy_timeout(self, timeout: Duration) -> Self {
        Self { busy_timeout: timeout, ..self }
    }

    /// Opens the database, and makes it, its folder and its tables if they are missing. If another writer
    /// keeps it locked, that is left for the first batch.
    ///
    /// # Errors
    ///
    /// Fails, naming the path, the cause and a remedy, if an option is bad, the file cannot be written or is
    /// no database, or its tables are another program's or of a later version.
    pub fn open(self) -> Result<SqliteTransport, OpenError> {
        self.start().map_err(|failure| OpenError::new(self.path, &failure))
    }

    /// Checks the options, and opens nothing.
    ///
    /// # Errors
    ///
    /// Names one that cannot be used.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), OptionError> {
        let text = self.path.to_string_lossy();
        let is_file = !["", ":memory:"].contains(&&*text)
            && !["file:", "sqlite:"].iter().any(|scheme| text.starts_with(scheme));
        OptionError::unless(is_file, "path", "give the plain path of a file, such as logs.db")?;
        let problem = format_args!("{:?} is too long; give at most an hour", self.busy_timeout);
        OptionError::unless(self.busy_timeout.as_secs() <= 3600, "busy_timeout", problem)?;
        self.retention.map(Retention::new).transpose()?;
        Tables::new(&self.table).map(drop)
    }

    fn start(&self) -> Result<SqliteTransport, Failure> {
        self.check()?;
        let retention = self.retention.map(Retention::new).transpose()?;
        let settings = Settings {
            // Reopening must find the same place after the working directory changes.
            path: std::path::absolute(&self.path).map_err(Failure::Folder)?,
            tables: Tables::new(&self.table)?,
            may_create: self.may_create,
            durability: self.durability,
            busy_timeout: self.busy_timeout,
        };
        let store = match Store::open(&settings) {
            Err(failure) if failure.is_lock() => None,
            opened => Some(opened?),
        };
        Ok(SqliteTransport::new(settings, store, retention))
    }
}

/// What a delivered record survives. With either, a crash leaves the database sound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Durability {
    /// It has been handed to the system, so it survives the process. This is `synchronous = NORMAL`.
    #[default]
    Sync,
    /// It is on the disk, so it survives a power cut. This is `synchronous = FULL`.
    Fsync,
}

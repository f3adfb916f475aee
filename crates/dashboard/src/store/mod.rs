//! The database: one writer, which is the transport's, and a pool of readers.
//!
//! Everything here blocks. Records are ordered by their time, and within a millisecond by their arrival,
//! which keeps the lines of a stack trace together.

mod buckets;
mod condition;
mod filter;
mod postgres;
mod records;
mod retention;
mod rollup;
mod sql;
mod sqlite;
mod summary;
mod tail;
mod writer;

use std::{
    ops::ControlFlow,
    path::PathBuf,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use magic_core::{BoxError, Chunk, Outcome, Timestamp, sql::Tables};
use magic_transport_postgres::Server;
use tokio::{runtime::Handle, sync::watch};

pub(crate) use self::{
    filter::Filter,
    records::{Key, Order},
    retention::Keeper,
    summary::{Counts, Summary},
    tail::Tail,
};
use self::{
    sql::{Dialect, Sql},
    writer::Writer,
};
use crate::lock;

const MAX_IDLE_READERS: usize = 4;

pub(crate) type Result<T> = std::result::Result<T, BoxError>;
pub(crate) type Flow = ControlFlow<()>;

pub(crate) struct Store {
    place: Place,
    tables: Tables,
    /// It holds the reason why nothing can be written, if that is so.
    writer: Mutex<std::result::Result<Writer, String>>,
    idle: Mutex<Vec<Connection>>,
    /// Marked whenever this process has stored something.
    written: watch::Sender<()>,
    runtime: Handle,
}

enum Place {
    Sqlite(PathBuf),
    Postgres(Box<Server>),
}

enum Connection {
    Sqlite(sqlite::Connection),
    Postgres(Box<postgres::Connection>),
}

impl Store {
    /// A store that can be read but not written opens too, and comes with the reason.
    pub(crate) fn open(db: &str, table: &str, runtime: Handle) -> Result<(Self, Option<BoxError>)> {
        let (place, tables, writer, refusal) = Writer::open(db, table, &runtime)?;
        let why = || refusal.as_ref().map(ToString::to_string).unwrap_or_default();
        let (writer, written) = (Mutex::new(writer.ok_or_else(why)), watch::Sender::new(()));
        let store = Self { place, tables, writer, idle: Mutex::default(), written, runtime };
        let checked = store.read(Patience::default(), |reader| reader.check_version());
        match (checked, refusal) {
            (Ok(()), refusal) => Ok((store, refusal)),
            (Err(error), refusal) => Err(refusal.unwrap_or(error)),
        }
    }

    /// Where it is, without any password.
    pub(crate) fn name(&self) -> String {
        match &self.place {
            Place::Sqlite(path) => path.display().to_string(),
            Place::Postgres(server) => format!("PostgreSQL at {}", server.place()),
        }
    }

    /// Stores those of the records that are new.
    pub(crate) fn write(&self, records: Chunk<'_>) -> Outcome {
        let outcome = match &mut *lock(&self.writer) {
            Ok(writer) => writer.write(records, &self.runtime),
            Err(why) => Outcome::Denied(why.as_str().into()),
        };
        self.written.send_replace(());
        outcome
    }

    fn delete_oldest(&self, cutoff: Timestamp, limit: usize) -> Result<usize> {
        let mut writer = lock(&self.writer);
        writer.as_mut().map_err(|why| why.clone())?.delete_oldest(cutoff, limit, &self.runtime)
    }

    pub(crate) fn writes(&self) -> watch::Receiver<()> {
        self.written.subscribe()
    }

    /// Lends `work` a connection.
    pub(crate) fn read<T>(
        &self,
        patience: Patience,
        work: impl FnOnce(&mut Reader<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut reader = Reader { store: self, connection: None, patience };
        let result = work(&mut reader);
        let mut idle = lock(&self.idle);
        if idle.len() < MAX_IDLE_READERS {
            idle.extend(reader.connection);
        }
        result
    }

    /// The writer closes last, so that SQLite's write-ahead log is emptied and removed.
    pub(crate) fn close(&self) {
        lock(&self.idle).clear();
        let writer =
            std::mem::replace(&mut *lock(&self.writer), Err("the dashboard has stopped".into()));
        writer.into_iter().for_each(|writer| writer.close(&self.runtime));
    }

    fn connection(&self) -> Result<Connection> {
        let is_fit = |connection: &Connection| match connection {
            Connection::Sqlite(connection) => !connection.has_moved(),
            Connection::Postgres(connection) => !connection.is_closed(),
        };
        if let Some(idle) = std::iter::from_fn(|| lock(&self.idle).pop()).find(is_fit) {
            return Ok(idle);
        }
        Ok(match &self.place {
            Place::Sqlite(path) => Connection::Sqlite(sqlite::Connection::open(path)?),
            Place::Postgres(server) => {
                Connection::Postgres(postgres::Connection::open(server, &self.runtime)?.into())
            }
        })
    }
}

/// When reading is given up: once nobody waits for it, or at a deadline.
#[derive(Clone, Default)]
pub(crate) struct Patience {
    is_abandoned: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Patience {
    pub(crate) fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }

    fn is_over(&self) -> bool {
        self.is_abandoned.load(Ordering::Relaxed) || self.is_late()
    }

    fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// One row of an answer. A cell that is `NULL`, or of another type, gives nothing.
trait Cells {
    /// A time gives its milliseconds.
    fn integer(&self, place: usize) -> Option<i64>;
    fn text(&self, place: usize) -> Option<&str>;
}

/// The ways to read a store.
pub(crate) struct Reader<'s> {
    store: &'s Store,
    connection: Option<Connection>,
    patience: Patience,
}

impl Reader<'_> {
    fn sql(&self) -> Sql {
        let dialect = match self.store.place {
            Place::Sqlite(_) => Dialect::Sqlite,
            Place::Postgres(_) => Dialect::Postgres,
        };
        Sql::new(dialect, &self.store.tables)
    }

    /// Gives `each` the rows of the statement `text`, which was written with `sql`, until it breaks.
    fn select(
        &mut self,
        sql: &Sql,
        text: &str,
        mut each: impl FnMut(&dyn Cells) -> Flow,
    ) -> Result<()> {
        // One that has failed is not used again.
        let mut connection = self.connection.take().map_or_else(|| self.store.connection(), Ok)?;
        match &mut connection {
            Connection::Sqlite(connection) => {
                connection.select(sql, text, &self.patience, &mut each)
            }
            Connection::Postgres(connection) => {
                connection.select(sql, text, &self.patience, &mut each)
            }
        }?;
        self.connection = Some(connection);
        Ok(())
    }

    /// The first `N` cells of the first row.
    fn integers<const N: usize>(&mut self, sql: &Sql, text: &str) -> Result<[Option<i64>; N]> {
        let mut found = [None; N];
        self.select(sql, text, |cells| {
            found = std::array::from_fn(|place| cells.integer(place));
            Flow::Break(())
        })?;
        Ok(found)
    }

    fn check_version(&mut self) -> Result<()> {
        let (sql, column) = (self.sql(), Tables::VERSION_COLUMN);
        let text = format!("SELECT CAST(max({column}) AS bigint) FROM {} LIMIT 1", sql.schema);
        let [version] = self.integers(&sql, &text)?;
        self.store.tables.check_version(version)
    }
}

//! One connection to a database whose tables are ready, and its transactions.

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use magic_core::{
    Chunk, Timestamp,
    sql::{Row, Tables, Tally},
};
use rusqlite::{Connection, OpenFlags, Transaction, TransactionBehavior, ffi};

use crate::{
    Durability,
    failure::Failure,
    layout::{self, Statements},
};

/// The size that the write-ahead log is cut back to, after a long read has let it grow.
const MAX_IDLE_LOG_BYTES: i64 = 64 << 20;

#[derive(Debug)]
pub(crate) struct Settings {
    pub(crate) path: PathBuf,
    pub(crate) tables: Tables,
    pub(crate) may_create: bool,
    pub(crate) durability: Durability,
    pub(crate) busy_timeout: Duration,
}

pub(crate) struct Store {
    connection: Connection,
    tables: Tables,
    statements: Statements,
}

impl Store {
    pub(crate) fn open(settings: &Settings) -> Result<Self, Failure> {
        let Settings { path, tables, may_create, .. } = settings;
        if !path.exists() {
            tables.are_missing(&Default::default(), None, *may_create).map_err(Failure::SetUp)?;
            path.parent().map_or(Ok(()), fs::create_dir_all).map_err(Failure::Folder)?;
        }
        // SQLite would take it for empty, and write over it.
        if fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() == 1) {
            return Err(Failure::of_code(ffi::SQLITE_NOTADB, "file is not a database"));
        }
        let flags = OpenFlags::default().difference(OpenFlags::SQLITE_OPEN_URI);
        let connection = Connection::open_with_flags(path, flags)?;
        // SQLite falls back on reading alone.
        if connection.is_readonly("main")? {
            return Err(Failure::of_code(ffi::SQLITE_READONLY, "it is read-only"));
        }
        connection.busy_timeout(settings.busy_timeout)?;
        let store =
            Self { connection, tables: tables.clone(), statements: Statements::new(tables) };
        store.set_up(settings)?;
        Ok(store)
    }

    fn set_up(&self, settings: &Settings) -> Result<(), Failure> {
        // A database that is refused must not even have its journal changed, so look before writing.
        let reading = self.begin(TransactionBehavior::Deferred)?;
        let are_missing = self.are_missing(settings.may_create)?;
        reading.commit()?;

        let is_fsync = settings.durability == Durability::Fsync;
        let pragmas = &self.connection;
        pragmas.pragma_update(None, "journal_mode", "WAL")?;
        pragmas.pragma_update(None, "journal_size_limit", MAX_IDLE_LOG_BYTES)?;
        pragmas.pragma_update(None, "synchronous", if is_fsync { "FULL" } else { "NORMAL" })?;
        // On macOS a plain fsync does not reach the disk.
        pragmas.pragma_update(None, "fullfsync", is_fsync)?;

        if are_missing {
            let writing = self.begin(TransactionBehavior::Immediate)?;
            if self.are_missing(settings.may_create)? {
                writing.execute_batch(&layout::ddl(&self.tables))?;
            }
            writing.commit()?;
        }
        Ok(())
    }

    fn are_missing(&self, may_create: bool) -> Result<bool, Failure> {
        let mut columns = <[Vec<String>; 3]>::default();
        for (table, columns) in self.tables.names().iter().zip(&mut columns) {
            let mut described = self.connection.prepare(&format!("PRAGMA table_info({table})"))?;
            *columns = described.query_map([], |row| row.get("name"))?.collect::<Result<_, _>>()?;
        }
        let has_version = columns[2].iter().any(|column| column == Tables::VERSION_COLUMN);
        let version = if has_version { self.version()? } else { None };
        self.tables.are_missing(&columns, version, may_create).map_err(Failure::SetUp)
    }

    fn version(&self) -> rusqlite::Result<Option<i64>> {
        self.connection.prepare_cached(&self.statements.version)?.query_one([], |row| row.get(0))
    }

    pub(crate) fn has_moved(&self) -> bool {
        has_moved(&self.connection)
    }

    /// Closes a file that has moved. Its write-ahead log has stayed behind, so that is emptied into it.
    pub(crate) fn leave(self) {
        _ = self.connection.pragma_update(None, "wal_checkpoint", "TRUNCATE");
        // A new file must not share these with a process that still has the old one open.
        if let Some(path) = self.connection.path().filter(|path| !Path::new(path).exists()) {
            for end in ["-wal", "-shm"] {
                _ = fs::remove_file(format!("{path}{end}"));
            }
        }
    }

    /// Stores those of the records that are new.
    pub(crate) fn insert(&self, records: Chunk<'_>) -> Result<(), Failure> {
        self.write(|tally| {
            let mut insert = self.connection.prepare_cached(&self.statements.insert)?;
            for (line, _) in records.records() {
                let line = str::from_utf8(line).map_err(|error| Failure::Line(error.into()))?;
                let row = Row::from_line(line).map_err(|error| Failure::Line(error.into()))?;
                insert.raw_bind_parameter(1, row.timestamp().as_millis())?;
                for (place, text) in (2..).zip(row.texts()) {
                    insert.raw_bind_parameter(place, text)?;
                }
                if insert.raw_execute()? > 0 {
                    tally.add(&row);
                }
            }
            Ok(())
        })
    }

    /// Deletes up to `limit` of the oldest records from before `cutoff`, and says how many.
    pub(crate) fn delete(&self, cutoff: Timestamp, limit: usize) -> Result<usize, Failure> {
        self.write(|tally| {
            let mut delete = self.connection.prepare_cached(&self.statements.delete)?;
            let (mut rows, mut deleted) = (delete.query((cutoff.as_millis(), limit as i64))?, 0);
            while let Some(row) = rows.next()? {
                let columns = [1, 2, 3, 4].map(|place| row.get_ref(place).ok()?.as_str().ok());
                tally.subtract(Timestamp::from_millis(row.get(0)?), columns);
                deleted += 1;
            }
            Ok(deleted)
        })
    }

    /// Runs `change` in a transaction, which also applies its tally.
    fn write<T>(
        &self,
        change: impl FnOnce(&mut Tally) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        // A transaction that starts as a reader would not wait for the lock.
        let transaction = self.begin(TransactionBehavior::Immediate)?;
        self.tables.check_version(self.version()?).map_err(Failure::SetUp)?;
        let mut tally = Tally::default();
        let result = change(&mut tally)?;
        let mut add = self.connection.prepare_cached(&self.statements.add_count)?;
        for count in tally.counts() {
            let key @ (span, kind, start, level, service, name) = (
                count.span,
                count.kind,
                count.start.as_millis(),
                count.level,
                count.service,
                count.name,
            );
            add.execute((span, kind, start, level, service, name, count.count))?;
            if count.count < 0 {
                self.connection
                    .prepare_cached(&self.statements.delete_spent_count)?
                    .execute(key)?;
            }
        }
        transaction.commit()?;
        Ok(result)
    }

    fn begin(&self, behavior: TransactionBehavior) -> rusqlite::Result<Transaction<'_>> {
        Transaction::new_unchecked(&self.connection, behavior)
    }
}

/// Whether the file has been moved or deleted, so that nobody would find what is written to it.
pub fn has_moved(connection: &Connection) -> bool {
    cfg_select! {
        unix => {
            let mut has_moved = 0;
            _ = connection.file_control(Some("main"), rusqlite::FileControl::HasMoved(&mut has_moved));
            has_moved != 0
        }
        _ => {
            _ = connection;
            false
        }
    }
}

//! The stores of `magic-transport-sqlite`, in order of time.

use std::{
    borrow::Cow,
    fmt::Write,
    fs, mem,
    path::{Path, PathBuf},
    sync::mpsc::{self, Receiver, SyncSender},
    thread::{self, JoinHandle},
    vec,
};

use magic_core::{
    BoxError, OwnedRecord, Timestamp,
    sql::{Row, Tables, VERSION},
};
use rusqlite::{Connection, ErrorCode, OpenFlags, Statement};

use super::{Table, damaged, refused};
use crate::{Line, ReadError, notes::Notes};

const BATCH_BYTES: usize = 64 << 10;

type Batch = Vec<Result<OwnedRecord, ReadError>>;

/// A query borrows its connection, so both live on a thread, which ends once nobody receives.
pub(super) struct Sqlite {
    batches: Receiver<Batch>,
    batch: vec::IntoIter<Result<OwnedRecord, ReadError>>,
    thread: Option<JoinHandle<()>>,
}

impl Sqlite {
    pub(super) fn open(path: &Path, max_bytes: usize) -> Result<Self, ReadError> {
        let store = Store::open(path, max_bytes).map_err(unreadable)?;
        let (sender, batches) = mpsc::sync_channel(1);
        let thread = thread::Builder::new().name("magic-sqlite".into()).spawn(move || {
            let mut batch = Batch::new();
            if let Err(error) = store.send_all(&mut batch, &sender) {
                batch.push(Err(unreadable(error)));
            }
            _ = sender.send(batch);
        });
        let thread = Some(thread.map_err(|error| unreadable(error.into()))?);
        Ok(Self { batches, batch: Vec::new().into_iter(), thread })
    }
}

impl Table for Sqlite {
    fn read(&mut self, _: &mut Notes) -> Result<Option<Line<'static>>, ReadError> {
        loop {
            if let Some(record) = self.batch.next() {
                return record.map(|record| Some(Line::Record(record)));
            }
            match self.batches.recv() {
                Ok(batch) => self.batch = batch.into_iter(),
                Err(_) if self.thread.take().is_none_or(|it| it.join().is_ok()) => return Ok(None),
                Err(_) => return Err(unreadable("reading stopped early".into())),
            }
        }
    }
}

fn unreadable(cause: BoxError) -> ReadError {
    refused(format!(
        "the SQLite database cannot be read: {}",
        magic_core::visible(&cause.to_string())
    ))
}

struct Store {
    connection: Connection,
    /// Their names, quoted.
    tables: Vec<String>,
    max_bytes: usize,
    /// The file and the time of its last change, if it is read without locks.
    unlocked: Option<(PathBuf, std::time::SystemTime)>,
}

impl Store {
    fn open(path: &Path, max_bytes: usize) -> Result<Self, BoxError> {
        let path = fs::canonicalize(path)?;
        let (connection, unlocked) = match connect(&path, "") {
            // In WAL mode even a reader makes files beside the database, which a read-only folder forbids.
            Err(error)
                if matches!(
                    error.sqlite_error_code(),
                    Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly)
                ) =>
            {
                let has_more = ["-wal", "-journal"].into_iter().find(|end| {
                    let mut beside = path.clone().into_os_string();
                    beside.push(end);
                    fs::metadata(beside).is_ok_and(|file| file.len() > 0)
                });
                if let Some(end) = has_more {
                    return Err(format!(
                        "{error}, and part of it is in the {end} file; copy both to a folder that you can write to"
                    )
                    .into());
                }
                let changed = fs::metadata(&path)?.modified()?;
                (connect(&path, "?immutable=1")?, Some((path, changed)))
            }
            connection => (connection?, None),
        };
        Ok(Self { tables: tables(&connection)?, connection, max_bytes, unlocked })
    }

    /// Leaves the last rows in `batch`.
    fn send_all(&self, batch: &mut Batch, sender: &SyncSender<Batch>) -> Result<(), BoxError> {
        let size =
            Row::TEXT_COLUMNS.map(|name| format!("coalesce(octet_length({name}), 0)")).join(" + ");
        let (mut places, mut fetches) = (Vec::new(), Vec::new());
        for (index, table) in self.tables.iter().enumerate() {
            places.push(format!("SELECT timestamp, rowid, {index}, {size} FROM {table}"));
            let columns = Row::TEXT_COLUMNS.join(", ");
            let fetch = format!("SELECT {columns}, timestamp FROM {table} WHERE rowid = ?");
            fetches.push(self.connection.prepare(&fetch)?);
        }
        // Within a millisecond, the order of arrival is the best there is.
        let order = format!("{} ORDER BY 1, 2", places.join(" UNION ALL "));
        let mut order = self.connection.prepare(&order)?;
        let (mut places, mut batch_bytes) = (order.query([])?, 0);
        while let Some(place) = places.next()? {
            let (rowid, table) = (place.get::<_, i64>(1)?, place.get::<_, u32>(2)? as usize);
            let bytes = usize::try_from(place.get::<_, i64>(3)?)?;
            let record = if bytes > self.max_bytes {
                Err(format!("it is over the limit of {} bytes", self.max_bytes).into())
            } else {
                fetch(&mut fetches[table], rowid)?
            };
            let place = || format!("rowid {rowid} of the table {}", self.tables[table]);
            batch.push(record.map_err(|cause| damaged(place(), cause.to_string())));
            batch_bytes += bytes + size_of::<OwnedRecord>();
            if batch_bytes >= BATCH_BYTES {
                batch_bytes = 0;
                if sender.send(mem::take(batch)).is_err() {
                    return Ok(());
                }
            }
        }
        match &self.unlocked {
            Some((path, changed)) if fs::metadata(path)?.modified()? != *changed => {
                Err("it changed meanwhile, so records may be missing; read it again".into())
            }
            _ => Ok(()),
        }
    }
}

/// Opens the database for reading, and begins the transaction that keeps one view of it.
fn connect(path: &Path, options: &str) -> rusqlite::Result<Connection> {
    let mut uri = String::from("file:");
    for byte in path.as_os_str().as_encoded_bytes() {
        _ = write!(uri, "%{byte:02x}");
    }
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_URI
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(uri + options, flags)?;
    connection.execute_batch("PRAGMA trusted_schema = OFF; BEGIN")?;
    connection.query_one("SELECT count(*) FROM sqlite_schema", [], |_| Ok(()))?;
    Ok(connection)
}

/// The tables of every store. If there is no store, those that are copies of one's rows.
fn tables(connection: &Connection) -> Result<Vec<String>, BoxError> {
    let strings = |query: &str| -> rusqlite::Result<Vec<String>> {
        connection.prepare(query)?.query_map([], |row| row.get("name"))?.collect()
    };
    let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
    let columns = |name: &str| strings(&format!("PRAGMA table_info({})", quoted(name)));
    // A view or a virtual table could run anything.
    let names = strings(
        "SELECT name FROM sqlite_schema WHERE type = 'table' AND rootpage > 0 ORDER BY name",
    )?;
    let (mut stores, mut copies) = (Vec::new(), Vec::new());
    for name in &names {
        let (present, table) = (columns(name)?, quoted(name));
        let mut needed = ["timestamp"].into_iter().chain(Row::TEXT_COLUMNS);
        let lacking = needed.find(|needed| !present.iter().any(|column| column == needed));
        let (schema, column) = (format!("{name}_schema"), Tables::VERSION_COLUMN);
        if names.binary_search(&schema).is_err()
            || !columns(&schema)?.iter().any(|name| name == column)
        {
            copies.extend(lacking.is_none().then_some(table));
            continue;
        }
        let query = format!("SELECT max({column}) FROM {}", quoted(&schema));
        let problem = match (connection.query_one(&query, [], |row| row.get(0))?, lacking) {
            (Some(VERSION), None) => {
                stores.push(table);
                continue;
            }
            (Some(VERSION), Some(column)) => format!("has no column `{column}`"),
            (Some(later), _) if later > VERSION => format!(
                "is of version {later}, and this release reads version {VERSION}; upgrade MagicLogger"
            ),
            _ => "is of no known version".into(),
        };
        return Err(format!("the table {table} {problem}").into());
    }
    let found = [stores, copies].into_iter().find(|tables| !tables.is_empty());
    found.ok_or_else(|| "it is not MagicLogger's, as no table has the columns of a store".into())
}

/// The outer error is the database's, and the inner the row's.
fn fetch(
    statement: &mut Statement<'_>,
    rowid: i64,
) -> rusqlite::Result<Result<OwnedRecord, BoxError>> {
    statement.query_one([rowid], |row| Ok(record(row)))
}

fn record(row: &rusqlite::Row<'_>) -> Result<OwnedRecord, BoxError> {
    let mut texts = Row::TEXT_COLUMNS.map(|_| None);
    for (index, name) in Row::TEXT_COLUMNS.iter().enumerate() {
        let text = row
            .get_ref(index)?
            .as_str_or_null()
            .map_err(|_| format!("its `{name}` is not text"))?;
        texts[index] = text.map(Cow::Borrowed);
    }
    let millis = row.get(texts.len()).map_err(|_| "its `timestamp` is not whole milliseconds")?;
    Ok(Row::from_columns(Timestamp::from_millis(millis), texts).to_record()?)
}

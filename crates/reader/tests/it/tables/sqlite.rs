//! SQLite stores: in use, out of reach, and not ours.

use std::{fs, path::PathBuf};

use magic_core::{OwnedRecord, sql::Row};
use magic_reader::Reader;
use magic_transport_sqlite::SqliteTransport;
use rusqlite::Connection;
use tempfile::TempDir;

use super::{Outcome, hard_records, read, read_file, simple};

struct Database {
    writer: Connection,
    path: PathBuf,
    folder: TempDir,
}

impl Database {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("50% #1 logs.db");
        let writer = Connection::open(&path).unwrap();
        writer.execute_batch("PRAGMA synchronous = OFF; PRAGMA journal_mode = WAL").unwrap();
        Self { writer, path, folder }
    }

    fn with_store(self, table: &str, records: &[OwnedRecord]) -> Self {
        let database = self.after(&SqliteTransport::ddl(table).unwrap());
        let (columns, values) = (Row::TEXT_COLUMNS.join(", "), ", ?".repeat(14));
        let insert = format!("INSERT INTO \"{table}\" (timestamp, {columns}) VALUES (?{values})");
        for line in records.iter().map(OwnedRecord::to_json) {
            let row = Row::from_line(&line).unwrap();
            let time = row.timestamp().as_millis().to_string();
            let values = rusqlite::params_from_iter([Some(&*time)].into_iter().chain(row.texts()));
            database.writer.execute(&insert, values).unwrap();
        }
        database
    }

    fn after(self, statements: &str) -> Self {
        self.writer.execute_batch(statements).unwrap();
        self
    }

    fn read(&self) -> Outcome {
        read_file(&self.path)
    }
}

#[test]
fn every_record_comes_back_exactly_by_time_and_then_by_arrival_while_a_writer_has_the_lock() {
    let mut records = hard_records();
    for (index, record) in records.iter_mut().enumerate() {
        record.set_id(format!("{}{index}", record.id().repeat(index % 50)));
    }
    let database = Database::new().with_store("logs", &records).after("BEGIN; DELETE FROM logs");
    records.sort_by_key(OwnedRecord::timestamp);
    database.read().is(&records);
}

#[test]
fn stores_of_any_name_are_merged_and_a_copy_is_read_only_if_there_is_no_store() {
    let [a, b, c] = simple(["a", "b", "c"]);
    let database = Database::new().with_store("my-app", &[c, a]).with_store("audit", &[b]);
    let database = database
        .after("CREATE TABLE 'a \"copy\"' AS SELECT * FROM audit; CREATE TABLE users (name)");
    assert_eq!(database.read().messages(), ["a", "b", "c"]);
    assert_eq!(database.after("DROP TABLE audit; DROP TABLE 'my-app'").read().messages(), ["b"]);
}

#[test]
fn other_program_s_database_a_later_version_and_a_stream_are_refused() {
    Database::new()
        .after("CREATE TABLE logs (id, message)")
        .read()
        .has_one_error("not MagicLogger's");
    let database =
        Database::new().with_store("logs", &[]).after("ALTER TABLE logs DROP COLUMN extra");
    database.read().has_one_error("has no column `extra`");
    let database = database.after("UPDATE logs_schema SET magic_version = 2");
    database.read().has_one_error("version 2").has_one_error("upgrade");
    read(fs::read(&database.path).unwrap()).has_one_error("name the file");
}

#[test]
fn row_that_is_damaged_or_over_the_limit_is_named_and_skipped() {
    let database = Database::new().with_store("logs", &simple(["a", &"b".repeat(999), "c"]));
    let outcome = Outcome::of(Reader::open(&database.path).unwrap().max_line_bytes(500));
    assert_eq!(outcome.has_one_error("over the limit of 500").messages(), ["a", "c"]);
    let outcome = database.after("UPDATE logs SET context = '{' WHERE rowid = 2").read();
    assert_eq!(
        outcome.has_one_error("rowid 2").has_one_error("invalid JSON").messages(),
        ["a", "c"]
    );
}

#[test]
fn file_that_is_cut_short_is_refused() {
    let Database { writer, path, folder: _folder } =
        Database::new().with_store("logs", &simple(["a"]));
    drop(writer);
    fs::write(&path, &fs::read(&path).unwrap()[..6000]).unwrap();
    read_file(&path).has_one_error("the SQLite database cannot be read");
}

/// A folder's mode does not hold root back, so a link to nowhere takes the place of what a reader makes.
#[cfg(unix)]
#[test]
fn store_is_read_and_left_unchanged_where_no_file_can_be_made_beside_it() {
    let records = simple(["a"]);
    let Database { writer, path, folder } = Database::new().with_store("logs", &records);
    let beside = |name: &str| folder.path().join(name);
    fs::copy(&path, beside("open.db")).unwrap();
    fs::copy(path.with_extension("db-wal"), beside("open.db-wal")).unwrap();
    drop(writer);
    for link in [beside("open.db-shm"), path.with_extension("db-shm")] {
        std::os::unix::fs::symlink(beside("no/where"), link).unwrap();
    }
    let before = fs::read(&path).unwrap();
    read_file(&path).is(&records);
    assert_eq!(fs::read(&path).unwrap(), before);
    read_file(&beside("open.db")).has_one_error("part of it is in the -wal file");
}

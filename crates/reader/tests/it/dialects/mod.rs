//! Other loggers' lines become records.

mod errors;
mod hostile;
mod identity;
mod levels;
mod logfmt;
mod prefixes;
mod samples;
mod times;

use std::{io::Cursor, sync::LazyLock};

use magic_core::{JSON_SCHEMA, OwnedRecord};
use magic_reader::{Line, Reader};
use serde_json::Value as Json;

/// 2025-12-15T03:34:35.123Z.
const MILLIS: i64 = 1_765_769_675_123;

static SCHEMA: LazyLock<jsonschema::Validator> = LazyLock::new(|| {
    jsonschema::validator_for(&serde_json::from_str(JSON_SCHEMA).unwrap()).unwrap()
});

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Each line's record, or `None` for text; and the notes, one to a line.
fn read(log: &str) -> (Vec<Option<OwnedRecord>>, String) {
    let mut reader = Reader::new(Cursor::new(log.to_owned()));
    let mut lines = Vec::new();
    while let Some(line) = reader.read_line().unwrap() {
        lines.push(if let Line::Record(record) = line { Some(record.into_owned()) } else { None });
    }
    (lines, String::from_iter(reader.notes().iter().map(|note| format!("{note}\n"))))
}

/// The records of a log that has no text, as they are written, once each has met the schema.
fn written(log: &str) -> Vec<Json> {
    let write = |record: Option<OwnedRecord>| {
        let record = record.unwrap_or_else(|| panic!("some of this is text: {log}"));
        let json = serde_json::from_str(&record.to_json()).unwrap();
        SCHEMA.validate(&json).unwrap_or_else(|error| panic!("{error}: {json}"));
        json
    };
    read(log).0.into_iter().map(write).collect()
}

fn one(line: &str) -> Json {
    let [record] = written(line).try_into().unwrap();
    record
}

/// What a record has beside the five members that all have.
fn optional(record: &Json) -> Json {
    let mut members = record.as_object().unwrap().clone();
    members.retain(|key, _| {
        !["id", "timestamp", "schemaVersion", "level", "message"].contains(&&**key)
    });
    members.into()
}

fn notes(log: &str) -> String {
    read(log).1
}

#[track_caller]
fn assert_text(line: &str) {
    assert_eq!(read(line).0, [None], "{line}");
}

//! Reading CSV, XML, Parquet and SQLite.
#![cfg(all(feature = "csv", feature = "xml", feature = "parquet", feature = "sqlite"))]

mod csv;
mod parquet;
mod sqlite;
mod xml;

use std::{io::Read, path::Path};

use magic_core::{
    Array, ErrorInfo, Field, Level, Object, OwnedRecord, Record, RecordId, StyleRange, Styled,
    Timestamp, Trace, Value,
};
use magic_reader::{Line, Reader};
use proptest::{
    collection::vec, option, prelude::*, sample::select, strategy::ValueTree,
    test_runner::TestRunner,
};

/// All that a reader gave.
#[derive(Debug, Default)]
struct Outcome {
    records: Vec<OwnedRecord>,
    texts: Vec<String>,
    errors: Vec<String>,
    notes: String,
}

impl Outcome {
    fn of(mut reader: Reader) -> Self {
        let mut outcome = Self::default();
        for line in &mut reader {
            match line {
                Ok(Line::Record(record)) => outcome.records.push(record),
                Ok(Line::Text(text)) => outcome.texts.push(text.into()),
                Err(error) => outcome.errors.push(error.to_string()),
            }
        }
        outcome.notes = reader.notes().iter().map(|note| format!("{note}\n")).collect();
        outcome
    }

    /// Checks that these were read, down to the order of their keys, and nothing else.
    #[track_caller]
    fn is(&self, records: &[OwnedRecord]) {
        assert_eq!((&self.errors, &self.texts), (&vec![], &vec![]));
        for (read, written) in self.records.iter().zip(records) {
            assert_eq!(read.to_json(), written.to_json());
        }
        assert_eq!(self.records.len(), records.len());
    }

    #[track_caller]
    fn has_one_error(&self, part: &str) -> &Self {
        assert!(matches!(&self.errors[..], [error] if error.contains(part)), "{:?}", self.errors);
        self
    }

    fn messages(&self) -> Vec<&str> {
        self.records.iter().map(|record| record.message().text()).collect()
    }
}

fn reader(bytes: impl AsRef<[u8]>) -> Reader {
    Reader::new(std::io::Cursor::new(bytes.as_ref().to_vec()))
}

fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    Outcome::of(reader(bytes))
}

fn read_file(path: &Path) -> Outcome {
    Outcome::of(Reader::open(path).unwrap())
}

/// Reads as from a pipe that gives a byte at a time.
fn read_slowly(text: &str) -> Outcome {
    struct Slow(std::io::Cursor<String>);

    impl Read for Slow {
        fn read(&mut self, bytes: &mut [u8]) -> std::io::Result<usize> {
            (&mut self.0).take(1).read(bytes)
        }
    }

    Outcome::of(Reader::new(Slow(std::io::Cursor::new(text.into()))))
}

/// A record for each message, a second apart, with an id of our form and the first letter in red.
fn simple<const N: usize>(messages: [&str; N]) -> [OwnedRecord; N] {
    std::array::from_fn(|index| {
        let time = Timestamp::from_millis(1_765_769_675_123 + 1000 * index as i64);
        let message =
            Styled::with_ranges(messages[index].to_owned(), [StyleRange::new(0..1, "red")]);
        Record::new(RecordId::new(time, 7).to_string(), time, Level::Warn, message)
    })
}

/// The hard samples, and seeded records in which any member may be missing, empty or misleading.
fn hard_records() -> Vec<OwnedRecord> {
    let (mut runner, record) = (TestRunner::deterministic(), record());
    let generated = (0..400).map(|_| record.new_tree(&mut runner).unwrap().current());
    magic_testing::samples().into_iter().chain(generated).collect()
}

fn text() -> impl Strategy<Value = String> {
    #[rustfmt::skip]
    let special = select(vec![
        "magic.error", "magic.extra", "magic.exact", "_", "_x", "001B", "timestampMs", "plainMessage", "1.5E+18",
        "; caused by ", ";", ",", "\\", "\\x1b", "\x1b", "\r", "\n", "\t", "'", "\"", " ", "=", "😀", "\u{feff}",
        "</log>", "<![CDATA[", "sep=;",
    ]);
    let piece =
        prop_oneof![5 => special.prop_map(String::from), 1 => any::<char>().prop_map(String::from)];
    vec(piece, 0..3).prop_map(|pieces| pieces.concat())
}

fn object() -> impl Strategy<Value = Object<'static>> {
    let fields = |value| vec((text(), value).prop_map(|(key, value)| Field::new(key, value)), 0..3);
    let leaf = prop_oneof![
        any::<Option<bool>>().prop_map(Value::from),
        any::<i128>().prop_map(Value::from),
        proptest::num::f64::ANY.prop_map(Value::from),
        text().prop_map(Value::from),
    ];
    let value = leaf.prop_recursive(2, 6, 2, move |inner| {
        prop_oneof![
            vec(inner.clone(), 0..3).prop_map(|items| Array::from_iter(items).into()),
            fields(inner).prop_map(|fields| Object::from(fields).into()),
        ]
    });
    fields(value.boxed()).prop_map(Object::from)
}

fn record() -> impl Strategy<Value = OwnedRecord> {
    let range =
        (0..9usize, 1..9usize).prop_map(|(at, length)| StyleRange::new(at..at + length, "red"));
    let message = (vec(text(), 0..3), vec(range, 0..3));
    let millis = prop_oneof![any::<i64>(), -9..20_000_000_000i64, 0..4_000_000_000_000i64];
    let required =
        (text().prop_filter("an id", |id| !id.is_empty()), millis, select(&Level::ALL[..]));
    let errors =
        vec((text(), text()).prop_map(|(name, message)| ErrorInfo::new(name, message)), 0..3);
    let optional =
        ([(); 3].map(|()| option::of(text())), vec(text(), 0..3), errors, any::<Option<u128>>());
    (required, message, optional, [(); 3].map(|()| object())).prop_map(
        |((id, millis, level), (pieces, ranges), (names, tags, errors, trace), objects)| {
            let message = Styled::with_ranges(pieces.concat(), ranges);
            let mut record = Record::new(id, Timestamp::from_millis(millis), level, message);
            let setters = [Record::set_logger_id, Record::set_service, Record::set_environment];
            for (set, name) in setters.into_iter().zip(names) {
                name.into_iter().for_each(|name: String| set(&mut record, name));
            }
            [*record.context_mut(), *record.metadata_mut(), *record.extra_mut()] = objects;
            *record.tags_mut() = tags.into_iter().map(Into::into).collect();
            *record.error_mut() = errors.into_iter().reduce(ErrorInfo::with_cause);
            *record.trace_mut() = trace.map(Trace::new);
            record
        },
    )
}

//! The columns, and the values that wait to be written in them.

use magic_core::{BoxError, Field, Object, Record, Value};
use parquet::{
    column::writer::ColumnWriter, data_type::ByteArray, file::writer::SerializedRowGroupWriter,
};

/// The columns of a file. Style offsets count UTF-16 code units. `error` and `trace` are whole, and the
/// columns before them repeat what queries want most. `extra` has the members that MAGIC v1 does not define.
pub const SCHEMA: &str = "message magic_v1 {
    required binary id (STRING);
    required int64 timestamp (TIMESTAMP(MILLIS, true));
    required binary level (STRING);
    required binary message (STRING);
    required group styles (LIST) {
        repeated group list {
            required group element {
                required int64 start;
                required int64 end;
                required binary style (STRING);
            }
        }
    }
    optional binary loggerId (STRING);
    optional binary service (STRING);
    optional binary environment (STRING);
    required group tags (LIST) {
        repeated group list {
            required binary element (STRING);
        }
    }
    optional binary context (JSON);
    optional binary errorName (STRING);
    optional binary errorMessage (STRING);
    optional binary error (JSON);
    optional binary metadata (JSON);
    optional binary traceId (STRING);
    optional binary spanId (STRING);
    optional binary trace (JSON);
    optional binary extra (JSON);
}";

/// The leaves of [`SCHEMA`], in order.
#[derive(Default)]
pub(crate) struct Columns([Column; 20]);

/// Every leaf is at most one list or one optional deep, so its levels are 0 or 1.
#[derive(Default)]
struct Column {
    integers: Vec<i64>,
    /// The strings side by side, which spares an allocation for each.
    text: Vec<u8>,
    ends: Vec<usize>,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

enum Cell<'a> {
    Integer(i64),
    Text(&'a str),
    Json(Object<'a>),
}

impl Columns {
    pub(crate) fn push(&mut self, record: &Record<'_>) {
        let [
            id,
            timestamp,
            level,
            message,
            starts,
            ends,
            styles,
            logger_id,
            service,
            environment,
            tags,
            rest @ ..,
        ] = &mut self.0;
        let [context, error_name, error_message, error, metadata, trace_id, span_id, trace, extra] =
            rest;
        let ranges = Vec::from_iter(record.message().utf16_ranges());
        timestamp.push([Cell::Integer(record.timestamp().as_millis())]);
        starts.push(ranges.iter().map(|range| Cell::Integer(range.0 as i64)));
        ends.push(ranges.iter().map(|range| Cell::Integer(range.1 as i64)));
        styles.push(ranges.iter().map(|range| Cell::Text(range.2)));
        tags.push(record.tags().iter().map(|tag| Cell::Text(tag)));
        for (column, text) in [
            (id, Some(record.id())),
            (level, Some(record.level().as_str())),
            (message, Some(record.message().text())),
            (logger_id, record.logger_id()),
            (service, record.service()),
            (environment, record.environment()),
            (error_name, record.error().map(|error| error.name())),
            (error_message, record.error().map(|error| error.message())),
            (trace_id, record.trace().and_then(|trace| trace.trace_id())),
            (span_id, record.trace().and_then(|trace| trace.span_id())),
        ] {
            column.push(text.map(Cell::Text));
        }
        for (column, object) in [
            (context, Some(record.context().map(Field::as_borrowed).collect())),
            (error, record.error().map(|error| error.members().as_borrowed())),
            (metadata, Some(record.metadata().as_borrowed())),
            (trace, record.trace().map(|trace| trace.members().as_borrowed())),
            (extra, Some(record.extra().map(Field::as_borrowed).collect())),
        ] {
            column.push(object.filter(|object| !object.is_empty()).map(Cell::Json));
        }
    }

    /// About how much memory the values take.
    pub(crate) fn bytes(&self) -> usize {
        let of = |column: &Column| {
            column.text.len()
                + 8 * (column.integers.len() + column.ends.len())
                + 4 * column.definitions.len()
        };
        self.0.iter().map(of).sum()
    }

    pub(crate) fn drain_into(
        &mut self,
        group: &mut SerializedRowGroupWriter<'_, Vec<u8>>,
    ) -> Result<(), BoxError> {
        for column in &mut self.0 {
            let mut writer = group.next_column()?.ok_or("the schema has too few columns")?;
            std::mem::take(column).write(writer.untyped())?;
            writer.close()?;
        }
        Ok(())
    }
}

impl Column {
    /// Adds one record's values, which are none for a null or an empty list.
    fn push<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) {
        let start = self.definitions.len();
        for cell in cells {
            match cell {
                Cell::Integer(integer) => self.integers.push(integer),
                Cell::Text(text) => self.push_text(|out| out.extend_from_slice(text.as_bytes())),
                Cell::Json(object) => self.push_text(|out| Value::from(object).write_json(out)),
            }
            self.repetitions.push((self.definitions.len() > start).into());
            self.definitions.push(1);
        }
        if self.definitions.len() == start {
            self.repetitions.push(0);
            self.definitions.push(0);
        }
    }

    fn push_text(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        write(&mut self.text);
        self.ends.push(self.text.len());
    }

    /// The writer passes over the levels that its column does not have.
    fn write(self, writer: &mut ColumnWriter<'_>) -> Result<usize, BoxError> {
        let (definitions, repetitions) = (Some(&self.definitions[..]), Some(&self.repetitions[..]));
        Ok(match writer {
            ColumnWriter::Int64ColumnWriter(writer) => {
                writer.write_batch(&self.integers, definitions, repetitions)?
            }
            ColumnWriter::ByteArrayColumnWriter(writer) => {
                let (text, mut start) = (ByteArray::from(self.text), 0);
                let values = self.ends.iter().map(|end| {
                    let start = std::mem::replace(&mut start, *end);
                    text.slice(start, end - start)
                });
                writer.write_batch(&Vec::from_iter(values), definitions, repetitions)?
            }
            _ => return Err("the schema has a column of an unknown type".into()),
        })
    }
}

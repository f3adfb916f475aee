//! The tests of magic-format-parquet.

use std::{fs::File, io::Write};

use magic_core::{Array, DocumentFormatter, Field, Object, OwnedRecord, Record, Value};
use magic_format_parquet::ParquetFormat;
use magic_testing::samples;
use parquet::{
    file::reader::{FileReader, SerializedFileReader},
    record::{Field as Cell, Row},
};

/// Also gives the share of the bytes that were out before the end.
fn written(
    format: &mut ParquetFormat,
    records: &[OwnedRecord],
) -> (SerializedFileReader<File>, f64) {
    let (mut bytes, mut file) = (Vec::new(), tempfile::tempfile().unwrap());
    format.begin(&mut bytes).unwrap();
    records.iter().for_each(|record| format.push(record, &mut bytes).unwrap());
    let early = bytes.len();
    format.finish(&mut bytes).unwrap();
    file.write_all(&bytes).unwrap();
    (SerializedFileReader::new(file).unwrap(), early as f64 / bytes.len() as f64)
}

fn value(cell: &Cell) -> Value<'static> {
    match cell {
        Cell::Null => Value::Null,
        Cell::Str(text) => text.clone().into(),
        Cell::Long(integer) => (*integer).into(),
        Cell::ListInternal(list) => Array::from_iter(list.elements().iter().map(value)).into(),
        Cell::Group(range) => {
            Array::from_iter(range.get_column_iter().map(|(_, cell)| value(cell))).into()
        }
        other => panic!("{other:?}"),
    }
}

fn record(row: &Row) -> OwnedRecord {
    let (mut members, mut repeated) = (vec![Field::new("schemaVersion", "v1")], Vec::new());
    for (name, cell) in row.get_column_iter() {
        match (&**name, cell) {
            ("timestamp", Cell::TimestampMillis(millis)) => {
                members.push(Field::new("timestamp", *millis))
            }
            ("errorName" | "errorMessage" | "traceId" | "spanId", _) => repeated.push(value(cell)),
            (_, Cell::Null) => {}
            ("extra", Cell::Str(json)) => {
                members.extend(Value::from_json(json).unwrap().as_object().unwrap().clone())
            }
            ("context" | "error" | "metadata" | "trace", Cell::Str(json)) => {
                members.push(Field::new(&**name, Value::from_json(json).unwrap()))
            }
            _ => members.push(Field::new(&**name, value(cell))),
        }
    }
    let record = Record::from_value(Object::from(members).into(), 0).unwrap().into_owned();
    let (error, trace) = (record.error(), record.trace());
    let texts = [
        error.map(|e| e.name()),
        error.map(|e| e.message()),
        trace.and_then(|t| t.trace_id()),
        trace.and_then(|t| t.span_id()),
    ];
    assert_eq!(repeated, texts.map(Value::from));
    record
}

#[test]
fn row_reader_gets_every_record_back_exactly_from_one_row_group_or_many() {
    let records = samples();
    for (mut format, is_streamed) in
        [(ParquetFormat::new(), false), (ParquetFormat::new().row_group_bytes(40_000), true)]
    {
        let (reader, early_share) = written(&mut format, &records);
        assert_eq!((reader.num_row_groups() > 3, early_share > 0.5), (is_streamed, is_streamed));
        let read = Vec::from_iter(reader.into_iter().map(|row| record(&row.unwrap())));
        assert_eq!(read.len(), records.len());
        read.iter().zip(&records).for_each(|(read, logged)| assert_eq!(read, logged));
    }
}

#[test]
fn each_document_stands_alone_even_an_empty_one_or_one_after_an_unfinished_one() {
    let (mut format, records) = (ParquetFormat::new(), samples());
    assert!(
        format.push(&records[0], &mut Vec::new()).unwrap_err().to_string().contains("call `begin`")
    );
    format.begin(&mut Vec::new()).and_then(|()| format.push(&records[0], &mut Vec::new())).unwrap();
    for count in [2, 0, 1] {
        assert_eq!(written(&mut format, &records[..count]).0.into_iter().count(), count);
    }
}

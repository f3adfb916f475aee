//! Parquet as it is written, as other programs write it, and damaged.

use std::sync::Arc;

use ::parquet::{
    data_type::{ByteArrayType, Int64Type},
    file::writer::SerializedFileWriter,
    schema::parser::parse_message_type,
};
use magic_core::{DocumentFormatter, OwnedRecord};
use magic_format_parquet::ParquetFormat;
use magic_reader::Reader;

use super::{Outcome, hard_records, read, simple};

fn written(records: &[OwnedRecord], row_group_bytes: usize) -> Vec<u8> {
    let (mut format, mut bytes) =
        (ParquetFormat::new().row_group_bytes(row_group_bytes), Vec::new());
    format.begin(&mut bytes).unwrap();
    records.iter().for_each(|record| format.push(record, &mut bytes).unwrap());
    format.finish(&mut bytes).unwrap();
    bytes
}

fn read_as_file(bytes: &[u8]) -> Outcome {
    read_with_limit(bytes, magic_reader::MAX_LINE_BYTES)
}

fn read_with_limit(bytes: &[u8], max_bytes: usize) -> Outcome {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Outcome::of(Reader::open(&file).unwrap().max_line_bytes(max_bytes))
}

/// One row: an integer, then `warn` in each other column.
fn other_program_s(columns: &str, integer: i64) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message m {{ {columns} }}")).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut first = group.next_column().unwrap().unwrap();
    first.typed::<Int64Type>().write_batch(&[integer], Some(&[1]), None).unwrap();
    first.close().unwrap();
    while let Some(mut column) = group.next_column().unwrap() {
        column.typed::<ByteArrayType>().write_batch(&["warn".into()], Some(&[1]), None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    writer.into_inner().unwrap()
}

#[test]
fn every_record_comes_back_exactly_from_one_row_group_many_or_none() {
    let records = hard_records();
    read_as_file(&written(&records, usize::MAX)).is(&records);
    read_as_file(&written(&records, 40_000)).is(&records);
    read_as_file(&written(&[], 1)).is(&[]);
}

#[test]
fn columns_may_be_fewer_more_optional_and_in_microseconds() {
    let columns = "optional int64 timestamp (TIMESTAMP(MICROS, true)); optional binary message; \
        optional binary id; optional binary level; optional binary mine;";
    let outcome = read_as_file(&other_program_s(columns, 1_765_769_675_123_456));
    let record = &outcome.records[0];
    assert_eq!(
        (record.timestamp().as_millis(), record.field("id")),
        (1_765_769_675_123, Some(&"warn".into()))
    );
    assert!(outcome.notes.contains("left out: mine"));
}

#[test]
fn other_data_a_stream_and_a_file_cut_short_are_refused() {
    read_as_file(&other_program_s("optional int64 price;", 1)).has_one_error("not MagicLogger's");
    let bytes = written(&simple(["a"]), 1);
    read(&bytes).has_one_error("name the file");
    for length in [5, bytes.len() / 2, bytes.len() - 1] {
        read_as_file(&bytes[..length]).has_one_error("cut short");
    }
}

#[test]
fn row_over_the_limit_is_skipped() {
    let outcome = read_with_limit(&written(&simple(["a", &"b".repeat(999), "c"]), usize::MAX), 500);
    assert_eq!(outcome.has_one_error("2 is over the limit").messages(), ["a", "c"]);
}

#[test]
fn huge_sizes_are_refused_and_the_next_row_group_is_read() {
    const HUGE: [u8; 5] = [0xfe, 0xff, 0xff, 0xff, 0x0f];
    let bytes = written(&simple(["a", "b"]), 1);
    let with = |at: usize, new: &[u8]| {
        let mut bytes = bytes.clone();
        bytes[at..at + new.len()].copy_from_slice(new);
        read_as_file(&bytes)
    };
    // The first page is a dictionary: its kind, its two sizes, and its count.
    assert_eq!(
        bytes[4..13].iter().step_by(2).collect::<Vec<_>>(),
        [&0x15, &0x15, &0x15, &0x4c, &2]
    );
    let outcome = with(7, &[&HUGE[..], &[0x15, 2]].concat());
    assert_eq!(
        outcome.has_one_error("row 1").has_one_error("claims 2147483647 bytes").messages(),
        ["b"]
    );
    with(12, &[0x7e]).has_one_error("claims 63 values");
    with(bytes.len() - 8, &[0xff; 4]).has_one_error("footer claims");
    let footer = u32::from_le_bytes(*bytes[bytes.len() - 8..].first_chunk().unwrap());
    with(bytes.len() - 8 - footer as usize + 4, &HUGE).has_one_error("far more than a log");
}

#[test]
fn no_changed_byte_loses_a_row_in_silence() {
    let bytes = written(&magic_testing::samples()[..1], 1);
    for (at, flipped) in (5..bytes.len()).zip([0x01, 0x80, 0x7f, 0xff, 0x10].into_iter().cycle()) {
        let mut bytes = bytes.clone();
        bytes[at] ^= flipped;
        let outcome = read_as_file(&bytes);
        assert!(!outcome.errors.is_empty() || outcome.messages().len() == 1, "byte {at}");
    }
}

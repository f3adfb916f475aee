//! The tests of magic-format-csv.

use magic_core::{Field, Level, Object, OwnedRecord, Record, Styled, Timestamp, Value};
use magic_format_csv::CsvFormat;
use magic_testing::{formatted, samples};

fn rows(records: &[OwnedRecord]) -> Vec<Vec<String>> {
    let text = formatted(&CsvFormat::new().with_header(false), records);
    assert!(!text.contains(['\0', '\x1b', '\u{85}', '\u{202e}']));
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

fn is_formula(cell: &str) -> bool {
    cell.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
}

fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| is_formula(rest.trim_start_matches([' ', '\''])))
        .unwrap_or(cell)
}

fn spelled(text: &str) -> String {
    Styled::from(text).visible(&['\r', '\n']).text().to_owned()
}

#[test]
fn header_and_row_have_the_columns_in_order() {
    let expected = concat!(
        "timestamp,level,message,loggerId,tags,error.name,error.message,context,metadata,id,service,environment,styles,trace\r\n",
        r#"2025-12-15T03:34:35.123Z,warn,Slow query on orders,store,"db;slow",QueryError,"no connection; caused by io::Error: refused","#,
        r#""{""ms"":950,""user"":{""id"":7,""name"":""Ada L""}}","{""hostname"":""web-1"",""pid"":41,""magic.error"":"#,
    );
    let text = formatted(&CsvFormat::new(), &samples()[..1]);
    assert!(text.starts_with(expected) && text.ends_with("}\"\r\n"), "{text}");
}

#[test]
fn independent_parser_reads_every_record_back_with_its_styles() {
    let records = samples();
    let rows = rows(&records);
    assert_eq!(rows.len(), records.len());
    for (row, record) in rows.iter().zip(&records) {
        let cell = |index: usize| unguarded(&row[index]);
        let json = |index| Value::from_json(cell(index)).unwrap_or_default();
        let styles = json(12);
        let message =
            Styled::from_wire_styles(cell(2), styles.as_array().map_or(&[], |styles| styles));
        assert_eq!(message, record.message().visible(&['\r', '\n']));
        assert_eq!([cell(0), cell(1)], [&record.timestamp().to_string(), record.level().as_str()]);
        let names = [record.logger_id(), Some(record.id()), record.service(), record.environment()];
        assert_eq!([3, 9, 10, 11].map(cell), names.map(|name| spelled(name.unwrap())));
        assert_eq!(json(7), Object::from_iter(record.context().cloned()).into());
        assert_eq!(json(13), record.trace().map(|trace| trace.members().clone()).into());

        let mut metadata = record.metadata().clone();
        record
            .error()
            .into_iter()
            .for_each(|error| metadata.insert("magic.error", error.members().clone()));
        let extra = Object::from_iter(record.extra().map(Field::as_borrowed));
        if !extra.is_empty() {
            metadata.insert("magic.extra", extra);
        }
        let Value::Object(mut written) = json(8) else { panic!("{row:?}") };
        let exact = written.remove("magic.exact").unwrap_or_default();
        let exact = exact.as_object().and_then(|exact| exact.get("message")?.as_str());
        assert_eq!(exact.unwrap_or(cell(2)), record.message().text());
        assert_eq!(written, metadata);
    }
}

#[test]
fn no_cell_is_a_formula() {
    let rows = rows(&samples());
    assert_eq!(rows.iter().flatten().find(|cell| is_formula(cell)), None);
    for guarded in ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "'\t", "'\r", "''=1"] {
        assert!(rows.iter().any(|row| row[2] == guarded), "{guarded:?}");
    }
}

#[test]
fn tags_can_be_told_apart_and_none_is_a_formula() {
    let mut record = Record::new("r", Timestamp::default(), Level::Info, "'quoted' stays");
    *record.tags_mut() = vec!["a;b".into(), r"c\".into(), "=1".into()];
    assert_eq!(rows(&[record])[0][2..5], ["'quoted' stays", "", r"a\;b;c\\;\=1"]);
}

#[test]
fn semicolons_give_the_same_cells() {
    let records = samples();
    let text = formatted(&CsvFormat::new().with_semicolons(true), &records);
    let mut reader = csv::ReaderBuilder::new().delimiter(b';').from_reader(text.as_bytes());
    assert!(reader.records().map(Result::unwrap).eq(rows(&records)));
}

#[test]
fn metadata_under_one_of_the_format_s_own_keys_is_kept() {
    let mut record = Record::new("r", Timestamp::default(), Level::Info, "");
    record.metadata_mut().insert("magic.extra", 1);
    record.extra_mut().insert("k", 2);
    assert_eq!(rows(&[record])[0][8], r#"{"magic.extra_":1,"magic.extra":{"k":2}}"#);
}

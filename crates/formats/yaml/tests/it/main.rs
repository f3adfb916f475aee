//! The tests of magic-format-yaml.

use magic_core::{Array, Level, OwnedRecord, Record, Timestamp, Value};
use magic_format_yaml::YamlFormat;
use magic_testing::{formatted, samples};
use serde::Deserialize;

fn read_back(records: &[OwnedRecord]) {
    let text = formatted(&YamlFormat::new(), records);
    assert!(!text.contains(['\r', '\x1b', '\u{85}', '\u{202e}', '\u{2028}']));
    let documents = serde_norway::Deserializer::from_str(&text);
    let read = Vec::from_iter(documents.map(|document| Record::deserialize(document).unwrap()));
    assert_eq!(read.len(), records.len());
    read.iter().zip(records).for_each(|(read, logged)| assert_eq!(read, logged));
}

#[test]
fn independent_parser_reads_every_record_back_exactly() {
    read_back(&samples());
}

#[test]
fn key_too_long_for_the_simple_form_is_read_back() {
    let mut record = Record::new("r", Timestamp::default(), Level::Info, "");
    let inner = magic_core::Object::from(vec![magic_core::Field::new("\n".repeat(600), 1)]);
    record.context_mut().insert("k".repeat(2000), Array::from_iter([inner]));
    read_back(&[record]);
}

#[test]
fn what_only_yaml_1_1_takes_for_another_type_is_spelled_for_both() {
    let mut record = Record::new("r", Timestamp::default(), Level::Info, "");
    let values =
        Value::from_json(r#"["yes","Off","N","1:30","1_000","2025-12-15","=","<<",1e21,2E-3]"#)
            .unwrap();
    record.context_mut().insert("on", values);
    let text = formatted(&YamlFormat::new(), &[record]);
    let expected =
        r#"  "on": ["yes", "Off", "N", "1:30", "1_000", "2025-12-15", "=", "<<", 1.0e+21, 2.0e-3]"#;
    assert_eq!(text.lines().last(), Some(expected));
}

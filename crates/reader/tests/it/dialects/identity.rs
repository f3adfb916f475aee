//! Only a MAGIC record's `id` is the record's.

use magic_core::Record;
use magic_format_json::JsonFormat;
use serde_json::json;

use super::{MILLIS, assert_text, logfmt::formatted, notes, one, optional, read, written};

#[test]
fn another_logger_s_id_is_a_field_and_its_records_get_different_ones() {
    for line in [
        r#"{"id":"u-1","level":"info","message":"m","timestamp":"2025-12-15T03:34:35.123Z"}"#,
        r#"{"id":"u-1","event":"m","level":"info","timestamp":1765769675.123}"#,
        r#"{"id":"u-1","level":"info","message":"m","timestamp":1765769675123}"#,
        r#"{"id":"u-1","level":"info","message":"m","timestampMs":1765769675123}"#,
        r#"{"id":"u-1","level":"info","message":"m","schemaVersion":3,"styles":["casual"]}"#,
        r#"{"level":30,"time":1765769675123,"id":"u-1","schemaVersion":"v1","message":"x","msg":"m"}"#,
        // JavaScript programs often make an id of the time and a random number.
        r#"{"id":"1765769675123-k3j9x2m4p","level":"info","message":"m","timestamp":"2025-12-15T03:34:35.123Z"}"#,
        r#"{"id":"1765769675123-0","level":"info","message":"m","timestamp":1765769675123}"#,
        // A program that logs the id of a record that it handles.
        r#"{"id":"1765769600000-0k3j9x2m4p7qa","level":"info","message":"m","timestamp":1765769675123}"#,
    ] {
        let id = &serde_json::from_str::<serde_json::Value>(line).unwrap()["id"];
        let records = written(&format!("{line}\n{line}"));
        assert_eq!(&records[0]["context"]["id"], id, "{line}");
        assert!(records[0]["id"] != *id && records[0]["id"] != records[1]["id"], "{line}");
    }
}

#[test]
fn an_id_on_a_line_that_only_looks_like_magic_gets_a_note() {
    let notes = notes(r#"{"id":"u-1","timestamp":1765769675123,"level":"info","message":"m"}"#);
    assert!(notes.contains(r#"the id "u-1" is kept as a field"#), "{notes}");
}

#[test]
fn null_members_are_absent_unless_the_line_has_keys_that_are_not_ours() {
    let start = r#"{"timestamp":"2025-12-15T03:34:35Z","level":"info","message":"m","error":null"#;
    assert_eq!(optional(&one(&format!(r#"{start},"styles":[],"tags":null}}"#))), json!({}));
    let theirs = optional(&one(&format!(r#"{start},"user":null}}"#)));
    assert_eq!(theirs, json!({"context": {"error": null, "user": null}}));
}

#[test]
fn any_mark_of_magic_keeps_the_id() {
    for marks in [
        json!({"schemaVersion": "v1", "timestamp": "2025-12-15T03:34:35.123Z"}),
        json!({"$schema": magic_core::SCHEMA_ID}),
        json!({"plainMessage": "m"}),
        json!({"styles": [{"start": 0, "end": 1, "styles": ["red"]}]}),
        json!({"id": "1765769675123-abc123xyz"}),
        json!({"id": "1765769675123-0k3j9x2m4p7qa", "timestamp": "2025-12-15T03:34:35.123Z"}),
    ] {
        let mut line =
            json!({"id": "r-1", "timestamp": MILLIS, "level": "WARNING", "message": "m"});
        line.as_object_mut().unwrap().extend(marks.as_object().unwrap().clone());
        let line = line.to_string();
        assert_eq!(
            read(&line),
            (vec![Some(Record::from_json(&line).unwrap().into_owned())], "".into())
        );
    }
}

#[test]
fn magic_keeps_its_unknown_members_and_its_escapes_as_text() {
    let line = json!({"schemaVersion": "v1", "timestamp": 5, "level": "info", "message": "\x1b[31mno", "n": 1});
    let record = one(&line.to_string());
    assert_eq!((&record["message"], &record["timestamp"]), (&line["message"], &json!(5)));
    assert_eq!(optional(&record), json!({"n": 1}));
}

#[test]
fn our_json_presets_are_read_back() {
    let line = r#"{"id":"1765769675123-0k3j9x2m4p7qa","timestamp":1765769675123,"level":"warn","message":"\u001b[31m","service":"api","context":{"id":1,"msg":"x","time":2}}"#;
    let record = Record::from_json(line).unwrap().into_owned();
    let through = |format: JsonFormat| read(&formatted(&format, &record)).0.remove(0).unwrap();
    assert_eq!(through(JsonFormat::extended()), record);
    assert_eq!(through(JsonFormat::minimal()).message(), record.message());
    assert_eq!(through(JsonFormat::compact().context_at_top_level(true)).id(), record.id());
    assert_eq!(through(JsonFormat::compact().rename("message", "text_")).id(), record.id());
}

#[test]
fn magic_with_an_odd_level_or_time_is_still_a_record() {
    let line = r#"{"id":"r-1","schemaVersion":"v1","timestamp":"noon","level":"loud","message":7}"#;
    let record = one(line);
    assert_eq!((&record["id"], &record["level"]), (&json!("r-1"), &json!("info")));
    assert_eq!(record["context"], json!({"level": "loud", "timestamp": "noon", "message": 7}));
    assert_eq!(notes(line).lines().count(), 2);
}

#[test]
fn a_later_version_is_text_with_the_reason() {
    let line = r#"{"id":"r-1","schemaVersion":"v2","timestamp":1,"level":"info","message":"m"}"#;
    assert_text(line);
    assert!(notes(line).contains("not v1"));
}

//! Every variant of the wire form is read, and nothing in it is lost.

use magic_core::{Record, Value};
use proptest::{prelude::*, sample::select};
use serde_json::{Value as Json, json};

use crate::strategies::{seeded, value, wire};

/// Reads a minimal record with `members` added, and gives it as it is written again.
fn rewritten(members: Json) -> Json {
    let mut line =
        json!({"id": "r", "timestamp": 1_765_769_675_123i64, "level": "info", "message": "a😀b c"});
    line.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    wire(&Record::from_json(&line.to_string()).unwrap())
}

#[test]
fn every_spelling_of_a_time_is_one_instant() {
    for time in [
        json!("2025-12-15T03:34:35.123Z"),
        json!("2025-12-15 03:34:35,123456"),
        json!("2025-12-15T05:04:35.123+01:30"),
        json!("2025-12-14T22:34:35.1239 -0500"),
        json!(1_765_769_675.123),
        json!("1765769675123"),
        json!(1_765_769_675_123_456i64),
        json!(1_765_769_675_123_456_789i64),
    ] {
        for version in [json!(null), json!("v1")] {
            let line = rewritten(json!({"timestamp": time, "schemaVersion": version}));
            assert_eq!(line["timestamp"], 1_765_769_675_123i64, "{time}");
        }
    }
    let seconds = rewritten(json!({"timestamp": 1_765_769_675, "schemaVersion": "v1"}));
    assert_eq!(seconds["timestamp"], 1_765_769_675_000i64);
    assert_eq!(rewritten(json!({"timestamp": null, "timestampMs": 1_765_769_675})), seconds);
}

#[test]
fn timestamp_ms_stands_in_for_the_time_and_stays_if_it_disagrees() {
    assert_eq!(rewritten(json!({"timestamp": null, "timestampMs": 5}))["timestamp"], 5);
    assert_eq!(rewritten(json!({"timestampMs": 1_765_769_675_123i64})).get("timestampMs"), None);
    assert_eq!(rewritten(json!({"timestampMs": 5}))["timestampMs"], 5);
}

#[test]
fn plain_message_marks_the_message_as_ansi() {
    let line = rewritten(json!({"message": "😀 \u{1b}[31mno\u{1b}[0m", "plainMessage": "😀 no"}));
    assert_eq!((&line["message"], &line["styles"]), (&json!("😀 no"), &json!([[3, 5, "red"]])));
    assert_eq!(line.get("plainMessage"), None);
}

#[test]
fn escape_in_a_message_without_plain_message_stays_text() {
    let line = rewritten(json!({"message": "\u{1b}[31mno"}));
    assert_eq!((&line["message"], line.get("styles")), (&json!("\u{1b}[31mno"), None));
}

#[test]
fn ranges_of_every_form_are_clamped_and_widened() {
    let styles = json!([
        {"start": 5, "end": 99, "styles": ["bold", "red"]},
        {"start": -3, "end": 1, "style": "blue"},
        [2, 4, "green"],
        [1, 2, "\u{1b}[4m"],
        [50, 60, "red"],
    ]);
    assert_eq!(
        rewritten(json!({"styles": styles}))["styles"],
        json!([[0, 1, "blue"], [1, 4, "green"], [1, 3, "underline"], [5, 6, "bold.red"]])
    );
}

#[test]
fn null_members_are_absent_ones() {
    let nulls = json!({"styles": null, "service": null, "tags": null, "context": null, "error": null, "trace": {"spanId": null}});
    assert_eq!(rewritten(nulls), rewritten(json!({})));
    assert_eq!(rewritten(json!({"message": null}))["message"], "");
}

#[test]
fn python_s_bare_non_numbers_become_strings() {
    let value = Value::from_json("[NaN, Infinity, -Infinity, -1]").unwrap();
    assert_eq!(value.to_string(), r#"["NaN","Infinity","-Infinity",-1]"#);
}

#[test]
fn missing_id_is_the_same_at_each_reading_and_differs_by_position() {
    let line = r#"{"timestamp":1765769675123,"level":"info","message":"m"}"#;
    let id = |at| Record::from_value(Value::from_json(line).unwrap(), at).unwrap().id().to_owned();
    assert_eq!(id(1), "1765769675123-1gzsnq2l6bklu");
    assert_ne!(id(1), id(2));
}

#[test]
fn unknown_members_survive_with_their_digits() {
    let line = concat!(
        r#"{"id":"r","timestamp":1,"schemaVersion":"v1","level":"info","message":"m","#,
        r#""error":{"name":"E","message":"m","errno":5,"cause":[1]},"trace":{"traceId":"t","flags":1},"#,
        r#""big":123456789012345678901234567890123456789012,"exact":0.10,"none":null}"#,
        "\n",
    );
    assert_eq!(Record::from_json(line).unwrap().to_json(), line);
}

#[test]
fn member_of_the_wrong_shape_moves_into_the_context() {
    let line = rewritten(
        json!({"id": 7, "tags": [1], "styles": "red", "error": {"status": 5}, "context": {"id": 1}}),
    );
    assert_eq!(
        line["context"],
        json!({"id": 1, "id_": 7, "tags": [1], "styles": "red", "error": {"status": 5}})
    );
}

#[test]
fn short_forms_of_an_error_and_the_success_level_are_spelled_out() {
    let line = rewritten(
        json!({"level": "SUCCESS", "error": {"message": "a", "stack": null, "cause": "b"}}),
    );
    assert_eq!((&line["level"], &line["tags"]), (&json!("info"), &json!(["success"])));
    assert_eq!(
        line["error"],
        json!({"name": "Error", "message": "a", "cause": {"name": "Error", "message": "b"}})
    );
}

#[test]
fn what_is_not_a_record_is_refused_with_the_reason() {
    for (line, reason) in [
        ("[1]", "it is not a JSON object"),
        (r#"{"level":"info","message":"m"}"#, "it has no `timestamp`"),
        (r#"{"timestamp":"2025-02-30T00:00:00Z"}"#, "is not a time"),
        (r#"{"timestamp":1e300}"#, "is not a time"),
        (r#"{"timestamp":1,"level":"loud"}"#, "\"loud\" is not a level"),
        (r#"{"timestamp":1,"level":"info"}"#, "it has no `message`"),
        (r#"{"schemaVersion":"v2"}"#, "not v1"),
    ] {
        let error = Record::from_json(line).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn any_value_in_any_member_is_refused_or_gives_a_valid_line(
        key in select(vec![
            "id", "timestamp", "timestampMs", "schemaVersion", "level", "message", "plainMessage", "styles",
            "service", "tags", "context", "error", "metadata", "trace",
        ]),
        value in value(),
    ) {
        let line = format!(r#"{{"timestamp":1,"level":"info","message":"é😀","{key}":{value}}}"#);
        match Record::from_json(&line) {
            Ok(record) => _ = wire(&record),
            Err(_) => prop_assert!(["timestamp", "schemaVersion", "level", "message"].contains(&key)),
        }
    }
}

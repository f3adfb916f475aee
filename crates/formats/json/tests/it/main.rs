//! The tests of magic-format-json.

use magic_core::{Level, OwnedRecord, Record, StyledText, Timestamp, Value};
use magic_format_json::{JsonFormat, JsonTime};
use magic_testing::{formatted, samples};
use serde_json::{Value as Json, json};

fn parsed(format: &JsonFormat, records: &[OwnedRecord]) -> Vec<Json> {
    let text = formatted(format, records);
    assert!(!text.contains(['\x1b', '\r', '\u{85}', '\u{202e}']));
    serde_json::Deserializer::from_str(&text).into_iter().map(Result::unwrap).collect()
}

fn with_context(context: &str) -> [OwnedRecord; 1] {
    let mut record = Record::new(
        "r",
        Timestamp::from_millis(1500),
        Level::Warn,
        StyledText::parse("<red>hi</>"),
    );
    *record.context_mut() =
        Value::from_json(context).unwrap().as_object().unwrap().clone().into_owned();
    [record]
}

#[test]
fn whole_presets_are_read_back_with_every_member() {
    let records = samples();
    let canonical = Vec::from_iter(
        records.iter().map(|record| serde_json::from_str::<Json>(&record.to_json()).unwrap()),
    );
    assert_eq!(parsed(&JsonFormat::compact(), &records), canonical);
    for (format, is_extended) in [(JsonFormat::pretty(), false), (JsonFormat::extended(), true)] {
        let mut expected = canonical.clone();
        for (json, record) in expected.iter_mut().zip(&records) {
            if is_extended {
                json["timestampMs"] = json["timestamp"].clone();
                json["$schema"] =
                    serde_json::from_str::<Json>(magic_core::JSON_SCHEMA).unwrap()["$id"].clone();
            }
            json["timestamp"] = record.timestamp().to_string().into();
        }
        assert_eq!(parsed(&format, &records), expected);
    }
}

#[test]
fn every_shape_keeps_styles_digits_and_the_error_s_chain() {
    let records = samples();
    let lifted = JsonFormat::flat().context_at_top_level(true).time(JsonTime::Seconds);
    for format in [
        JsonFormat::pretty(),
        JsonFormat::flat(),
        JsonFormat::extended(),
        JsonFormat::minimal(),
        lifted,
    ] {
        for (json, record) in parsed(&format, &records).iter().zip(&records) {
            let styles = Vec::from_iter(record.message().utf16_ranges());
            assert_eq!(json.get("styles").unwrap_or(&json!([])), &json!(styles));
            assert_eq!(
                [&json["message"], &json["level"]],
                [record.message().text(), record.level().as_str()]
            );
        }
        let text = formatted(&format, &records[..2]);
        assert!(text.find("no connection").unwrap() < text.find("refused").unwrap());
        let digits = [u64::MAX.to_string(), i128::MIN.to_string(), r#""NaN""#.into()].join(",");
        assert_eq!(text.contains(&digits), text.contains("list"), "{text}");
    }
}

#[test]
fn pretty_indents_and_minimal_has_little() {
    let records = with_context(r#"{"a":{"b":[1,2],"c":{}}}"#);
    let expected = r#"{
  "timestamp": "1970-01-01T00:00:01.500Z",
  "styles": [
    [0,2,"red"]
  ],
  "context": {
    "a": {
      "b": [1,2],
      "c": {}
    }
  }
}
"#;
    assert_eq!(
        formatted(&JsonFormat::pretty().include(["timestamp", "styles", "context"]), &records),
        expected
    );
    let minimal =
        json!({"timestamp": 1.5, "level": "warn", "message": "hi", "styles": [[0, 2, "red"]]});
    assert_eq!(parsed(&JsonFormat::minimal().time(JsonTime::Seconds), &records), [minimal]);
}

#[test]
fn paths_choose_members_and_exclude_wins() {
    let records = with_context(r#"{"user":{"id":1,"key":2},"user.pin":3,"other":4}"#);
    let format =
        JsonFormat::compact().exclude(["context.user.key"]).include(["level", "context.user"]);
    assert_eq!(
        parsed(&format, &records),
        [json!({"level": "warn", "context": {"user": {"id": 1}, "user.pin": 3}})]
    );
}

#[test]
fn paths_reach_into_lists() {
    let records = with_context(r#"{"users":[{"id":1,"pin":2},[{"pin":3,"id":4}],5]}"#);
    let context = |format: JsonFormat| parsed(&format, &records)[0]["context"]["users"].clone();
    assert_eq!(
        context(JsonFormat::compact().exclude(["context.users.pin"])),
        json!([{"id": 1}, [{"id": 4}], 5])
    );
    assert_eq!(
        context(JsonFormat::compact().include(["context.users.id"])),
        json!([{"id": 1}, [{"id": 4}]])
    );
}

#[test]
fn flattening_stops_at_its_depth_and_loses_neither_a_nor_a_dot_b() {
    let flat = |depth, context| {
        parsed(&JsonFormat::compact().include(["context"]).flatten(depth), &with_context(context))
    };
    assert_eq!(flat(2, r#"{"a":{"b":{"c":1}}}"#), [json!({"context.a.b": {"c": 1}})]);
    assert_eq!(
        flat(9, r#"{"a":{"b":1},"a.b":2}"#),
        [json!({"context.a": {"b": 1}, "context.a.b": 2})]
    );
}

#[test]
fn lifted_field_never_takes_the_place_of_a_member() {
    let records = with_context(
        r#"{"level":"fake","msg":"fake","error.message":"fake","plainMessage":"fake","port":80}"#,
    );
    let format =
        JsonFormat::compact().include(["level", "message", "context"]).rename("message", "msg");
    let kept =
        json!({"level": "fake", "msg": "fake", "error.message": "fake", "plainMessage": "fake"});
    assert_eq!(
        parsed(&format.context_at_top_level(true), &records),
        [json!({"level": "warn", "msg": "hi", "port": 80, "context": kept})]
    );
}

#[test]
fn rename_moves_a_value_and_displaces_none() {
    let records = with_context(r#"{"user":{"id":1},"user.id":2,"only":{"one":3}}"#);
    let format = JsonFormat::compact().include(["id", "level", "message", "context"]);
    let format = format.rename("context.user.id", "id").rename("context.only.one", "one");
    assert_eq!(
        parsed(&format.rename("level", "message").rename("message", "level"), &records),
        [
            json!({"id": 2, "id_": "r", "message": "warn", "level": "hi", "one": 3, "context": {"user": {"id": 1}}})
        ]
    );
}

#[test]
fn replace_reaches_into_lists_and_a_new_message_loses_the_old_styles() {
    let records = with_context(r#"{"users":[{"pin":1,"id":2}]}"#);
    let format = JsonFormat::compact().include(["message", "styles", "context"]);
    let format = format
        .replace(|path, _| matches!(path, "context.users.pin" | "message").then(|| "***".into()));
    assert_eq!(
        parsed(&format, &records),
        [json!({"message": "***", "context": {"users": [{"pin": "***", "id": 2}]}})]
    );
}

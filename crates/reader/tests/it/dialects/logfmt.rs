//! Lines of `key=value` pairs.

use magic_core::{Formatter, Part, Record};
use magic_format_plain::PlainFormat;
use serde_json::json;

use super::{assert_text, one, read};

pub(super) fn formatted(format: &impl Formatter, record: &Record<'_>) -> String {
    let mut line = Vec::new();
    format.format(record, &mut line).unwrap();
    String::from_utf8(line).unwrap()
}

#[test]
fn our_own_is_read_back() {
    let line = json!({
        "id": "1765769675123-0k3j9x2m4p7qa", "timestamp": super::MILLIS, "level": "warn",
        "message": "😀 \"Slow\"\n\\query", "styles": [[3, 9, "red.bold"]],
        "loggerId": "db", "service": "api", "environment": "prod", "tags": ["db.query", "slow"],
        "context": {"ms": 950.5, "level": 1, "id": "u-1", "message": "a b", "none": null, "list": [1, 2]},
        "error": {"name": "Query", "message": "no: reply", "code": 7, "cause": {"name": "io::Error", "message": "refused"}},
        "metadata": {"hostname": "web-1", "pid": 41},
        "trace": {"traceId": "00000000000000000000000000000af7", "spanId": "1234567890123456"},
    })
    .to_string();
    let record = Record::from_json(&line).unwrap().into_owned();
    let format = PlainFormat::logfmt().show(Part::Id).show(Part::Metadata);
    assert_eq!(read(&formatted(&format, &record)), (vec![Some(record)], String::new()));
}

#[test]
fn values_keep_their_text_unless_they_are_plainly_numbers() {
    let line = r#"level=info msg=42 zip=007 n="5" v=1.2.3 empty= path="C:\data" q=a=b go="\a\U0001f680" dry big=1234567890123456789"#;
    let record = one(line);
    assert_eq!(record["message"], "42");
    assert_eq!(
        record["context"],
        json!({
            "zip": "007", "n": "5", "v": "1.2.3", "empty": "", "path": "C:\\data", "q": "a=b",
            "go": "\x07🚀", "dry": true, "big": 1_234_567_890_123_456_789i64,
        })
    );
}

#[test]
fn json_in_a_value_is_not_the_record() {
    assert_eq!(
        one(r#"level=info msg=outer body={"level":"error","msg":"inner"}"#)["message"],
        "outer"
    );
}

#[test]
fn a_sentence_that_holds_pairs_is_text() {
    for line in [
        "Retrying with timeout=30 attempts=2",
        "Setting level=debug time=5",
        "Starting with level=debug msg=hello",
        "web-1  | Setting level=debug retries=3",
        "level=debug is what you want for this",
        "level=debug",
        "PATH=/usr/bin HOME=/root",
        "level=3 lives=2",
        "GET /search?level=info&msg=x 200",
        r#"level=info msg="cut off"#,
        "2025-12-15T03:34:35.123Z WARN  [db] Slow query ms=950",
        "=====",
    ] {
        assert_text(line);
    }
}

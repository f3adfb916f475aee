//! The one-pass reader of canonical lines, against the general one.

use magic_core::{Object, Record, Timestamp, Value};
use proptest::{
    prelude::*,
    sample::{Index, select},
};

use crate::strategies::{record, seeded};

const LINE: &str = concat!(
    r#"{"id":"r-1","timestamp":1765769675123,"schemaVersion":"v1","level":"warn","#,
    r#""message":"é😀 took\n12 ms","styles":[[0,3,"red"],[9,11,"bold"]],"loggerId":"l","#,
    r#""service":"s","environment":"e","tags":["a","b"],"context":{"k":1,"kk":[true]},"#,
    r#""error":{"name":"E","message":"m","code":1,"cause":{"name":"C","message":"c"}},"#,
    r#""metadata":{"pid":4},"trace":{"traceId":"t","spanId":"s"}}"#,
);

/// What an edit puts in.
#[rustfmt::skip]
const PIECES: &[&str] = &[
    "", " ", "\n", "0", "7", "-", ".5", "e2", "99999999999999999999", "\"", "\\", ",", ":", "[", "]", "{", "}",
    "\"\"", "[]", "{}", "null", "\"x\"", "\\u001b[31m", "\\ud83d", "😀", "success", "INFO", "k",
    r#","id":"2""#, r#","message":"again""#, r#","plainMessage":"p""#, r#","timestampMs":5"#, r#","tags":"t""#,
];

/// Returns whether the one-pass reader took the line.
fn agrees(line: &str) -> bool {
    let Some(quick) = Record::from_canonical_json(line) else { return false };
    let general = Value::from_json(line).and_then(|value| Record::from_value(value, 0));
    assert_eq!(general.as_ref(), Ok(&quick), "{line}");
    assert_eq!(general.unwrap().to_json(), quick.to_json(), "{line}");
    true
}

fn edited(line: &str, start: usize, length: usize, piece: &str) -> String {
    let [start, end] = [start, start + length].map(|place| line.floor_char_boundary(place));
    [&line[..start], piece, &line[end..]].concat()
}

#[test]
fn line_is_read_alike_after_any_small_edit() {
    assert!(agrees(LINE));
    let mut taken = 0;
    for start in 0..=LINE.len() {
        for length in [0, 1, 3, 5] {
            taken += PIECES.iter().filter(|new| agrees(&edited(LINE, start, length, new))).count();
        }
    }
    assert!(taken > 2000, "{taken}");
}

#[test]
fn nesting_limit_is_the_same_and_can_be_told_from_other_faults() {
    let nested = |depth| LINE.replace("[true]", &("[".repeat(depth) + &"]".repeat(depth)));
    assert!(agrees(&nested(254)));
    assert!(Record::from_json(&nested(255)).unwrap_err().is_too_deep());
    assert!(Value::members_from_json(&nested(255)).unwrap_err().is_too_deep());
    assert!(!Record::from_json("[[[").unwrap_err().is_too_deep());
}

#[test]
fn members_keep_a_repeated_key() {
    let members = Value::members_from_json(r#" {"a":1, "b":{"c":2,"c":3}, "a":4} "#).unwrap();
    let pairs = Vec::from_iter(members.iter().map(|member| member.to_pair()));
    assert_eq!(pairs, ["a=1", r#"b={"c":3}"#, "a=4"]);
    for other in ["[1]", "null", "", "{} {}"] {
        assert!(Value::members_from_json(other).is_err(), "{other}");
    }
}

#[test]
fn string_ends_where_serde_json_says_for_every_character_in_every_place() {
    for character in ('\0'..='\u{ff}').chain(['接', '😀']) {
        for (before, after) in (0..18).flat_map(|before| [(before, 0), (before, 9)]) {
            let text = format!("\"{}{character}{}\"", "#".repeat(before), "n".repeat(after));
            let ours = Value::from_json(&text).ok();
            assert_eq!(ours, serde_json::from_str::<String>(&text).ok().map(Value::from), "{text}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn written_line_is_read_alike_before_and_after_edits(
        mut record in record(),
        edits in prop::collection::vec((any::<Index>(), 0..20usize, select(PIECES)), 12),
    ) {
        agrees(&record.to_json());
        *record.extra_mut() = Object::new();
        record.set_timestamp(record.timestamp().max(Timestamp::from_millis(10_000_000_000)));
        let line = record.to_json();
        prop_assert!(agrees(&line), "{}", line);
        for (start, length, piece) in edits {
            agrees(&edited(&line, start.index(line.len()), length, piece));
        }
    }
}

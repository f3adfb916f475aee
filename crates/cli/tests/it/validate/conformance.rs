//! The cases in docs/conformance.

use std::fs;

use magic_core::{Color, DefaultTheme, Effect, Record, Segment};
use serde_json::{Value, json};

use super::{DOCS, json_lines, record, validate};
use crate::program::run;

pub(super) fn cases(file: &str) -> Vec<Value> {
    let cases =
        json_lines(&fs::read_to_string(format!("{DOCS}/conformance/{file}.jsonl")).unwrap());
    assert!(cases.len() > 20);
    cases
}

fn line(case: &Value) -> &str {
    case["line"].as_str().unwrap()
}

#[test]
fn valid_cases_have_no_finding_and_are_read() {
    for case in cases("valid") {
        let verdict = validate("--strict", line(&case));
        assert_eq!((verdict.code, verdict.findings), (0, vec![]), "{}", case["name"]);
        Record::from_json(line(&case)).unwrap();
    }
}

fn assert_one_finding(case: &Value, severity: &str, code: i32) {
    let verdict = validate("", line(case));
    let found =
        verdict.findings.iter().map(|found| json!([found["type"], found["member"], found["rule"]]));
    let expected = vec![json!([severity, case["member"], case["rule"]])];
    assert_eq!((verdict.code, found.collect()), (code, expected), "{}", case["name"]);
    let manual = fs::read_to_string(format!("{DOCS}/validate.md")).unwrap();
    assert!(manual.contains(&format!("| `{}` |", case["rule"].as_str().unwrap())));
}

#[test]
fn warning_cases_pass_with_their_warning_and_are_read() {
    for case in cases("warnings") {
        assert_one_finding(&case, "warning", 0);
        Record::from_json(line(&case)).unwrap();
    }
}

#[test]
fn invalid_cases_fail_at_their_member() {
    cases("invalid").iter().for_each(|case| assert_one_finding(case, "violation", 1));
}

#[test]
fn convert_mends_every_case() {
    for case in ["valid", "warnings", "invalid"].into_iter().flat_map(cases) {
        let converted = run("convert --to json", line(&case)).stdout;
        let verdict = validate("", &converted);
        assert_eq!(verdict.code, 0, "{}: {converted}{:?}", case["name"], verdict.findings);
    }
}

fn described(segment: Segment<'_>) -> Value {
    let (look, mut members) = (segment.appearance(), json!({ "text": segment.text() }));
    for (name, color) in [("foreground", look.foreground()), ("background", look.background())] {
        members[name] = match color {
            Some(Color::Palette(entry)) => json!(entry),
            Some(Color::Rgb(red, green, blue)) => json!(format!("#{red:02x}{green:02x}{blue:02x}")),
            _ => continue,
        };
    }
    use Effect::*;
    let effects = [Blink, Bold, Dim, Hidden, Italic, Reverse, Strikethrough, Underline];
    let effects = effects.into_iter().filter(|effect| look.has(*effect));
    let names = Vec::from_iter(effects.map(|effect| format!("{effect:?}").to_lowercase()));
    if !names.is_empty() {
        members["effects"] = json!(names);
    }
    members
}

#[test]
fn ranges_give_the_listed_segments() {
    for case in cases("segments") {
        let line = record(json!({ "message": case["message"], "styles": case["styles"] }));
        let read = Record::from_json(&line).unwrap();
        let segments = Value::from_iter(read.message().segments(&DefaultTheme).map(described));
        assert_eq!(segments, case["segments"], "{}", case["name"]);
    }
}

#[test]
fn the_example_in_the_specification_is_valid() {
    let page = fs::read_to_string(format!("{DOCS}/specification.md")).unwrap();
    let example = page.lines().find(|line| line.starts_with('{')).unwrap();
    assert_eq!(validate("--strict", example).code, 0);
}

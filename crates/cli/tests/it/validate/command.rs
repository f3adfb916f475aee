//! What the command reads and prints.

use std::fs;

use serde_json::{Value, json};

use super::{DOCS, json_lines, record, validate};
use crate::program::{gzip, magiclog, run, stdout};

fn records(count: usize, members: Value) -> String {
    let numbered = |number| record(members.clone()).replace("r-1", &format!("r-{number}"));
    (1..=count).map(numbered).collect()
}

fn places(findings: &[Value]) -> Value {
    findings.iter().map(|found| json!([found["type"], found["line"], found["rule"]])).collect()
}

#[test]
fn the_manual_shows_what_is_printed() {
    let manual = fs::read_to_string(format!("{DOCS}/validate.md")).unwrap();
    let ran = run("validate faulty.log", "");
    assert_eq!((ran.code, &*ran.stderr), (Some(1), ""));
    assert!(manual.contains(&format!("faulty.log\n{}```", ran.stdout)), "{}", ran.stdout);
    let json = run("validate --output json faulty.log", "").stdout;
    for line in [json.lines().next(), json.lines().last()] {
        assert!(manual.contains(line.unwrap()), "{json}");
    }
}

#[test]
fn a_valid_log_gets_one_line() {
    assert_eq!(stdout("validate", &records(3, json!({}))), "valid: 3 records\n");
}

#[test]
fn a_warning_fails_only_under_strict() {
    let log = record(json!({ "logger_id": "a" }));
    assert!(stdout("validate", &log).ends_with("\nvalid: 1 record, 1 warning\n"));
    let ran = run("validate --strict", &log);
    assert_eq!(ran.code, Some(1));
    assert!(ran.stdout.ends_with("\nnot valid: 1 record, 1 warning under --strict\n"));
}

#[test]
fn a_reason_says_what_to_write() {
    let styled = |message, range: Value| record(json!({ "message": message, "styles": [range] }));
    let plain = record(json!({}));
    for (line, advice) in [
        (styled("é🚀 go", json!([7, 9, "red"])), r#"UTF-8 bytes, so for "go" write [4, 6]"#),
        (styled("go 🚀", json!([3, 4, "red"])), r#"code points, so for "🚀" write [3, 5]"#),
        (
            styled("🚀 Server up", json!([2, 8, "red"])),
            r#"code points, so for "Server" write [3, 9]"#,
        ),
        (styled("abc", json!([0, 4, "red"])), "whose length is 3; count UTF-16 code units"),
        (record(json!({ "timestamp": 1_765_769_675 })), "write 1765769675000"),
        (record(json!({ "timestamp": 1_765_769_675_123_456u64 })), "looks like microseconds"),
        (record(json!({ "level": "CRITICAL" })), r#"write "fatal""#),
        (record(json!({ "tags": null })), "leave the member out"),
        (plain.replace("\"message\"", "\"msg\""), "in place of `msg`"),
        (plain.replace('"', "'"), "json.dumps"),
        (plain.replace(',', ",\n"), "cut short"),
        (plain.replace('{', "{\n"), "on one line"),
        (plain.replace('\n', ","), "no comma"),
        (format!("api-1 | {plain}"), "nothing before"),
    ] {
        let findings = validate("", &line).findings;
        let reason = findings[0]["reason"].as_str().unwrap();
        assert!(reason.contains(advice), "{line}{reason}");
    }
}

#[test]
fn a_log_is_judged_by_its_records_however_it_was_saved() {
    let good = record(json!({ "message": "é🚀 go", "styles": [[4, 6, "red"]] }));
    let log = format!("{good}\n \t\n{}", record(json!({ "id": "r-2", "level": "loud" })));
    let fault = json!(["violation", 4, "schema"]);
    for saved in [log.replace('\n', "\r\n").into_bytes(), log.trim_end().into(), gzip(&log)] {
        assert_eq!(places(&validate("", saved).findings), json!([fault]));
    }
    let marked = format!("\u{feff}{log}");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
    for saved in [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), marked.clone().into_bytes()] {
        assert_eq!(
            places(&validate("", saved).findings),
            json!([fault, ["warning", null, "encoding"]])
        );
    }
    let joined = format!("{good}\u{feff}{}", record(json!({ "id": "r-2" })));
    assert_eq!(places(&validate("", joined).findings), json!([["warning", 2, "encoding"]]));
}

#[test]
fn a_line_that_is_not_utf8_is_still_checked() {
    let line = record(json!({ "message": "Caf?", "level": 30 }));
    let bytes = Vec::from_iter(line.bytes().map(|byte| if byte == b'?' { 0xe9 } else { byte }));
    let verdict = validate("", bytes);
    assert_eq!(
        places(&verdict.findings),
        json!([["violation", 1, "encoding"], ["violation", 1, "schema"]])
    );
    assert_eq!(verdict.summary["invalidRecords"], 1);
}

#[test]
fn input_without_a_record_is_not_valid() {
    for input in ["", "\n\r\n"] {
        let ran = run("validate", input);
        assert_eq!(ran.code, Some(1));
        assert!(ran.stdout.ends_with("not valid: no records to check\n"), "{}", ran.stdout);
    }
}

#[test]
fn a_file_that_cannot_be_read_fails_and_the_rest_are_checked() {
    let ran = run("validate absent.log -", record(json!({})));
    assert!(ran.stderr.starts_with("magiclog: cannot open absent.log"), "{}", ran.stderr);
    assert_eq!(
        (ran.code, &*ran.stdout),
        (Some(1), "not valid: 1 record, 1 file not read to the end\n")
    );

    let packed = gzip(&records(50, json!({})));
    let ran = run("validate", &packed[..packed.len() - 4]);
    assert!(ran.code == Some(1) && ran.stderr.contains("cut short"), "{}", ran.stderr);
}

#[test]
fn a_long_line_is_a_violation_and_the_next_is_checked() {
    let log = record(json!({ "message": "x".repeat(300) })) + &record(json!({ "id": "" }));
    let findings = validate("--max-line-bytes 200", log).findings;
    assert_eq!(places(&findings), json!([["violation", 1, "size"], ["violation", 2, "schema"]]));
}

#[test]
fn a_common_mistake_does_not_hide_a_rare_one() {
    let log = records(30, json!({ "level": "INFO" })) + &record(json!({ "id": "last", "tags": 1 }));
    let verdict = validate("", &log);
    assert_eq!((verdict.findings.len(), &verdict.findings[10]["member"]), (11, &json!("tags")));
    assert_eq!(
        (&verdict.summary["violations"], &verdict.summary["omitted"]),
        (&json!(31), &json!(20))
    );
    assert_eq!(
        run("validate --limit 0", &log).stdout,
        "31 findings not shown; raise --limit to see more\nnot valid: 31 violations in 31 of 31 records\n"
    );
}

#[test]
fn an_id_may_come_again_only_with_its_record() {
    let first = record(json!({ "context": { "n": 1 } }));
    let log = first.repeat(2) + &record(json!({ "context": { "n": 2 } }));
    let findings = validate("", log).findings;
    assert_eq!(
        places(&findings),
        json!([["warning", 2, "repeated-id"], ["violation", 3, "repeated-id"]])
    );
    assert!(findings[1]["reason"].as_str().unwrap().contains("on line 1,"));
}

#[test]
fn ids_are_compared_across_files() {
    let folder = tempfile::tempdir().unwrap();
    for (name, message) in [("a.log", "one"), ("b.log", "two"), ("c.log", "")] {
        let log =
            if message.is_empty() { String::new() } else { record(json!({ "message": message })) };
        fs::write(folder.path().join(name), log).unwrap();
    }
    let mut command = magiclog("validate --output json a.log b.log c.log");
    let output = command.current_dir(&folder).output().unwrap().stdout;
    let found = json_lines(str::from_utf8(&output).unwrap());
    assert_eq!(
        places(&found[..2]),
        json!([["violation", 1, "repeated-id"], ["warning", null, "empty"]])
    );
    assert_eq!((&found[0]["file"], &found[1]["file"]), (&json!("b.log"), &json!("c.log")));
    assert!(found[0]["reason"].as_str().unwrap().contains("line 1 of a.log"));
}

#[test]
fn ids_beyond_the_window_are_forgotten_and_the_summary_says_so() {
    let again = |number| record(json!({ "id": format!("r-{number}"), "message": "other" }));
    for count in 5..=12 {
        assert_eq!(
            validate("--id-window 4", records(count, json!({})) + &again(count - 3)).code,
            1
        );
    }
    let verdict = validate("--id-window 4", records(9, json!({})) + &again(1));
    assert_eq!((verdict.code, &verdict.summary["allIdsCompared"]), (0, &json!(false)));
}

#[test]
fn what_is_quoted_from_a_log_is_short_and_harmless() {
    let text = "\x1b[2J\u{202e}".repeat(1000);
    let log =
        record(json!({ "level": text, "context": { text.as_str(): "?" } })).replace("\"?\"", "NaN");
    let shown = run("validate", log).stdout;
    assert_eq!(shown.lines().count(), 3);
    assert!(shown.len() < 1000 && !shown.contains(['\x1b', '\u{202e}']), "{shown}");
}

#[test]
fn a_closed_output_is_quiet_and_keeps_the_verdict() {
    let folder = tempfile::tempdir().unwrap();
    let warned = record(json!({ "logger_id": "a" }));
    for (log, code) in [(warned.clone(), 0), (warned + "text\n", 1)] {
        fs::write(folder.path().join("app.log"), log).unwrap();
        let (_, closed) = std::io::pipe().unwrap();
        let output =
            magiclog("validate app.log").current_dir(&folder).stdout(closed).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(code), vec![]));
    }
}

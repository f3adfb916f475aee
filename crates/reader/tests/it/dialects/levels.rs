//! Levels by any name or number.

use serde_json::json;

use super::{MILLIS, notes, one};

#[test]
fn names_count_in_any_case_and_one_that_says_more_stays_as_a_field() {
    for (level, spellings, near) in [
        ("trace", "TRACE Trace TRCE silly", "DEBUG-4 FINER"),
        ("debug", "DEBUG DEBG dbug", "verbose INFO-1"),
        ("info", "INFO Information [info]", "notice http INFO+2"),
        ("warn", "WARNING Warn WRN", "INFO+4 WARN+3"),
        ("error", "ERR ERRO Error SEVERE", "dpanic ERROR+1"),
        ("fatal", "CRITICAL crit Fatal", "panic emerg ERROR+4"),
    ] {
        for name in spellings.split(' ').chain(near.split(' ')) {
            let line = json!({"level": name, "msg": "m", "time": MILLIS}).to_string();
            let (record, is_kept) = (one(&line), near.split(' ').any(|near| near == name));
            assert_eq!(record["level"], level, "{name}");
            assert_eq!(record["context"]["level"], json!(is_kept.then_some(name)));
            assert_eq!(notes(&line), "");
        }
    }
}

#[test]
fn the_rest_of_the_line_shows_a_number_s_scale_or_else_a_note_does() {
    for (members, level, assumed) in [
        (r#""level":30,"time":1765769675123,"pid":1"#, "info", ""),
        (r#""level":"40","time":1765769675123,"pid":1"#, "warn", ""),
        (r#""level":30,"lineno":3"#, "warn", ""),
        (r#""levelno":50"#, "fatal", ""),
        (r#""severityNumber":17"#, "error", ""),
        (r#""severity":400"#, "warn", ""),
        (r#""level":30"#, "info", "pino's"),
        (r#""level":4"#, "warn", "syslog's"),
        (r#""level":-4"#, "debug", "slog"),
        (r#""level":400"#, "error", "Monolog's"),
        (r#""level":9000"#, "info", "9000 is not a known level"),
        (r#""level":null"#, "info", "it has no level"),
    ] {
        let line = format!(r#"{{{members},"message":"m","timestamp":"2025-12-15T03:34:35Z"}}"#);
        let notes = notes(&line);
        assert_eq!(one(&line)["level"], level, "{line}");
        assert!(
            notes.contains(assumed) && notes.is_empty() == assumed.is_empty(),
            "{line}: {notes}"
        );
    }
}

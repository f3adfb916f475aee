//! A record behind a prefix is the same record, with the prefix as a field.

use serde_json::{Value as Json, json};

use super::{MILLIS, assert_text, one, sample, written};

/// Each prefix, and what is kept of it.
const PREFIXES: [(&str, &str); 11] = [
    ("web-1  | ", "web-1"),
    ("\x1b[36mweb-1  | \x1b[0m", "web-1"),
    ("\x1b[33mweb_1  |\x1b[0m ", "web_1"),
    ("web-1  | 2025-12-15T03:34:35.123456789Z ", "web-1  | 2025-12-15T03:34:35.123456789Z"),
    ("[pod/api-7d9/app] ", "[pod/api-7d9/app]"),
    ("[pod/api-7d9/app] 2025-12-15T03:34:35.123Z ", "[pod/api-7d9/app] 2025-12-15T03:34:35.123Z"),
    ("\x1b[32mapi-7d9\x1b[0m \x1b[36mapp\x1b[0m ", "api-7d9 app"),
    ("2025-12-15T03:34:35.123Z stdout F ", "2025-12-15T03:34:35.123Z stdout F"),
    ("Dec 15 03:34:35 web api[41]: ", "Dec 15 03:34:35 web api[41]:"),
    ("2025-12-15T03:34:35+0000 web api: ", "2025-12-15T03:34:35+0000 web api:"),
    (
        "<14>1 2025-12-15T03:34:35.123Z web api 41 - - ",
        "<14>1 2025-12-15T03:34:35.123Z web api 41 - -",
    ),
];
const MAGIC: &str = r#"{"id":"r-1","timestamp":1765769675123,"schemaVersion":"v1","level":"info","message":"m","styles":[[0,1,"red"]]}"#;

/// A made-up id follows from the whole record, so it differs too.
fn expect(clean: &str, kept: &str) -> Vec<Json> {
    let mut records = without_made_up_ids(clean);
    records.iter_mut().for_each(|record| record["context"]["prefix"] = kept.into());
    records
}

fn without_made_up_ids(log: &str) -> Vec<Json> {
    let mut records = written(log);
    records
        .iter_mut()
        .filter(|record| record["id"] != "r-1")
        .for_each(|record| record["id"] = "".into());
    records
}

#[test]
fn prefixed_logs_give_the_records_of_clean_ones() {
    let logs = ["pino.ndjson", "structlog.ndjson", "slog.logfmt"].map(sample);
    for clean in logs.iter().map(String::as_str).chain([MAGIC]) {
        for (prefix, kept) in PREFIXES.into_iter().chain([("api ", "api"), ("my api: ", "my api:")])
        {
            let prefixed = String::from_iter(clean.lines().map(|line| format!("{prefix}{line}\n")));
            assert_eq!(without_made_up_ids(&prefixed), expect(clean, kept), "{prefix}");
        }
    }
}

#[test]
fn behind_a_known_prefix_a_message_is_enough() {
    for (prefix, kept) in PREFIXES {
        for line in [r#"{"msg":"m","n":1}"#, "msg=m n=1"] {
            let record = one(&format!("{prefix}{line}"));
            assert_eq!(record["context"], json!({"n": 1, "prefix": kept}));
            assert_eq!(record["timestamp"] == MILLIS, prefix.contains(".123"), "{prefix}");
        }
    }
    assert_eq!(one(r#"[ERROR] {"msg":"m"}"#)["level"], "error");
}

#[test]
fn a_sentence_that_ends_in_json_and_the_tail_of_a_cut_line_are_text() {
    assert_text(r#"2025-12-15 03:34:35 ERROR the request has failed: {"message":"Not found"}"#);
    assert_text(r#"o","request":{"level":"info","msg":"inner"}"#);
    assert_text(r#"web-1  | {"level":"info","msg":"cut"#);
    assert_text(r#"web-1  | {"status":200}"#);
    assert_text("web-1  | listening");
}

#[test]
fn docker_s_wrapper_is_a_prefix_too() {
    let wrap = |line: &str| {
        let time = "2025-12-15T03:34:35.123456789Z";
        format!("{}\n", json!({"log": format!("{line}\n"), "stream": "stderr", "time": time}))
    };
    let kept = "2025-12-15T03:34:35.123456789Z stderr";
    for clean in [sample("pino.ndjson"), sample("slog.logfmt"), MAGIC.into()] {
        let wrapped = String::from_iter(clean.lines().map(wrap));
        assert_eq!(without_made_up_ids(&wrapped), expect(&clean, kept));
    }
    let text = one(&wrap("\x1b[1mlistening\x1b[0m").replace('}', r#","attrs":{"tag":"web"}}"#));
    assert_eq!((&text["message"], &text["timestamp"]), (&json!("listening"), &json!(MILLIS)));
    assert_eq!(text["context"], json!({"attrs": {"tag": "web"}, "prefix": kept}));
}

#[test]
fn json_that_a_plain_log_quotes_is_not_its_record() {
    let payload = r#"{"message":"ok","level":"info","time":"2020-01-01T00:00:00Z"}"#;
    super::assert_text(&format!("2025-12-15 03:34:35 ERROR upstream said {payload}"));
    super::assert_text(&format!(
        "2025-12-15T03:34:35Z\tERROR\tmain.go:4\tPayment failed\t{payload}"
    ));
    assert_eq!(one(&format!("2025-12-15T03:34:35Z\tr-17\tINFO\t{payload}"))["message"], "ok");
}

#[test]
fn text_takes_the_time_that_starts_it_or_follows_its_prefix() {
    const TIME: &str = "2025-12-15T03:34:35.123Z";
    for (start, millis) in
        [("", MILLIS), ("[pod/a/app] ", MILLIS), ("web-1  | ", MILLIS), ("Expires at ", 0)]
    {
        let log = format!("{start}{TIME} panic: boom\n  at main");
        let mut reader = magic_reader::Reader::new(std::io::Cursor::new(log));
        for _ in 0..2 {
            assert_eq!(
                reader.read_record().unwrap().unwrap().timestamp().as_millis(),
                millis,
                "{start}"
            );
        }
    }
}

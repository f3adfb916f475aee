//! What real loggers wrote.

use serde_json::{Value as Json, json};

use super::{notes, one, optional, sample, written};

/// The first nineteen calls of the program that each JavaScript logger and structlog ran.
const CALLS: [(&str, &str); 19] = [
    ("trace", "Entering config loader"),
    ("debug", "Config loaded"),
    ("info", "Server started on port 3000"),
    ("info", "No context at all"),
    ("info", "User signed in"),
    ("info", "Request received"),
    ("debug", "Query executed"),
    ("warn", "Slow query"),
    ("info", "Request completed"),
    ("info", "Deployed 🚀 by 👩‍💻"),
    ("info", "接続しました: 東京 서울"),
    ("warn", "שלום مرحبا cafe\u{301}"),
    ("info", "line one\nline two\ttabbed \"quoted\" back\\slash"),
    ("info", "Expected Vec<String>, a < b > c, <red>not markup here</>"),
    ("warn", "raw ANSI in message"),
    ("info", ""),
    ("debug", "Value kinds"),
    ("info", "Traced call"),
    ("info", "Tagged"),
];
const NO_OBJECT: (&str, &str) = ("error", "Error level without an error object");
const PAYMENT: (&str, &str) = ("error", "Payment failed");
const CHECKOUT: (&str, &str) = ("error", "Checkout failed");
const COLLISION: (&str, &str) = ("warn", "Context keys collide with envelope keys");
const SHUTDOWN: (&str, &str) = ("fatal", "Shutting down");

/// 2026-12-21T03:36:58Z and 2026-12-24T12:49:00Z.
const FIRST_RUN: i64 = 1_797_824_218_000;
const SECOND_RUN: i64 = 1_798_116_540_000;

/// `times` are milliseconds after `start`, each with the number of lines that have it.
#[track_caller]
fn check(name: &str, calls: &[&[(&str, &str)]], start: i64, times: &[(i64, usize)]) -> Vec<Json> {
    let records = written(&sample(name));
    let text = |record: &Json, key| record[key].as_str().unwrap().to_owned();
    let found = records.iter().map(|record| (text(record, "level"), text(record, "message")));
    let calls = calls.concat().into_iter().map(|(level, text)| (level.to_owned(), text.to_owned()));
    assert_eq!(Vec::from_iter(found), Vec::from_iter(calls));
    let times = times.iter().flat_map(|&(after, count)| vec![json!(start + after); count]);
    let found = records.iter().map(|record| record["timestamp"].clone());
    assert_eq!(Vec::from_iter(found), Vec::from_iter(times));
    records
}

#[test]
fn pino() {
    let calls = [&CALLS[..], &[NO_OBJECT, PAYMENT, CHECKOUT, COLLISION, SHUTDOWN]];
    let times = [(866, 1), (867, 5), (868, 7), (869, 7), (870, 4)];
    let records = check("pino.ndjson", &calls, FIRST_RUN, &times);
    assert_eq!(
        optional(&records[22]),
        json!({
            "loggerId": "shop",
            "context": {"level": "custom", "time": "noon", "id": 7},
            "metadata": {"hostname": "host-1", "pid": 12681},
        })
    );
    assert_eq!(notes(&sample("pino.ndjson")), "");
}

#[test]
fn bunyan() {
    let calls = [&CALLS[..], &[NO_OBJECT, PAYMENT, CHECKOUT, SHUTDOWN]];
    let records = check("bunyan.ndjson", &calls, FIRST_RUN, &[(876, 1), (878, 11), (879, 11)]);
    assert_eq!(
        optional(&records[3]),
        json!({"service": "shop", "metadata": {"hostname": "host-1", "pid": 12681, "v": 0}})
    );
}

#[test]
fn winston() {
    let own = [
        NO_OBJECT,
        ("error", "Payment failed card declined"),
        ("error", "Checkout failed could not save order"),
        COLLISION,
        ("error", "Shutting down could not save order"),
        ("info", "GET /health 200"),
        ("debug", "Cache warmed"),
        ("error", "could not save order"),
        ("error", "Error nested in meta"),
    ];
    let times = [(887, 1), (889, 6), (890, 12), (891, 8), (892, 1)];
    let records = check("winston.ndjson", &[&CALLS, &own], FIRST_RUN, &times);
    assert_eq!(optional(&records[24]), json!({"service": "shop", "context": {"level": "http"}}));
    assert_eq!(optional(&records[27]), json!({"service": "shop", "context": {"error": {}}}));
}

#[test]
fn winston_in_colour() {
    let calls = [("info", "Server started"), ("warn", "Slow query"), PAYMENT];
    let records =
        check("winston-colour.ndjson", &[&calls], SECOND_RUN, &[(27_309, 1), (27_316, 2)]);
    assert_eq!(
        optional(&records[0]),
        json!({"styles": [[0, 14, "green"]], "context": {"id": "u-1"}})
    );
}

#[test]
fn loglayer() {
    // Its fields replace its own level and time, so that line has neither.
    let calls = [&CALLS[..], &[NO_OBJECT, PAYMENT, CHECKOUT, ("info", COLLISION.1), SHUTDOWN]];
    let times = [(901, 1), (902, 15), (903, 5), (904, 3)];
    let records = check("loglayer.ndjson", &calls, FIRST_RUN, &times);
    assert_eq!(records[22]["context"], json!({"level": "custom", "time": "noon", "id": 7}));
    let notes = notes(&sample("loglayer.ndjson"));
    assert!(notes.contains("line 23, and any like it: \"custom\" is not a known level"), "{notes}");
    assert!(
        notes.contains("line 23, and any like it: \"noon\" is not a known spelling"),
        "{notes}"
    );
}

#[test]
fn structlog() {
    let last = ("error", "Structured traceback and default float timestamp");
    let own = [NO_OBJECT, PAYMENT, CHECKOUT, COLLISION, SHUTDOWN, last];
    let calls = [&[("debug", CALLS[0].1)], &CALLS[1..], &own];
    check("structlog.ndjson", &calls, FIRST_RUN - 99_000, &[(846, 21), (851, 1), (852, 3)]);
}

#[test]
fn fields_tags_traces_and_colours_land_in_the_same_places_for_every_logger() {
    for name in ["pino", "bunyan", "winston", "loglayer", "structlog"] {
        let records = written(&sample(&format!("{name}.ndjson")));
        assert_eq!(records[0]["context"], json!({"file": "/app/config.toml"}), "{name}");
        assert_eq!(records[4]["context"]["user"]["id"], 42, "{name}");
        assert_eq!(records[13].get("styles"), None, "{name}");
        assert_eq!(records[14]["styles"], json!([[0, 8, "red"]]), "{name}");
        let kinds = json!({
            "nil": null, "yes": true, "neg": -7, "float": 0.1, "big": 9_007_199_254_740_991i64,
            "emptyObj": {}, "emptyArr": [], "mixed": [1, "two", {"three": 3}],
        });
        assert_eq!(records[16]["context"], kinds, "{name}");
        let trace =
            json!({"traceId": "11112222333344445555666677778888", "spanId": "aaaabbbbccccdddd"});
        assert_eq!((&records[17]["trace"], records[17].get("context")), (&trace, None), "{name}");
        assert_eq!(records[18]["tags"], json!(["api", "db.query"]), "{name}");
        assert_eq!(records[19]["context"], json!({"code": "E_LIMIT"}), "{name}");
    }
}

#[test]
fn tracing() {
    let own =
        [CALLS[5], CALLS[7], ("error", "Query failed"), ("info", "Deployed 🚀 東京"), CALLS[15]];
    let records = check("tracing.ndjson", &[&CALLS[..3], &own], FIRST_RUN + 1_375_000, &[(57, 8)]);
    assert_eq!(optional(&records[2]), json!({"loggerId": "samples", "context": {"port": 3000}}));
    assert_eq!(records[5]["error"]["message"], "connection refused");
    assert_eq!(records[5]["context"]["spans"][0]["request_id"], "req-1");
    assert_eq!(records[6]["context"]["big"], u64::MAX);

    let flattened = r#"{"timestamp":"2026-12-21T03:59:53.057852Z","level":"INFO","message":"Server started on port 3000","port":3000,"target":"samples"}"#;
    assert_eq!(optional(&one(flattened)), optional(&records[2]));
}

#[test]
fn go_s_slog_as_json_and_as_text() {
    let calls = [
        CALLS[1],
        ("info", "Server started"),
        ("info", "Noticed"),
        ("trace", "Fine detail"),
        CALLS[7],
        CHECKOUT,
        ("info", "東京 🚀\nred"),
        SHUTDOWN,
    ];
    for (name, first) in [("slog.ndjson", [53_152, 53_153]), ("slog.logfmt", [53_156, 53_157])] {
        let records = check(name, &[&calls], SECOND_RUN, &[(first[0], 1), (first[1], 7)]);
        let order = 9_007_199_254_740_993_123i64;
        assert_eq!(records[1]["context"], json!({"port": 3000, "order": order, "ok": true}));
        assert_eq!(records[1]["metadata"]["source"]["file"], "/app/src/main.go");
        assert_eq!(records[1]["metadata"]["source"]["line"], 16);
        assert_eq!(records[2]["context"], json!({"level": "INFO+2"}));
        assert_eq!(records[5]["error"]["message"], "could not save order: refused");
        assert_eq!(records[6]["styles"], json!([[6, 9, "red"]]));
        assert_eq!(records[6]["context"], json!({"id": "u-1", "level": "custom", "odd key": ""}));
    }
}

#[test]
fn zap() {
    let calls = [
        CALLS[1],
        ("info", "Server started"),
        CALLS[7],
        PAYMENT,
        ("error", "Impossible state"),
        ("info", "Development keys"),
        SHUTDOWN,
    ];
    let records = check("zap.ndjson", &[&calls], SECOND_RUN, &[(53_160, 5), (53_161, 2)]);
    assert_eq!(
        optional(&records[5]),
        json!({"loggerId": "db", "metadata": {"source": {"file": "src/main.go", "line": 45}}})
    );
    assert!(records[3]["error"]["stack"].as_str().unwrap().starts_with("main.main\n"));
}

const PYTHON_CALLS: [(&str, &str); 5] =
    [CALLS[1], CALLS[2], ("warn", "Slow query 東京"), CHECKOUT, SHUTDOWN];

#[test]
fn python_s_logging() {
    let times = [(26_839, 1), (26_840, 3), (26_841, 1)];
    let records = check("python.ndjson", &[&PYTHON_CALLS], SECOND_RUN, &times);
    let source = json!({"file": "/app/logs.py", "line": 9});
    assert_eq!(
        optional(&records[1]),
        json!({
            "loggerId": "shop.db",
            "context": {"id": "u-1"},
            "metadata": {"pid": 10064, "source": source, "levelno": 20},
        })
    );
}

#[test]
fn elastic_common_schema() {
    let times = [(27_003, 3), (27_004, 1), (27_006, 1)];
    let record = &check("ecs.ndjson", &[&PYTHON_CALLS], SECOND_RUN, &times)[3];
    assert_eq!((&record["service"], &record["loggerId"]), (&json!("shop"), &json!("shop.db")));
    assert_eq!(
        record["metadata"]["source"],
        json!({"file": "logs.py", "line": 12, "function": "use"})
    );
    assert_eq!(record["error"]["name"], "ValueError");
    assert_eq!(Vec::from_iter(record["context"].as_object().unwrap().keys()), ["process"]);
}

#[test]
fn loguru() {
    let calls = [&[CALLS[0], CALLS[2], ("info", "Deployed 🚀")], &PYTHON_CALLS[2..]];
    let records = check("loguru.ndjson", &calls, SECOND_RUN, &[(26_658, 4), (26_659, 2)]);
    assert_eq!(records[1]["context"], json!({"id": "u-1", "port": 3000}));
    assert_eq!(records[1]["loggerId"], "__main__");
    assert_eq!(records[1]["metadata"]["pid"], 10022);
    assert_eq!(records[1]["metadata"]["record"]["thread"]["name"], "MainThread");
    assert_eq!(records[2]["tags"], json!(["success"]));
}

#[test]
fn other_usual_keys_are_found() {
    for line in [
        r#"{"msg":"m","level":"ERRO","ts":"2025-12-15T03:34:35.123456Z"}"#,
        r#"{"severity":"ERROR","message":"m","timestamp":{"seconds":1765769675,"nanos":123000000}}"#,
        r#"{"log":{"level":"error"},"message":"m","@timestamp":"2025-12-15T03:34:35.123Z"}"#,
        r#"{"@t":"2025-12-15T03:34:35.1230000Z","@mt":"m","@l":"Error"}"#,
        r#"{"Timestamp":"2025-12-15T03:34:35.123+00:00","Level":"Error","Message":"m"}"#,
        r#"{"MESSAGE":"m","PRIORITY":"3","__REALTIME_TIMESTAMP":"1765769675123456"}"#,
        r#"{"short_message":"m","level":3,"timestamp":1765769675.123}"#,
    ] {
        let record = one(line);
        let found =
            json!([record["level"], record["message"], record["timestamp"], optional(&record)]);
        assert_eq!(found, json!(["error", "m", super::MILLIS, {}]), "{line}");
        assert_eq!(notes(line), "", "{line}");
    }
}

#[test]
fn a_field_named_like_the_message_or_the_time_stays_a_field() {
    const OTHER: &str = "2001-01-01T00:00:00Z";
    for (line, context) in [
        (
            r#"{"level":30,"time":NOW,"msg":"x","message":"y","timestamp":OTHER,"msg":"m"}"#,
            json!({"msg": "x", "message": "y", "timestamp": OTHER}),
        ),
        (
            r#"{"level":"info","ts":NOW,"msg":"m","time":OTHER,"msg":"x","message":"y"}"#,
            json!({"time": OTHER, "msg": "x", "message": "y"}),
        ),
        (
            r#"{"event":"x","level":"info","message":"m","msg":"y","time":OTHER,"timestamp":"NOW"}"#,
            json!({"event": "x", "msg": "y", "time": OTHER}),
        ),
        (
            r#"{"message":"x","event":"m","level":"info","timestamp":"NOW"}"#,
            json!({"message": "x"}),
        ),
        (
            r#"{"time":NOW,"level":"INFO","fields":{"message":"m","timestamp":OTHER}}"#,
            json!({"timestamp": OTHER}),
        ),
        (
            r#"{"level":30,"time":NOW,"a":1,"a_":2,"a":3,"a":4,"msg":"m"}"#,
            json!({"a": 4, "a_": 2, "a_2": 3, "a_3": 1}),
        ),
    ] {
        let line = line.replace("NOW", "1765769675123").replace("OTHER", &format!("{OTHER:?}"));
        let record = one(&line);
        let found = json!([record["message"], record["timestamp"], record["context"]]);
        assert_eq!(found, json!(["m", super::MILLIS, context]), "{line}");
    }
}

#[test]
fn trace_is_found_in_a_header_and_in_google_s_keys() {
    let (trace, span) = ("11112222333344445555666677778888", "aaaabbbbccccdddd");
    for line in [
        json!({"msg": "m", "traceparent": format!("00-{trace}-{span}-01")}),
        json!({"msg": "m", "trace": {"id": trace}, "span": {"id": span}}),
        json!({
            "msg": "m",
            "logging.googleapis.com/trace": format!("projects/shop/traces/{trace}"),
            "logging.googleapis.com/spanId": span,
        }),
    ] {
        assert_eq!(one(&line.to_string())["trace"], json!({"traceId": trace, "spanId": span}));
    }
}

#[test]
fn an_escape_sequence_that_is_no_style_is_kept_as_a_field() {
    let message = "see \x1b]8;;https://example.com\x07docs\x1b]8;;\x07";
    let record = one(&json!({"msg": message}).to_string());
    assert_eq!(record["message"], "see docs");
    assert_eq!(record["context"], json!({"originalMessage": message}));
}

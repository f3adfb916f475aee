//! An error lands in `error`, with its causes as a chain.

use serde_json::{Value as Json, json};

use super::{one, sample, written};

fn chain(record: &Json) -> Vec<String> {
    let links = std::iter::successors(record.get("error"), |link| link.get("cause"));
    let text = |link: &Json, key| link[key].as_str().unwrap().to_owned();
    links.map(|link| format!("{} | {}", text(link, "name"), text(link, "message"))).collect()
}

fn line_of(name: &str, index: usize) -> Json {
    written(&sample(&format!("{name}.ndjson"))).remove(index)
}

#[test]
fn javascript_s_error_has_its_name_code_and_stack() {
    for name in ["pino", "bunyan", "winston", "loglayer"] {
        let record = line_of(name, 20);
        assert_eq!(chain(&record), ["TypeError | card declined"], "{name}");
        assert_eq!(record["error"]["code"], "E_CARD", "{name}");
        assert_eq!(record["error"]["stack"].as_str().unwrap().lines().count(), 4, "{name}");
        assert_eq!(record["context"], json!({"orderId": "ORD-1"}), "{name}");
    }
}

#[test]
fn pino_s_stack_gives_the_same_causes_as_nested_objects() {
    for name in ["pino", "loglayer"] {
        let refused = "Error | connect ECONNREFUSED db.example.com:5432";
        let expected = ["Error | could not save order", "Error | query failed", refused];
        assert_eq!(chain(&line_of(name, 21)), expected, "{name}");
    }
}

#[test]
fn python_s_traceback_is_turned_round_and_kept_whole() {
    let refused = "ConnectionRefusedError | [Errno 111] db.example.com:5432 refused";
    for index in [21, 24] {
        let expected =
            ["RuntimeError | could not save order", "RuntimeError | query failed", refused];
        assert_eq!(chain(&line_of("structlog", index)), expected);
    }
    let original: Json =
        serde_json::from_str(sample("python.ndjson").lines().nth(3).unwrap()).unwrap();
    assert_eq!(line_of("python", 3)["error"]["stack"], original["exc_info"]);
    for record in [line_of("python", 3), line_of("loguru", 4)] {
        let refused = "ConnectionRefusedError | [Errno 111] refused";
        let expected =
            ["ValueError | could not save\norder", "RuntimeError | query failed", refused];
        assert_eq!(chain(&record), expected);
    }
}

#[test]
fn other_forms_of_an_error() {
    let java =
        "java.io.IOException: no disk\n\tat a.B.c(B.java:1)\nCaused by: a.Full\n\t... 1 more";
    let group = "  + Exception Group Traceback (most recent call last):\n  |   File \"a.py\", line 1\n  | ExceptionGroup: two (2 sub-exceptions)\n  +-+-- 1 --";
    for (mut line, expected) in [
        (json!({"stack_trace": java}), &["java.io.IOException | no disk", "a.Full | "][..]),
        (json!({"exc_info": group}), &["ExceptionGroup | two (2 sub-exceptions)"]),
        (json!({"error.type": "Timeout", "error.message": "late"}), &["Timeout | late"]),
        (json!({"error": "dial: refused"}), &["Error | dial: refused"]),
        (
            json!({"err": {"message": "a", "name": 1, "code": [], "cause": "b"}}),
            &["Error | a", "Error | b"],
        ),
        (
            json!({"error": "<nil>", "err": null, "exc_info": "NoneType: None", "stack": "blue"}),
            &[],
        ),
    ] {
        line["msg"] = "m".into();
        assert_eq!(chain(&one(&line.to_string())), expected, "{line}");
    }
}

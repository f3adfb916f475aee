//! What the producers in docs/, our own logger and `convert` write is valid. Python and Node.js have to be installed.

use std::{fs, io, process::Command};

use magic_core::Record;
use magiclogger::{FileTransport, Logger, error, info};
use serde_json::{Value, json};

use super::{DOCS, json_lines, validate};
use crate::program::{magiclog, stdout};

/// The lines that a program writes, which must be valid without a warning.
fn produce(program: &str, arguments: &[&str]) -> String {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(format!("{DOCS}/producers"));
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let verdict = validate("--strict", &output.stdout);
    assert_eq!((verdict.code, verdict.findings), (0, vec![]));
    String::from_utf8(output.stdout).unwrap()
}

fn markup(log: &str) -> Vec<String> {
    log.lines().map(|line| Record::from_json(line).unwrap().message().to_markup()).collect()
}

fn assert_example(log: &str) {
    assert_eq!(
        markup(log),
        [
            "🚀 <green.bold>Server started</> on port <yellow>3000</>",
            "<italic>Café 👩‍🍳 is <red>slow</></>",
            "💥 <error.critical>Query failed</>",
        ]
    );
    let records = json_lines(&stdout("view --output json", log));
    assert_eq!(
        Value::from_iter(records.iter().map(|r| r["level"].clone())),
        json!(["info", "warn", "error"])
    );
    assert_eq!(records[1]["context"], json!({ "ratio": "NaN", "order": (1u64 << 63) + 1 }));
    let error = &records[2]["error"];
    assert_eq!((&error["message"], &error["cause"]["code"]), (&json!("no database"), &json!(111)));
    assert!(error["stack"].as_str().unwrap().contains("example."));
}

#[test]
fn the_python_example_styles_the_right_words() {
    assert_example(&produce("python3", &["-B", "example.py"]));
}

#[test]
fn the_javascript_example_styles_the_right_words() {
    assert_example(&produce("node", &["example.mjs"]));
}

fn assert_awkward(log: &str) {
    assert_eq!(markup(log), ["\u{fffd}\n<bold>a</>"]);
    let record = &json_lines(log)[0];
    assert_eq!(record["context"], json!({ "ring": ["-Infinity", "…[cut]"], "keys": { "1": "b" } }));
    assert_eq!(record["error"]["cause"], "…[cut]");
}

#[test]
fn the_python_producer_takes_awkward_values() {
    let script = r#"
from magic_log import log, styled
ring = [float("-inf")]
ring.append(ring)
error = ValueError("own cause")
error.__cause__ = error
log("info", "\ud83d\n", styled("red"), styled("bold", "a"), ring=ring, keys={1: "a", "1": "b"}, error=error)
"#;
    assert_awkward(&produce("python3", &["-B", "-c", script]));
}

#[test]
fn the_javascript_producer_takes_awkward_values() {
    let script = r#"
import { log, styled } from "./magic-log.mjs";
const ring = [-Infinity];
ring.push(ring);
const error = Object.assign(new Error("own cause"), { code: {} });
error.cause = error;
const keys = new Map([[1, "a"], ["1", "b"]]);
log("info", ["\ud83d\n", styled("red"), styled("bold", "a")], { ring, keys, error, absent: undefined });
"#;
    assert_awkward(&produce("node", &["--input-type=module", "--eval", script]));
}

#[test]
fn our_own_logger_passes_without_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.log");
    let file = FileTransport::open(&path).unwrap();
    let builder = Logger::builder().service("api").max_record_bytes(2000);
    let log = builder.transport("file", file).build().unwrap().with_context("n", 1);
    let (long, failure) = ("é🚀 ".repeat(1000), io::Error::other(io::Error::other("inner")));
    info!(logger: log, n = f64::NAN, big = u128::MAX, "👩‍🍳 <green.bold>é <red>{n}</></>\u{202e}");
    error!(logger: log, tags: ["db"], error: &failure, "<red>{long}</> <bold>cut off</>");
    log.with_trace(magiclogger::TraceContext::root().child()).info("");
    log.flush(std::time::Duration::from_secs(30)).unwrap();

    let verdict = validate("--strict", fs::read(path).unwrap());
    assert_eq!((verdict.findings, &verdict.summary["records"]), (vec![], &json!(3)));
}

#[test]
fn every_other_loggers_sample_passes_once_converted() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../reader/tests/data");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let samples =
        Vec::from_iter(paths.filter(|path| path.extension().is_some_and(|end| end == "ndjson")));
    assert!(samples.len() >= 6);
    for sample in samples {
        assert_eq!(validate("", fs::read(&sample).unwrap()).code, 1, "{sample:?}");
        let converted = magiclog("convert --to json").arg(&sample).output().unwrap();
        let verdict = validate("", converted.stdout);
        assert_eq!(verdict.code, 0, "{sample:?}: {:?}", verdict.findings);
    }
}

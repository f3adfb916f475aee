//! `magiclog validate`, and the specification that it stands for.

mod command;
mod conformance;
mod producers;
mod schema;

use serde_json::{Value, json};

use crate::program::run;

const DOCS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs");

/// A valid record's line, with these members added or replaced.
fn record(members: Value) -> String {
    let mut record = json!({
        "id": "r-1",
        "timestamp": 1_765_769_675_123u64,
        "schemaVersion": "v1",
        "level": "info",
        "message": "Disk full",
    });
    record.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    format!("{record}\n")
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

struct Verdict {
    code: i32,
    findings: Vec<Value>,
    summary: Value,
}

fn validate(arguments: &str, input: impl AsRef<[u8]>) -> Verdict {
    let ran = run(&format!("validate --output json {arguments}"), input);
    assert_eq!(ran.stderr, "");
    let mut findings = json_lines(&ran.stdout);
    let (summary, code) = (findings.pop().unwrap(), ran.code.unwrap());
    assert_eq!(summary["valid"], code == 0);
    Verdict { code, findings, summary }
}

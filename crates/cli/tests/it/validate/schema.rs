//! Agreement with the JSON Schema, and with the reader, on records that are changed at random.

use std::collections::HashSet;

use fastrand::Rng;
use serde_json::{Value, json};

use super::{conformance::cases, validate};
use crate::program::run;

fn replacement(random: &mut Rng) -> Value {
    let values = json!([
        null, true, -1, 0, 1, 2, 4, 9, 10, 0.5, 3.0, 1e30, 1_765_769_675, 1_765_769_675_123.0,
        -62_167_219_200_001i64, -62_167_219_200_000i64, 253_402_300_799_999i64, 253_402_300_800_000i64, u64::MAX,
        "", "v1", "V1", "warn", "WARN", "red", "red bold", "é🚀 go", "2025-12-15T03:34:35Z",
        [], ["a"], [0, 1, "red"], [[0, 1, "red"]], [[1, 2]], {}, { "name": "E" }, { "message": "m" },
        { "name": "E", "message": "m" }, { "spanId": 7 },
    ]);
    random.choice(values.as_array().unwrap()).unwrap().clone()
}

/// Replaces, removes or adds one value, at any depth.
fn mutate(value: &mut Value, random: &mut Rng) {
    match (value, random.u8(..12)) {
        (Value::Object(members), action @ ..11) if !members.is_empty() => {
            let key = members.keys().nth(random.usize(..members.len())).unwrap().clone();
            match action {
                0 => _ = members.remove(&key),
                1 => _ = members.insert("other".into(), replacement(random)),
                _ => mutate(&mut members[&key], random),
            }
        }
        (Value::Array(items), action @ ..11) if !items.is_empty() => {
            let index = random.usize(..items.len());
            match action {
                0 => _ = items.remove(index),
                1 => items.insert(index, replacement(random)),
                _ => mutate(&mut items[index], random),
            }
        }
        (value, _) => *value = replacement(random),
    }
}

fn mutants() -> (Vec<Value>, String) {
    let full = cases("valid").into_iter().find(|case| case["name"] == "every member").unwrap();
    let full: Value = serde_json::from_str(full["line"].as_str().unwrap()).unwrap();
    let mut random = Rng::with_seed(8);
    let records = Vec::from_iter((0..5000).map(|_| {
        let mut record = full.clone();
        (0..random.u8(1..=2)).for_each(|_| mutate(&mut record, &mut random));
        record
    }));
    let log = records.iter().map(|record| format!("{record}\n")).collect();
    (records, log)
}

#[test]
fn the_schema_rule_refuses_just_what_the_schema_does() {
    let schema = serde_json::from_str(magic_core::JSON_SCHEMA).unwrap();
    let schema = jsonschema::validator_for(&schema).unwrap();
    let (records, log) = mutants();
    let findings = validate("--limit 100000", log).findings;
    let by_schema = findings.iter().filter(|found| found["rule"] == "schema");
    let refused: HashSet<u64> = by_schema.map(|found| found["line"].as_u64().unwrap()).collect();
    for (record, line) in records.iter().zip(1..) {
        assert_eq!(refused.contains(&line), !schema.is_valid(record), "{record}");
    }
    assert!((1000..4000).contains(&refused.len()), "{}", refused.len());
}

#[test]
fn whatever_convert_makes_of_them_passes() {
    let converted = run("convert --to json", mutants().1).stdout;
    let verdict = validate("--limit 100000", &converted);
    assert!(verdict.summary["records"].as_u64() > Some(4900));
    // The records come from one, and convert keeps a record's id.
    let is_fault = |found: &&Value| found["type"] == "violation" && found["rule"] != "repeated-id";
    if let Some(found) = verdict.findings.iter().find(is_fault) {
        let line = converted.lines().nth(found["line"].as_u64().unwrap() as usize - 1);
        panic!("{found}\n{}", line.unwrap());
    }
}

//! What core's parser forgives without a trace: repeated keys, bare `NaN`, and half of a surrogate pair.

use std::{borrow::Cow, collections::HashSet};

use magic_core::Value;

use super::findings::{Findings, Rule, child};

/// An array or an object that the walk is inside of.
enum Open<'a> {
    Array {
        index: usize,
    },
    /// `key` is that of the member being read, and none where a key comes next.
    Object {
        key: Option<Cow<'a, str>>,
        earlier: HashSet<Cow<'a, str>>,
    },
}

/// Walks the tokens of `json`, which [`Value::from_json`] has accepted.
pub(super) fn check(json: &str, findings: &mut Findings) {
    let (mut open, mut rest) = (Vec::new(), json);
    while let Some(first) = rest.bytes().next() {
        let mut length = 1;
        match first {
            b'[' => open.push(Open::Array { index: 0 }),
            b'{' => open.push(Open::Object { key: None, earlier: HashSet::new() }),
            b']' | b'}' => _ = open.pop(),
            b',' => match open.last_mut() {
                Some(Open::Array { index }) => *index += 1,
                Some(Open::Object { key, earlier }) => earlier.extend(key.take()),
                None => {}
            },
            b'"' => length = check_string(rest, &mut open, findings),
            _ => {
                let mut words = ["NaN", "Infinity", "-Infinity"].into_iter();
                if let Some(word) = words.find(|word| rest.starts_with(word)) {
                    let reason = format_args!("{word} is not JSON; write the string \"{word}\"");
                    findings.violation(Rule::Json, path(&open), reason);
                    length = word.len();
                }
            }
        }
        rest = &rest[length..];
    }
}

/// Checks the string or key that `rest` starts with, and returns its length.
fn check_string<'a>(rest: &'a str, open: &mut [Open<'a>], findings: &mut Findings) -> usize {
    let (length, lone_surrogate) = measure_string(rest);
    if let Some(Open::Object { key: key @ None, earlier }) = open.last_mut()
        && let Ok(Value::String(name)) = Value::from_json(&rest[..length])
    {
        let is_repeated = earlier.contains(&name);
        *key = Some(name);
        if is_repeated {
            let reason =
                "the key is repeated, and parsers differ in which they keep; write it once";
            findings.violation(Rule::RepeatedKey, path(open), reason);
        }
    }
    if let Some(unit) = lone_surrogate {
        findings.warning(
            Rule::Surrogate,
            path(open),
            format_args!(
                "\\u{unit:04x} is half of a surrogate pair, which many parsers refuse; cut text \
                 only between characters, or write \\ufffd"
            ),
        );
    }
    length
}

/// The length of the string that `rest` starts with, quotes included, and its first unpaired surrogate.
fn measure_string(rest: &str) -> (usize, Option<u16>) {
    let unit_at = |offset: usize| {
        u16::from_str_radix(rest.get(offset..offset + 6)?.strip_prefix("\\u")?, 16).ok()
    };
    let (mut offset, mut lone) = (1, None);
    loop {
        offset += match rest.as_bytes()[offset] {
            b'"' => return (offset + 1, lone),
            b'\\' => match (unit_at(offset), unit_at(offset + 6)) {
                (Some(0xd800..=0xdbff), Some(0xdc00..=0xdfff)) => 12,
                (Some(unit @ 0xd800..=0xdfff), _) => {
                    lone.get_or_insert(unit);
                    6
                }
                _ => 2,
            },
            _ => 1,
        };
    }
}

/// A path is cut after a few steps, so that a line of many deep mistakes is checked quickly.
fn path(open: &[Open<'_>]) -> String {
    const MAX_STEPS: usize = 16;
    let path = open.iter().take(MAX_STEPS).fold(String::new(), |parent, step| match step {
        Open::Array { index } => format!("{parent}[{index}]"),
        Open::Object { key, .. } => child(parent, key.as_deref().unwrap_or_default()),
    });
    if open.len() > MAX_STEPS { path + "…" } else { path }
}

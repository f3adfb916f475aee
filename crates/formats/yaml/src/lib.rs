//! Writes MagicLogger's records as YAML documents.
//!
//! ```
//! use magic_core::{Formatter, Level, Record, StyledText, Timestamp};
//! use magic_format_yaml::YamlFormat;
//!
//! let mut record = Record::new("r-1", Timestamp::default(), Level::Info, StyledText::parse("<red>up</>"));
//! record.context_mut().insert("country", "NO");
//! let mut out = Vec::new();
//! YamlFormat::new().format(&record, &mut out)?;
//! assert_eq!(String::from_utf8(out)?, r#"---
//! id: r-1
//! timestamp: "1970-01-01T00:00:00.000Z"
//! schemaVersion: v1
//! level: info
//! message: up
//! styles:
//!   - [0, 2, red]
//! context:
//!   country: "NO"
//! "#);
//! # Ok::<(), magic_core::BoxError>(())
//! ```
//!
//! # Guarantees
//!
//! - A document has the members of the canonical record, with an ISO time.
//! - It means the same in YAML 1.1 and 1.2: a string that either could take for anything else is in quotes.
//! - No logged text can start a document, a tag or an alias, or drive a terminal.

use magic_core::{BoxError, Formatter, Object, Record, Value};

/// A longer key needs the explicit form. The limit is 1,024 characters.
const MAX_SIMPLE_KEY_BYTES: usize = 1000;
const NOT_STRINGS: [&str; 9] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];

/// YAML, one document a record.
#[derive(Clone, Debug, Default)]
#[must_use = "give the format to a transport"]
#[non_exhaustive]
pub struct YamlFormat;

impl YamlFormat {
    /// The format, which has no options.
    pub fn new() -> Self {
        Self
    }
}

impl Formatter for YamlFormat {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        let mut members = record.to_object();
        members.insert("timestamp", record.timestamp().to_string());
        out.extend_from_slice(b"---\n");
        mapping(&members, 0, out);
        out.push(b'\n');
        Ok(())
    }

    fn content_type(&self) -> &str {
        "application/yaml"
    }
}

/// Writes the members, the first where the line stands and the others at `indent`.
fn mapping(members: &Object<'_>, indent: usize, out: &mut Vec<u8>) {
    for (index, member) in members.iter().enumerate() {
        if index > 0 {
            new_line(indent, out);
        }
        let start = out.len();
        string(member.key(), out);
        if out.len() - start > MAX_SIMPLE_KEY_BYTES {
            out.splice(start..start, *b"? ");
            new_line(indent, out);
        }
        out.push(b':');
        if is_block(member.value()) {
            new_line(indent + 2, out)
        } else {
            out.push(b' ')
        }
        node(member.value(), indent + 2, out);
    }
}

fn is_block(value: &Value<'_>) -> bool {
    match value {
        Value::Object(members) => !members.is_empty(),
        Value::Array(items) => {
            items.iter().any(|item| matches!(item, Value::Array(_) | Value::Object(_)))
        }
        _ => false,
    }
}

fn node(value: &Value<'_>, indent: usize, out: &mut Vec<u8>) {
    match value {
        Value::Object(members) if is_block(value) => mapping(members, indent, out),
        Value::Array(items) if is_block(value) => {
            for (index, item) in items.iter().enumerate() {
                if index > 0 {
                    new_line(indent, out);
                }
                out.extend_from_slice(b"- ");
                node(item, indent + 2, out);
            }
        }
        Value::Array(items) => {
            out.push(b'[');
            for (index, item) in items.iter().enumerate() {
                out.extend_from_slice(if index == 0 { b"" } else { b", " });
                node(item, indent, out);
            }
            out.push(b']');
        }
        Value::String(text) => string(text, out),
        Value::Number(digits) => number(&digits.to_string(), out),
        _ => value.write_json(out),
    }
}

/// YAML 1.1 takes an exponent only after a point, and only with its sign.
fn number(digits: &str, out: &mut Vec<u8>) {
    let Some((mantissa, exponent)) = digits.split_once(['e', 'E']) else {
        return out.extend_from_slice(digits.as_bytes());
    };
    let point = if mantissa.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with(['+', '-']) { "" } else { "+" };
    out.extend_from_slice([mantissa, point, "e", sign, exponent].concat().as_bytes());
}

fn string(text: &str, out: &mut Vec<u8>) {
    let is_plain = text.starts_with(|first: char| first.is_ascii_alphabetic())
        && !text.ends_with(' ')
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b" _-./".contains(&byte))
        && !NOT_STRINGS.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_plain {
        return out.extend_from_slice(text.as_bytes());
    }
    // A JSON string is a YAML one, but for two characters that YAML must have escaped.
    let json = Value::from(text).to_string();
    out.extend_from_slice(
        json.replace('\u{fffe}', r"\ufffe").replace('\u{ffff}', r"\uffff").as_bytes(),
    );
}

fn new_line(indent: usize, out: &mut Vec<u8>) {
    out.push(b'\n');
    out.resize(out.len() + indent, b' ');
}

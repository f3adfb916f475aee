//! The wire form: one JSON object per record.
//!
//! The parser and the writer are our own because `serde_json` rounds integers beyond 64 bits,
//! refuses the lone surrogates that JavaScript writes, and leaves unescaped some characters that
//! drive a terminal.

mod canonical;
mod decode;
mod parse;
mod room;
mod time;
mod write;

use std::{borrow::Cow, error::Error, fmt};

pub(crate) use room::{Rest, Room, escaped_len, is_special};
pub(crate) use write::{encode_origin, write_field};

/// The JSON Schema (draft 2020-12) of a MAGIC v1 record.
pub const JSON_SCHEMA: &str = include_str!("../../schema/magic-v1.schema.json");

/// The `$id` of [`JSON_SCHEMA`], which a record may name as its `$schema`.
pub const SCHEMA_ID: &str = "urn:magiclogger:schema:record:v1";

pub(crate) const SCHEMA_VERSION: &str = "v1";

/// The names of the members that MAGIC v1 defines, in the order they are written.
pub const MEMBERS: [&str; 14] = [
    "id",
    "timestamp",
    "schemaVersion",
    "level",
    "message",
    "styles",
    "loggerId",
    "service",
    "environment",
    "tags",
    "context",
    "error",
    "metadata",
    "trace",
];

/// Why a text is not JSON, or not a MAGIC record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError {
    reason: Cow<'static, str>,
    offset: Option<usize>,
}

impl DecodeError {
    fn not_a_record(reason: impl Into<Cow<'static, str>>) -> Self {
        Self { reason: reason.into(), offset: None }
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.offset {
            Some(offset) => write!(f, "invalid JSON at byte {offset}: {}", self.reason),
            None => write!(f, "not a MAGIC record: {}", self.reason),
        }
    }
}

impl Error for DecodeError {}

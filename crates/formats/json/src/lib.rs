//! Writes MagicLogger's records as JSON of a shape that you choose.
//!
//! ```
//! use magic_core::{Formatter, Level, Record, Timestamp};
//! use magic_format_json::{JsonFormat, JsonTime};
//!
//! let format = JsonFormat::compact()
//!     .exclude(["id", "schemaVersion"])
//!     .rename("message", "msg")
//!     .context_at_top_level(true)
//!     .time(JsonTime::Iso);
//!
//! let mut record = Record::new("r-1", Timestamp::default(), Level::Info, "Started");
//! record.context_mut().insert("port", 80);
//! let mut out = Vec::new();
//! format.format(&record, &mut out)?;
//! assert_eq!(out, b"{\"timestamp\":\"1970-01-01T00:00:00.000Z\",\"level\":\"info\",\"msg\":\"Started\",\"port\":80}\n");
//! # Ok::<(), magic_core::BoxError>(())
//! ```
//!
//! # Guarantees
//!
//! - Every shape is strict JSON with the canonical line's escapes and exact integers.
//! - Only `include`, `exclude` and `replace` drop a value. Where two want one key, both are kept.
//! - No field can take the place of the record's own level, time or message.

mod pretty;
mod reshape;

use std::{fmt, sync::Arc};

use magic_core::{BoxError, Formatter, Record, Value};

type Replace = dyn Fn(&str, &Value<'_>) -> Option<Value<'static>> + Send + Sync;

/// JSON, one object a record.
///
/// A *path* names a member of the canonical record with dots, such as `metadata.pid` or
/// `context.user.id`; an object in a list has the list's path.
/// The options apply in the order of this table, whatever order they are set in.
///
/// | Option | Default |
/// |---|---|
/// | [`time`](Self::time) | Unix milliseconds |
/// | [`include`](Self::include), [`exclude`](Self::exclude) | every member |
/// | [`replace`](Self::replace), [`rename`](Self::rename) | none |
/// | [`context_at_top_level`](Self::context_at_top_level) | no |
/// | [`flatten`](Self::flatten) | 0 levels |
/// | [`schema`](Self::schema), [`indented`](Self::indented) | no |
#[derive(Clone, Default)]
#[must_use = "give the format to a transport"]
pub struct JsonFormat {
    time: JsonTime,
    adds_millis: bool,
    include: Vec<String>,
    exclude: Vec<String>,
    replacers: Vec<Arc<Replace>>,
    renames: Vec<(String, String)>,
    lifts_context: bool,
    depth: usize,
    has_schema: bool,
    is_indented: bool,
}

impl JsonFormat {
    /// The canonical line, which is what a transport with no format writes.
    pub fn compact() -> Self {
        Self::default()
    }

    /// The canonical record, indented over several lines, with an ISO time.
    pub fn pretty() -> Self {
        Self::compact().time(JsonTime::Iso).indented(true)
    }

    /// Dotted keys in place of nested objects: `"context.user.id":7`.
    pub fn flat() -> Self {
        Self::compact().flatten(usize::MAX)
    }

    /// Only the time, the level, the message with its styles, and any error.
    pub fn minimal() -> Self {
        Self::compact().include(["timestamp", "level", "message", "styles", "error"])
    }

    /// Every member, with `$schema`, an ISO time, and the milliseconds as `timestampMs`.
    pub fn extended() -> Self {
        Self { adds_millis: true, ..Self::compact().time(JsonTime::Iso).schema(true) }
    }

    /// How `timestamp` is written.
    pub fn time(self, time: JsonTime) -> Self {
        Self { time, ..self }
    }

    /// Keeps only what lies at these paths, and at those included before.
    pub fn include(mut self, paths: impl IntoIterator<Item: Into<String>>) -> Self {
        self.include.extend(paths.into_iter().map(Into::into));
        self
    }

    /// Leaves out what lies at these paths, even if it is included.
    pub fn exclude(mut self, paths: impl IntoIterator<Item: Into<String>>) -> Self {
        self.exclude.extend(paths.into_iter().map(Into::into));
        self
    }

    /// Calls `replace` with the path and the value of each member, outer first. What it gives takes that
    /// value's place. If the message changes, its styles are dropped.
    pub fn replace(
        mut self,
        replace: impl Fn(&str, &Value<'_>) -> Option<Value<'static>> + Send + Sync + 'static,
    ) -> Self {
        self.replacers.push(Arc::new(replace));
        self
    }

    /// Moves what lies at `path` to the top level, under `key`. A member that has that key gains a `_`.
    pub fn rename(mut self, path: impl Into<String>, key: impl Into<String>) -> Self {
        self.renames.push((path.into(), key.into()));
        self
    }

    /// Puts the context's fields beside the record's members. One whose key a record may use for itself,
    /// such as `level` or `error.message`, stays under `context`.
    pub fn context_at_top_level(self, lifts_context: bool) -> Self {
        Self { lifts_context, ..self }
    }

    /// Replaces `depth` levels of nested objects with their members, under dotted keys.
    pub fn flatten(self, depth: usize) -> Self {
        Self { depth, ..self }
    }

    /// Starts each record with a `$schema` member that names the MAGIC schema.
    pub fn schema(self, has_schema: bool) -> Self {
        Self { has_schema, ..self }
    }

    /// Spreads each record over indented lines.
    pub fn indented(self, is_indented: bool) -> Self {
        Self { is_indented, ..self }
    }

    fn is_canonical(&self) -> bool {
        let changes_members =
            self.adds_millis || self.lifts_context || self.has_schema || self.depth > 0;
        let lists =
            [self.include.len(), self.exclude.len(), self.replacers.len(), self.renames.len()];
        self.time == JsonTime::Millis && !changes_members && !self.is_indented && lists == [0; 4]
    }
}

impl Formatter for JsonFormat {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        if self.is_canonical() {
            record.write_json(out);
            return Ok(());
        }
        self.with_reshaped(record, |object| {
            if self.is_indented { pretty::write(object, 0, out) } else { object.write_json(out) }
        });
        out.push(b'\n');
        Ok(())
    }

    fn content_type(&self) -> &str {
        if self.is_indented { "application/json" } else { "application/x-ndjson" }
    }
}

impl fmt::Debug for JsonFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JsonFormat")
            .field("include", &self.include)
            .field("exclude", &self.exclude)
            .field("renames", &self.renames)
            .finish_non_exhaustive()
    }
}

/// How a record's time is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum JsonTime {
    /// `1765769675123`
    #[default]
    Millis,
    /// `1765769675.123`
    Seconds,
    /// `"2025-12-15T03:34:35.123Z"`
    Iso,
}

//! Counting what was found, and printing it.

use std::{
    collections::HashMap,
    fmt::{self, Display},
    io::{self, Write},
    num::NonZeroUsize,
};

use magic_core::{Field, MEMBERS, Value, visible};

use super::{Output, Validate};

/// The member of a finding that is about a whole line or file.
pub(super) const WHOLE: &str = "";

/// The rules of the specification.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Rule {
    Cause,
    Descriptor,
    Empty,
    Encoding,
    EscapeSequence,
    Integer,
    Json,
    MemberName,
    Range,
    RangeOrder,
    RangeUnit,
    RepeatedId,
    RepeatedKey,
    /// All that the JSON Schema refuses, and nothing else.
    Schema,
    Seconds,
    Size,
    Surrogate,
    TraceId,
}

impl Rule {
    fn name(self) -> &'static str {
        match self {
            Self::Cause => "cause",
            Self::Descriptor => "descriptor",
            Self::Empty => "empty",
            Self::Encoding => "encoding",
            Self::EscapeSequence => "escape-sequence",
            Self::Integer => "integer",
            Self::Json => "json",
            Self::MemberName => "member-name",
            Self::Range => "range",
            Self::RangeOrder => "range-order",
            Self::RangeUnit => "range-unit",
            Self::RepeatedId => "repeated-id",
            Self::RepeatedKey => "repeated-key",
            Self::Schema => "schema",
            Self::Seconds => "seconds",
            Self::Size => "size",
            Self::Surrogate => "surrogate",
            Self::TraceId => "trace-id",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Severity {
    /// A MUST is broken.
    Violation,
    /// A SHOULD is.
    Warning,
}

/// A line of one of the files.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    file: u32,
    /// Zero stands for the whole file.
    line: u64,
}

/// Findings are limited by kind, so that a mistake in every record does not hide a rare one. The last part is the
/// record's member, as its place in [`MEMBERS`].
type Kind = (Severity, Rule, Option<usize>);

pub(super) struct Findings {
    output: Output,
    limit: u64,
    strict: bool,
    files: Vec<String>,
    place: Place,
    counts: HashMap<Kind, u64>,
    records: u64,
    invalid_records: u64,
    line_is_invalid: bool,
    violations: u64,
    warnings: u64,
    unread_files: u64,
    written: io::Result<()>,
}

impl Findings {
    pub(super) fn new(options: &Validate) -> Self {
        Self {
            output: options.output,
            limit: options.limit,
            strict: options.strict,
            files: Vec::new(),
            place: Place::default(),
            counts: HashMap::new(),
            records: 0,
            invalid_records: 0,
            line_is_invalid: false,
            violations: 0,
            warnings: 0,
            unread_files: 0,
            written: Ok(()),
        }
    }

    pub(super) fn start_file(&mut self, name: String) {
        self.place = Place { file: self.files.len() as u32, line: 0 };
        self.files.push(name);
    }

    pub(super) fn start_line(&mut self, line: u64) {
        (self.place.line, self.line_is_invalid) = (line, false);
        self.records += 1;
    }

    /// What is found from here on is about the whole file.
    pub(super) fn end_lines(&mut self) {
        self.place.line = 0;
    }

    pub(super) fn count_unread_file(&mut self) {
        self.unread_files += 1;
    }

    pub(super) fn place(&self) -> Place {
        self.place
    }

    /// Names an earlier line, with its file if that is another.
    pub(super) fn describe(&self, Place { file, line }: Place) -> String {
        if file == self.place.file {
            format!("line {line}")
        } else {
            format!("line {line} of {}", self.files[file as usize])
        }
    }

    pub(super) fn violation(&mut self, rule: Rule, member: impl Display, reason: impl Display) {
        self.add(Severity::Violation, rule, member, reason);
    }

    pub(super) fn warning(&mut self, rule: Rule, member: impl Display, reason: impl Display) {
        self.add(Severity::Warning, rule, member, reason);
    }

    pub(super) fn add(
        &mut self,
        severity: Severity,
        rule: Rule,
        member: impl Display,
        reason: impl Display,
    ) {
        let label = match severity {
            Severity::Violation => {
                self.violations += 1;
                self.invalid_records += u64::from(!self.line_is_invalid);
                self.line_is_invalid = true;
                "violation"
            }
            Severity::Warning => {
                self.warnings += 1;
                "warning"
            }
        };
        let member = member.to_string();
        let root = member.split(['.', '[']).next();
        let kind = (severity, rule, MEMBERS.iter().position(|name| Some(*name) == root));
        let count = self.counts.entry(kind).or_default();
        *count += 1;
        if *count > self.limit {
            return;
        }
        let file = &self.files[self.place.file as usize];
        let line = Some(self.place.line).filter(|line| *line > 0);
        let member = Some(member).filter(|member| member != WHOLE);
        let text = match self.output {
            Output::Pretty => {
                let line = line.map(|line| format!(":{line}")).unwrap_or_default();
                let member = member.map(|member| member + ": ").unwrap_or_default();
                format!("{file}{line}: {label}: {member}{reason} [{}]", rule.name())
            }
            Output::Json => json([
                Field::new("type", label),
                Field::new("file", file.as_str()),
                Field::new("line", line.map_or(Value::Null, Value::from)),
                Field::new("member", member.map_or(Value::Null, Value::from)),
                Field::new("rule", rule.name()),
                Field::new("reason", reason.to_string()),
            ]),
        };
        self.print(&text);
    }

    fn has_failed(&self) -> bool {
        self.violations > 0 || self.unread_files > 0 || self.strict && self.warnings > 0
    }

    /// Input without a record is not valid, or a producer that crashed at its start would pass.
    pub(super) fn is_valid(&self) -> bool {
        !self.has_failed() && self.records > 0
    }

    /// Whether reading on could change nothing, since the output is closed and the exit status is known.
    pub(super) fn is_settled(&self) -> bool {
        self.written.is_err() && self.has_failed()
    }

    /// Prints the summary. `id_window` is given if there were more ids than it holds.
    pub(super) fn finish(mut self, id_window: Option<NonZeroUsize>) -> io::Result<()> {
        let omitted: u64 = self.counts.values().map(|count| count.saturating_sub(self.limit)).sum();
        match self.output {
            Output::Pretty => {
                if omitted > 0 {
                    let omitted = counted(omitted, "finding");
                    self.print(&format!("{omitted} not shown; raise --limit to see more"));
                }
                if let Some(window) = id_window {
                    self.print(&format!(
                        "ids more than {window} records apart may not have been compared; see --id-window"
                    ));
                }
                self.print(&self.verdict());
            }
            Output::Json => self.print(&json([
                Field::new("type", "summary"),
                Field::new("valid", self.is_valid()),
                Field::new("records", self.records),
                Field::new("invalidRecords", self.invalid_records),
                Field::new("violations", self.violations),
                Field::new("warnings", self.warnings),
                Field::new("omitted", omitted),
                Field::new("unreadFiles", self.unread_files),
                Field::new("allIdsCompared", id_window.is_none()),
            ])),
        }
        self.written
    }

    fn verdict(&self) -> String {
        let records = counted(self.records, "record");
        let mut parts = vec![match (self.records, self.violations) {
            (0, _) => "no records to check".to_owned(),
            (_, 0) => records,
            (_, violations) => {
                let violations = counted(violations, "violation");
                format!("{violations} in {} of {records}", self.invalid_records)
            }
        }];
        if self.warnings > 0 && self.records > 0 {
            let strict = if self.strict { " under --strict" } else { "" };
            parts.push(counted(self.warnings, "warning") + strict);
        }
        if self.unread_files > 0 {
            parts.push(counted(self.unread_files, "file") + " not read to the end");
        }
        format!("{}: {}", if self.is_valid() { "valid" } else { "not valid" }, parts.join(", "))
    }

    /// JSON from core's writer has nothing for `visible` to change.
    fn print(&mut self, line: &str) {
        if self.written.is_ok() {
            self.written = writeln!(io::stdout(), "{}", visible(line));
        }
    }
}

fn json<const N: usize>(fields: [Field<'_>; N]) -> String {
    Value::Object(fields.into_iter().collect()).to_string()
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The start of a text from the log, which may be megabytes long.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(48) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A value as a reason names it, such as `the string "7"`.
pub(super) fn described(value: &Value<'_>) -> impl Display {
    fmt::from_fn(move |f| match value {
        Value::String(text) => write!(f, "the string {}", Value::from(excerpt(text))),
        Value::Number(number) => write!(f, "the number {}", excerpt(&number.to_string())),
        Value::Array(items) => write!(f, "an array of {}", counted(items.len() as u64, "item")),
        Value::Object(_) => f.write_str("an object"),
        Value::Null | Value::Bool(_) => value.fmt(f),
    })
}

/// The path of the member `key` of `parent`, as jq writes it but for the first dot.
pub(super) fn child(parent: impl Display, key: &str) -> String {
    let (parent, key) = (parent.to_string(), excerpt(key));
    let is_word = key.starts_with(|c: char| !c.is_ascii_digit())
        && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    match (is_word, parent.is_empty()) {
        (true, true) => key,
        (true, false) => format!("{parent}.{key}"),
        (false, _) => format!("{parent}[{}]", Value::from(key)),
    }
}

//! Writes MagicLogger's records as lines of plain text: presets, templates, syslog and logfmt.
//!
//! ```
//! use magic_core::{Formatter, Level, Record, Timestamp};
//! use magic_format_plain::PlainFormat;
//!
//! let format = PlainFormat::template("[{timestamp}] {level} {message} {context.user}")?
//!     .time_format("%H:%M")?
//!     .time_zone("+02:00")?;
//!
//! let mut record = Record::new("r-1", Timestamp::default(), Level::Info, "Signed in");
//! record.context_mut().insert("user", "ada");
//! let mut out = Vec::new();
//! format.format(&record, &mut out)?;
//! assert_eq!(out, b"[02:00] INFO Signed in ada\n");
//! # Ok::<(), magic_core::BoxError>(())
//! ```
//!
//! # Guarantees
//!
//! - A record is one line, but for the frames of a stack, which follow on lines that start with `    | `.
//! - A line break, an escape sequence or a bidirectional control in logged text is spelled out.
//! - Every preset gives the error's whole chain. `detailed` and `logfmt` keep the styles, as a field.

mod error;
mod logfmt;
mod preset;
mod slot;
mod template;
mod time;

pub use error::PlainError;
use jiff::tz::TimeZone;
pub use magic_core::Part;
use magic_core::{BoxError, Formatter, Parts, Record, visible};

use crate::{slot::Slot, time::TimeFormat};

/// Plain text, one line a record.
///
/// | Option | Default |
/// |---|---|
/// | [`show`](Self::show), [`hide`](Self::hide) | by the preset; all for a template |
/// | [`time_format`](Self::time_format) | by the preset; `iso` for a template |
/// | [`time_zone`](Self::time_zone) | UTC |
/// | [`max_line_length`](Self::max_line_length) | none |
/// | [`cut_mark`](Self::cut_mark) | `…` |
#[derive(Clone, Debug)]
#[must_use = "give the format to a transport"]
pub struct PlainFormat {
    layout: Layout,
    parts: Parts,
    time_format: TimeFormat,
    zone: TimeZone,
    max_line_length: usize,
    cut_mark: String,
}

#[derive(Clone, Debug)]
enum Layout {
    /// Each slot that has a value, with a space between two.
    Words(Vec<Slot>),
    /// Each slot with the text before it, and then the text after the last.
    Template(Vec<Slot>, String),
    Logfmt,
}

impl PlainFormat {
    /// A format from a template, whose holes are `{name}`, `{name:spec}` and `{name|text}`. `{{` and `}}` are braces.
    ///
    /// | Name | Gives |
    /// |---|---|
    /// | `timestamp` | the time; its spec is a [time format](Self::time_format) |
    /// | `level` | `INFO`; with the spec `lower`, `info` |
    /// | `message`, `markup` | the message: plain, or with its styles as tags |
    /// | `id`, `service`, `environment`, `loggerId`, `styles` | that member |
    /// | `tags` | the tags, joined with commas |
    /// | `context`, `metadata`, `trace` | their members as `key=value` |
    /// | `error`, `stack` | the error with its causes; their stacks |
    /// | `context.PATH`, `metadata.PATH`, `trace.PATH`, `error.PATH` | one value |
    ///
    /// A spec that is a number pads the value to that width. A value that is absent or hidden gives the
    /// text after `|`; without that, a single value gives `-` and a list gives nothing.
    ///
    /// # Errors
    ///
    /// Fails, with the column and a remedy, for an unknown name, a bad spec or an unpaired brace.
    pub fn template(template: &str) -> Result<Self, PlainError> {
        let (slots, end) = template::parse(template)?;
        Ok(Self::new(Layout::Template(slots, end), &[]))
    }

    /// Adds a part. A template has only those that it names.
    pub fn show(self, part: Part) -> Self {
        Self { parts: self.parts.with(part), ..self }
    }

    /// Leaves a part out. If only one of the date and the time is shown, it is in its ISO form.
    pub fn hide(self, part: Part) -> Self {
        Self { parts: self.parts.without(part), ..self }
    }

    /// `iso`, `unix` for seconds, `unix_ms`, or a `strftime` pattern such as `%d %b %H:%M:%S%.3f`.
    ///
    /// # Errors
    ///
    /// Fails for any other word, and for a pattern with an unknown directive.
    pub fn time_format(self, format: &str) -> Result<Self, PlainError> {
        let time_format = TimeFormat::parse(format)
            .map_err(|problem| PlainError::new("time format", format, None, problem))?;
        Ok(Self { time_format, ..self })
    }

    /// `UTC`, `local`, an offset such as `+05:30`, or an IANA name such as `Europe/Paris`.
    ///
    /// # Errors
    ///
    /// Fails for a zone that the system does not know.
    pub fn time_zone(self, zone: &str) -> Result<Self, PlainError> {
        Ok(Self { zone: time::zone(zone)?, ..self })
    }

    /// Cuts a line to this many characters, the mark included.
    pub fn max_line_length(self, characters: usize) -> Self {
        Self { max_line_length: characters, ..self }
    }

    /// What ends a line that was cut.
    pub fn cut_mark(self, mark: &str) -> Self {
        Self { cut_mark: visible(mark).into_owned(), ..self }
    }

    fn new(layout: Layout, hidden: &[Part]) -> Self {
        Self {
            layout,
            parts: Parts::all_but(hidden),
            time_format: TimeFormat::Iso,
            zone: TimeZone::UTC,
            max_line_length: usize::MAX,
            cut_mark: "…".into(),
        }
    }

    fn line(&self, record: &Record<'_>) -> String {
        let mut line = String::new();
        match &self.layout {
            Layout::Logfmt => logfmt::write(self, record, &mut line),
            Layout::Words(slots) => {
                for (slot, text) in
                    slots.iter().filter_map(|slot| Some((slot, slot.fill(self, record)?)))
                {
                    let space = if line.is_empty() || text.starts_with('\n') { "" } else { " " };
                    line.extend([space, &slot.before, &text, slot.after]);
                }
            }
            Layout::Template(slots, end) => {
                for slot in slots {
                    line.extend([&*slot.before, &slot.fill(self, record).unwrap_or_default()]);
                }
                line.push_str(end);
            }
        }
        line
    }

    fn write_cut(&self, line: &str, out: &mut Vec<u8>) {
        let start =
            |text, count| str::char_indices(text).nth(count).map_or(text, |(end, _)| &text[..end]);
        let limit = self.max_line_length;
        if line.len() <= limit || line.chars().count() <= limit {
            return out.extend_from_slice(line.as_bytes());
        }
        let mark = start(&self.cut_mark, limit);
        let kept = start(line, limit - mark.chars().count());
        let cut = if let Layout::Logfmt = self.layout {
            logfmt::end_early(kept, mark)
        } else {
            [kept, mark].concat()
        };
        out.extend_from_slice(cut.as_bytes());
    }
}

impl Formatter for PlainFormat {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        for line in self.line(record).split('\n') {
            self.write_cut(line.trim_end_matches(' '), out);
            out.push(b'\n');
        }
        Ok(())
    }
}

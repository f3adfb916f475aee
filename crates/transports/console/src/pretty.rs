//! The layout of a record for people.

use std::{borrow::Cow, fmt, sync::Arc};

use jiff::tz::TimeZone;
use magic_core::{
    Appearance, BoxError, ColorDepth, DefaultTheme, ErrorInfo, Field, Formatter, Level, Record,
    Theme, Timestamp, Value,
};

use crate::{
    canvas::{Canvas, width},
    shown::{shown_context, source},
};

/// The columns kept for the tags and the message, so that most lines' fields start together.
const MESSAGE_COLUMNS: usize = 42;
/// Fields wrap under each other if that leaves them this many columns, and else under the message.
const MIN_FIELD_COLUMNS: usize = 32;

/// Each further line of a record repeats the margin, so a long service name must not widen it.
const MAX_MARGIN: usize = 56;

/// A part of a pretty line that can be shown or hidden. The message is always shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The local date. Hidden by default.
    Date,
    /// The local time of day.
    Time,
    /// The level.
    Level,
    /// The service. Hidden by default.
    Service,
    /// The tags.
    Tags,
    /// The context but for its hidden fields, the trace id, the call site and any members that
    /// MAGIC v1 does not define.
    Fields,
    /// The error and its causes.
    Error,
}

/// Lays records out for people: time, level, tags, the styled message, fields, and the error's chain.
///
/// As a [`Formatter`] it gives any transport the console's look, without colour unless told.
#[derive(Clone)]
#[must_use]
pub struct Pretty {
    depth: ColorDepth,
    theme: Arc<dyn Theme>,
    zone: TimeZone,
    hidden: u8,
}

impl Pretty {
    /// The layout with the default parts and theme, in local time, without colour.
    pub fn new() -> Self {
        let all = Self {
            depth: ColorDepth::None,
            theme: Arc::new(DefaultTheme),
            zone: TimeZone::system(),
            hidden: 0,
        };
        all.hide(Part::Date).hide(Part::Service)
    }

    /// How many colours to use.
    pub fn color_depth(self, depth: ColorDepth) -> Self {
        Self { depth, ..self }
    }

    /// The theme of the messages and of the other parts.
    pub fn theme(self, theme: impl Theme + 'static) -> Self {
        Self { theme: Arc::new(theme), ..self }
    }

    /// Adds a part.
    pub fn show(self, part: Part) -> Self {
        Self { hidden: self.hidden & !(1 << part as u8), ..self }
    }

    /// Leaves a part out.
    pub fn hide(self, part: Part) -> Self {
        Self { hidden: self.hidden | 1 << part as u8, ..self }
    }

    /// Appends `record`. Given the terminal's `width`, fields that do not fit move to a new line.
    pub fn write(&self, record: &Record<'_>, width: Option<usize>, out: &mut Vec<u8>) {
        let chosen = record.tags().iter().find_map(|tag| self.theme.for_tag(tag));
        let theme = chosen.as_deref().unwrap_or(&*self.theme);
        let mut line =
            Line { pretty: self, theme, canvas: Canvas::new(out, self.depth), margin: 0 };
        line.heading(record);
        line.message(record);
        if self.shows(Part::Fields) {
            line.fields(record, width.unwrap_or(usize::MAX));
        }
        if let Some(error) = record.error().filter(|_| self.shows(Part::Error)) {
            line.error(error);
        }
        line.canvas.new_line(0);
    }

    fn shows(&self, part: Part) -> bool {
        self.hidden & 1 << part as u8 == 0
    }

    /// `2025-12-15 03:34:35.123`
    fn local_time(&self, timestamp: Timestamp) -> [u8; 23] {
        let instant = jiff::Timestamp::from_millisecond(timestamp.as_millis())
            .unwrap_or(jiff::Timestamp::MAX);
        let time = self.zone.to_datetime(instant);
        let mut text = *b"0000-00-00 00:00:00.000";
        let small = [
            (7, time.month()),
            (10, time.day()),
            (13, time.hour()),
            (16, time.minute()),
            (19, time.second()),
        ];
        let numbers = small.map(|(end, number)| (end, i16::from(number)));
        for (mut end, mut number) in
            numbers.into_iter().chain([(4, time.year()), (23, time.millisecond())])
        {
            while number > 0 {
                end -= 1;
                text[end] += (number % 10) as u8;
                number /= 10;
            }
        }
        text
    }
}

impl Default for Pretty {
    fn default() -> Self {
        Self::new()
    }
}

impl Formatter for Pretty {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        self.write(record, None, out);
        Ok(())
    }
}

impl fmt::Debug for Pretty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pretty").field("depth", &self.depth).finish_non_exhaustive()
    }
}

/// One record being drawn.
struct Line<'a> {
    pretty: &'a Pretty,
    theme: &'a dyn Theme,
    canvas: Canvas<'a>,
    /// The column where the message starts, and each further line of the record.
    margin: usize,
}

impl Line<'_> {
    fn heading(&mut self, record: &Record<'_>) {
        let time = self.pretty.local_time(record.timestamp());
        let (date, time) =
            str::from_utf8(&time).unwrap_or_default().split_once(' ').unwrap_or_default();
        let (level, level_style) = match record.level() {
            Level::Trace => ("TRACE", "level.trace"),
            Level::Debug => ("DEBUG", "level.debug"),
            Level::Info => ("INFO", "level.info"),
            Level::Warn => ("WARN", "level.warn"),
            Level::Error => ("ERROR", "level.error"),
            Level::Fatal => ("FATAL", "level.fatal"),
        };
        for (part, text, style) in [
            (Part::Date, date, "log.time"),
            (Part::Time, time, "log.time"),
            (Part::Level, level, level_style),
            (Part::Service, record.service().unwrap_or_default(), "log.service"),
        ] {
            if self.pretty.shows(part) && !text.is_empty() {
                self.canvas.draw(text, self.look(style));
                self.canvas.skip(1 + usize::from(part == Part::Level && text.len() < 5));
            }
        }
        self.margin = self.canvas.column().min(MAX_MARGIN);
        for tag in record.tags().iter().filter(|_| self.pretty.shows(Part::Tags)) {
            let usual = || self.look(if tag == "success" { "success" } else { "log.tag" });
            let look = self.theme.tag(tag).unwrap_or_else(usual);
            ["[", tag, "]"].into_iter().for_each(|text| self.canvas.draw(text, look));
            self.canvas.skip(1);
        }
    }

    fn message(&mut self, record: &Record<'_>) {
        for segment in record.message().segments(self.theme) {
            self.lines(segment.text(), segment.appearance(), "│");
        }
    }

    fn fields(&mut self, record: &Record<'_>, terminal_width: usize) {
        let aligned = self.margin + MESSAGE_COLUMNS;
        let is_roomy = aligned + MIN_FIELD_COLUMNS <= terminal_width;
        self.canvas.skip(1);
        if is_roomy {
            self.canvas.skip_to(aligned - 1);
        }
        let trace =
            record.trace().and_then(|trace| trace.trace_id()).map(|id| Field::new("trace", id));
        let (key_look, value_look) = (self.look("log.key"), self.look("log.value"));
        let (context, source) = (shown_context(record), source(record));
        for field in
            context.iter().map(|field| &**field).chain(&trace).chain(&source).chain(record.extra())
        {
            let (key, value) = (quoted(field.key()), spelled(field.value()));
            self.canvas.skip(1);
            let field_width = || width(&key) + 1 + width(&value);
            if terminal_width < usize::MAX && self.canvas.column() + field_width() > terminal_width
            {
                let fits_aligned = is_roomy && aligned + field_width() <= terminal_width;
                self.canvas.new_line(if fits_aligned { aligned } else { self.margin + 2 });
            }
            self.canvas.draw(&key, key_look);
            self.canvas.draw("=", value_look);
            self.canvas.draw(&value, value_look);
        }
    }

    fn error(&mut self, error: &ErrorInfo<'_>) {
        let (name_look, quiet) = (self.look("log.error"), self.look("log.value"));
        let mut chain = error.chain().peekable();
        while let Some(link) = chain.next() {
            let is_last = chain.peek().is_none();
            self.gutter(if is_last { "└" } else { "├" });
            self.canvas.draw(link.name(), name_look);
            self.canvas.draw(": ", name_look);
            let rail = if is_last { " " } else { "│" };
            self.lines(link.message(), Appearance::new(), rail);
            let is_drawn =
                |key| matches!(key, "name" | "message" | "stack") || (key == "cause" && !is_last);
            for member in link.members().iter().filter(|member| !is_drawn(member.key())) {
                self.canvas.skip(1);
                self.canvas
                    .draw(&format!("{}={}", quoted(member.key()), spelled(member.value())), quiet);
            }
            for frame in link.stack().unwrap_or_default().lines() {
                self.gutter(rail);
                self.canvas.draw(frame, quiet);
            }
        }
    }

    /// Draws text that may break. No further line starts at the left edge, so none passes for a record.
    fn lines(&mut self, text: &str, look: Appearance, rail: &str) {
        let mut rest = text;
        while let Some((line, after)) = rest.split_once('\n') {
            self.canvas.draw(line.strip_suffix('\r').unwrap_or(line), look);
            self.gutter(rail);
            rest = after;
        }
        self.canvas.draw(rest, look);
    }

    fn gutter(&mut self, sign: &str) {
        self.canvas.new_line(self.margin);
        self.canvas.draw(sign, self.look("log.gutter"));
        self.canvas.skip(1);
    }

    fn look(&self, style: &str) -> Appearance {
        if self.pretty.depth == ColorDepth::None {
            Appearance::new()
        } else {
            Appearance::resolve(style, self.theme)
        }
    }
}

fn spelled<'a>(value: &'a Value<'_>) -> Cow<'a, str> {
    value.as_str().map_or_else(|| value.to_string().into(), quoted)
}

/// Quotes text that could be taken for several fields, or for none.
fn quoted(text: &str) -> Cow<'_, str> {
    let needs_quotes = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '"' | '=');
    if text.is_empty() || text.contains(needs_quotes) {
        Value::from(text).to_string().into()
    } else {
        text.into()
    }
}

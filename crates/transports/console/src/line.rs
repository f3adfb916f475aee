//! Drawing one record for people.

use magic_core::{
    Appearance, ColorDepth, ErrorInfo, Field, Part, Record, Styled, Theme, Value, quoted, visual,
};

use crate::{
    Pretty,
    canvas::{Canvas, width},
};

/// The columns kept for the tags and the message, so that most lines' fields start together.
const MESSAGE_COLUMNS: usize = 42;
/// Fields wrap under each other if that leaves them this many columns, and else under the message.
const MIN_FIELD_COLUMNS: usize = 32;

/// Each further line of a record repeats the margin, so a long service name must not widen it.
const MAX_MARGIN: usize = 56;

/// One record being drawn.
pub(crate) struct Line<'a> {
    pretty: &'a Pretty,
    theme: &'a dyn Theme,
    canvas: Canvas<'a>,
    /// The column where the message starts, and each further line of the record.
    margin: usize,
}

impl<'a> Line<'a> {
    pub(crate) fn new(pretty: &'a Pretty, theme: &'a dyn Theme, out: &'a mut Vec<u8>) -> Self {
        Self { pretty, theme, canvas: Canvas::new(out, pretty.depth), margin: 0 }
    }

    pub(crate) fn draw(mut self, record: &Record<'_>, width: Option<usize>) {
        self.heading(record);
        let within =
            |start| record.drawer()?.draw(record, width.map(|width| width.saturating_sub(start)));
        let mut drawing = within(self.margin);
        let is_tall = drawing.as_ref().is_some_and(|drawing| drawing.text().contains('\n'));
        match self.canvas.column() {
            column if column == self.margin => {}
            _ if is_tall => self.canvas.new_line(self.margin),
            column => drawing = within(column),
        }
        match &drawing {
            Some(drawing) => {
                let link = record.link();
                self.canvas.link_to(link);
                self.message(drawing, Appearance::new(), "");
                self.canvas.link_to(link.map(|_| ""));
            }
            None => {
                let base = self.if_colored(|theme| record.tags_appearance(theme));
                self.message(record.message(), base, "│");
            }
        }
        let fields = self.shown_fields(record, drawing.is_some());
        if is_tall && !fields.is_empty() {
            self.canvas.new_line(self.margin);
        } else {
            self.canvas.skip(2);
        }
        self.fields(&fields, width.unwrap_or(usize::MAX));
        if let Some(error) = record.error().filter(|_| self.shows(Part::Error)) {
            self.error(error);
        }
        self.canvas.new_line(0);
    }

    fn heading(&mut self, record: &Record<'_>) {
        let time = self.pretty.local_time(record.timestamp());
        let (date, time) =
            str::from_utf8(&time).unwrap_or_default().split_once(' ').unwrap_or_default();
        for (part, text) in [(Part::Date, date), (Part::Time, time)] {
            self.word(part, text, "log.time");
        }
        if self.shows(Part::Level) {
            let name = record.level().label();
            self.canvas
                .draw(name, self.if_colored(|theme| Appearance::of_level(record.level(), theme)));
            self.canvas.skip(6 - name.len());
        }
        for (part, name) in [
            (Part::Service, record.service()),
            (Part::Environment, record.environment()),
            (Part::LoggerId, record.logger_id()),
        ] {
            self.word(part, name.unwrap_or_default(), "log.service");
        }
        self.margin = self.canvas.column().min(MAX_MARGIN);
        let own_tag = record.drawer().map(|drawer| drawer.tag());
        for tag in record.tags().iter().filter(|tag| Some(&***tag) != own_tag) {
            if self.shows(Part::Tags) {
                let look = self.if_colored(|theme| Appearance::of_tag(tag, theme));
                ["[", tag, "]"].into_iter().for_each(|text| self.canvas.draw(text, look));
                self.canvas.skip(1);
            }
        }
    }

    fn word(&mut self, part: Part, text: &str, style: &str) {
        if self.shows(part) && !text.is_empty() {
            self.canvas.draw(text, self.look(style));
            self.canvas.skip(1);
        }
    }

    fn message(&mut self, message: &Styled<'_>, base: Appearance, rail: &str) {
        if !self.shows(Part::Styles) {
            return self.lines(message.text(), Appearance::new(), rail);
        }
        for segment in message.segments(self.theme) {
            self.lines(segment.text(), base.under(segment.appearance()), rail);
        }
    }

    fn shown_fields<'r>(&self, record: &'r Record<'_>, is_drawn: bool) -> Vec<Field<'r>> {
        let (mut fields, metadata) = (Vec::new(), record.metadata());
        if self.shows(Part::Fields) {
            fields
                .extend(record.shown_context().filter(|f| !(is_drawn && f.key() == visual::FIELD)));
        }
        let trace = record.trace().and_then(|trace| trace.trace_id());
        fields.extend(trace.filter(|_| self.shows(Part::Trace)).map(|id| Field::new("trace", id)));
        let source = source(metadata.get("source"));
        if self.shows(Part::Metadata) {
            let rest = metadata.iter().filter(|f| source.is_none() || f.key() != "source");
            fields.extend(rest.map(Field::as_borrowed));
        }
        fields.extend(source.filter(|_| self.shows(Part::Fields) || self.shows(Part::Metadata)));
        fields.extend(record.extra().filter(|_| self.shows(Part::Fields)).map(Field::as_borrowed));
        fields.extend(self.shows(Part::Id).then(|| Field::new("id", record.id())));
        fields
    }

    fn fields(&mut self, fields: &[Field<'_>], terminal_width: usize) {
        let aligned = self.margin + MESSAGE_COLUMNS;
        let is_roomy = aligned + MIN_FIELD_COLUMNS <= terminal_width;
        if is_roomy {
            self.canvas.skip_to(aligned);
        }
        let (key_look, value_look) = (self.look("log.key"), self.look("log.value"));
        for field in fields {
            let (key, value) = (quoted(field.key()), field.value().to_word());
            let field_width = || width(&key) + 1 + width(&value);
            if terminal_width < usize::MAX && self.canvas.column() + field_width() > terminal_width
            {
                let fits_aligned = is_roomy && aligned + field_width() <= terminal_width;
                self.canvas.new_line(if fits_aligned { aligned } else { self.margin + 2 });
            }
            self.canvas.draw(&key, key_look);
            self.canvas.draw("=", value_look);
            self.canvas.draw(&value, value_look);
            self.canvas.skip(1);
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
            for member in link.details() {
                self.canvas.skip(1);
                self.canvas.draw(&member.to_pair(), quiet);
            }
            let stack = link.stack().filter(|_| self.shows(Part::Stack));
            for frame in stack.unwrap_or_default().lines() {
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

    /// Starts a line at the margin. A visual marks its lines itself, and has no `sign`.
    fn gutter(&mut self, sign: &str) {
        self.canvas.new_line(self.margin);
        self.canvas.draw(sign, self.look("log.gutter"));
        self.canvas.skip(usize::from(!sign.is_empty()));
    }

    fn shows(&self, part: Part) -> bool {
        self.pretty.parts.has(part)
    }

    fn look(&self, style: &str) -> Appearance {
        self.if_colored(|theme| Appearance::resolve(style, theme))
    }

    /// Spares asking the theme for a look that would not be drawn.
    fn if_colored(&self, look: impl FnOnce(&dyn Theme) -> Appearance) -> Appearance {
        if self.pretty.depth == ColorDepth::None { Appearance::new() } else { look(self.theme) }
    }
}

/// `source=src/main.rs:7`, if the call site was stored.
fn source<'a>(stored: Option<&Value<'_>>) -> Option<Field<'a>> {
    let source = stored?.as_object()?;
    let (file, line) = (source.get("file").and_then(Value::as_str)?, source.get("line")?);
    Some(Field::new("source", format!("{file}:{line}")))
}

//! Drawing one record for people.

use std::ptr;

use magic_core::{Appearance, ColorDepth, ErrorInfo, Part, Record, Styled, Theme, Value, quoted};

use crate::{
    Pretty,
    canvas::{Canvas, is_printable, width},
    fields::{ascii_word, for_each_shown, is_bare},
    memo::{Memo, Named},
    pen::Pen,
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
    /// Whether a pen that is made with `theme` holds for later lines.
    keeps_pens: bool,
    memo: &'a mut Memo,
    canvas: Canvas<'a>,
    /// The column where the message starts, and each further line of the record.
    margin: usize,
}

impl<'a> Line<'a> {
    pub(crate) fn new(
        pretty: &'a Pretty,
        theme: &'a dyn Theme,
        memo: &'a mut Memo,
        out: &'a mut Vec<u8>,
    ) -> Self {
        let keeps_pens = ptr::addr_eq(theme, &*pretty.theme) && theme.is_fixed();
        Self { pretty, theme, keeps_pens, memo, canvas: Canvas::new(out, pretty.depth), margin: 0 }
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
                let base = self.is_colored().then(|| record.tags_appearance(self.theme));
                self.message(record.message(), base.unwrap_or_default(), "│");
            }
        }
        self.fields(record, drawing.is_some(), is_tall, width);
        if let Some(error) = record.error().filter(|_| self.shows(Part::Error)) {
            self.error(error);
        }
        self.canvas.new_line(0);
    }

    fn heading(&mut self, record: &Record<'_>) {
        let (pretty, level) = (self.pretty, record.level());
        let time = self.memo.time(pretty.serial, record.timestamp(), |at| pretty.local_time(at));
        let pen = self.style("log.time");
        for (part, text) in [(Part::Date, &time[..10]), (Part::Time, &time[11..])] {
            if self.shows(part) {
                self.canvas.draw_printable(text, &pen);
                self.canvas.skip(1);
            }
        }
        if self.shows(Part::Level) {
            let name = level.label();
            let pen = self.pen(Named::Level, name, |theme| Appearance::of_level(level, theme));
            self.canvas.draw_printable(name.as_bytes(), &pen);
            self.canvas.skip(6 - name.len());
        }
        for (part, name) in [
            (Part::Service, record.service()),
            (Part::Environment, record.environment()),
            (Part::LoggerId, record.logger_id()),
        ] {
            if let Some(name) = name.filter(|name| self.shows(part) && !name.is_empty()) {
                let pen = self.style("log.service");
                self.canvas.draw(name, &pen);
                self.canvas.skip(1);
            }
        }
        self.margin = self.canvas.column().min(MAX_MARGIN);
        let own_tag = record.drawer().map(|drawer| drawer.tag());
        for tag in record.tags().iter().filter(|tag| Some(&***tag) != own_tag) {
            if self.shows(Part::Tags) {
                let pen = self.pen(Named::Tag, tag, |theme| Appearance::of_tag(tag, theme));
                ["[", tag, "]"].into_iter().for_each(|text| self.canvas.draw(text, &pen));
                self.canvas.skip(1);
            }
        }
    }

    fn message(&mut self, message: &Styled<'_>, base: Appearance, rail: &str) {
        let (text, ranges) = (message.text(), message.ranges());
        if !self.shows(Part::Styles) {
            return self.lines(text, &Pen::PLAIN, rail);
        }
        if !self.is_colored() && is_printable(text) {
            return self.canvas.draw_printable(text.as_bytes(), &Pen::PLAIN);
        }
        if base != Appearance::new() || ranges.windows(2).any(|r| r[0].end() > r[1].start()) {
            for segment in message.segments(self.theme) {
                let look = base.under(segment.appearance());
                let pen = Pen::new(look, self.pretty.depth, &mut self.memo.scratch);
                self.lines(segment.text(), &pen, rail);
            }
            return;
        }
        // Each piece has the look of one descriptor at most, so its pen can be found by that.
        let mut drawn = 0;
        for range in ranges {
            self.lines(&text[drawn..range.start()], &Pen::PLAIN, rail);
            let pen = self.style(range.descriptor());
            self.lines(&text[range.start()..range.end()], &pen, rail);
            drawn = range.end();
        }
        self.lines(&text[drawn..], &Pen::PLAIN, rail);
    }

    fn fields(&mut self, record: &Record<'_>, is_drawn: bool, is_tall: bool, edge: Option<usize>) {
        let (parts, margin, edge) = (self.pretty.parts, self.margin, edge.unwrap_or(usize::MAX));
        let mut starts_below = false;
        if is_tall {
            for_each_shown(record, parts, is_drawn, &mut |_, _| starts_below = true);
        }
        if starts_below {
            self.canvas.new_line(margin)
        } else {
            self.canvas.skip(2)
        }
        let aligned = margin + MESSAGE_COLUMNS;
        let is_roomy = aligned + MIN_FIELD_COLUMNS <= edge;
        if is_roomy {
            self.canvas.skip_to(aligned);
        }
        let make_room = |canvas: &mut Canvas<'_>, columns: usize| {
            if canvas.column() + columns > edge {
                let fits_aligned = is_roomy && aligned + columns <= edge;
                canvas.new_line(if fits_aligned { aligned } else { margin + 2 });
            }
        };
        let (key_pen, value_pen) = (self.style("log.key"), self.style("log.value"));
        let (canvas, scratch) = (&mut self.canvas, &mut self.memo.scratch);
        for_each_shown(record, parts, is_drawn, &mut |key: &str, value: &Value<'_>| {
            if let Some(value) = ascii_word(value, scratch).filter(|_| is_bare(key)) {
                make_room(canvas, key.len() + 1 + value.len());
                canvas.draw_printable(key.as_bytes(), &key_pen);
                canvas.draw_printable(b"=", &value_pen);
                canvas.draw_printable(value, &value_pen);
            } else {
                let (key, value) = (quoted(key), value.to_word());
                if edge < usize::MAX {
                    make_room(canvas, width(&key) + 1 + width(&value));
                }
                canvas.draw(&key, &key_pen);
                canvas.draw("=", &value_pen);
                canvas.draw(&value, &value_pen);
            }
            canvas.skip(1);
        });
    }

    fn error(&mut self, error: &ErrorInfo<'_>) {
        let (name_pen, quiet) = (&self.style("log.error"), &self.style("log.value"));
        let mut chain = error.chain().peekable();
        while let Some(link) = chain.next() {
            let is_last = chain.peek().is_none();
            self.gutter(if is_last { "└" } else { "├" });
            self.canvas.draw(link.name(), name_pen);
            self.canvas.draw(": ", name_pen);
            let rail = if is_last { " " } else { "│" };
            self.lines(link.message(), &Pen::PLAIN, rail);
            for member in link.details() {
                self.canvas.skip(1);
                self.canvas.draw(&member.to_pair(), quiet);
            }
            let stack = link.stack().filter(|_| self.shows(Part::Stack));
            // JavaScript's and Java's stacks start with the line that has just been drawn.
            let is_headline =
                |line: &&str| line.split_once(": ") == Some((link.name(), link.message()));
            for frame in stack.unwrap_or_default().lines().skip_while(is_headline) {
                self.gutter(rail);
                self.canvas.draw(frame, quiet);
            }
        }
    }

    /// Draws text that may break. No further line starts at the left edge, so none passes for a record.
    fn lines(&mut self, text: &str, pen: &Pen, rail: &str) {
        if is_printable(text) {
            return self.canvas.draw_printable(text.as_bytes(), pen);
        }
        let mut rest = text;
        while let Some((line, after)) = rest.split_once('\n') {
            self.canvas.draw(line.strip_suffix('\r').unwrap_or(line), pen);
            self.gutter(rail);
            rest = after;
        }
        self.canvas.draw(rest, pen);
    }

    /// Starts a line at the margin. A visual marks its lines itself, and has no `sign`.
    fn gutter(&mut self, sign: &str) {
        self.canvas.new_line(self.margin);
        let pen = self.style("log.gutter");
        self.canvas.draw(sign, &pen);
        self.canvas.skip(usize::from(!sign.is_empty()));
    }

    fn shows(&self, part: Part) -> bool {
        self.pretty.parts.has(part)
    }

    fn is_colored(&self) -> bool {
        self.pretty.depth != ColorDepth::None
    }

    #[inline(always)]
    fn style(&mut self, style: &str) -> Pen {
        self.pen(Named::Style, style, |theme| Appearance::resolve(style, theme))
    }

    /// Spares asking the theme for a look that would not be drawn, or that it has given before.
    #[inline(always)]
    fn pen(&mut self, named: Named, name: &str, look: impl Fn(&dyn Theme) -> Appearance) -> Pen {
        if self.is_colored() { self.colored_pen(named, name, &look) } else { Pen::PLAIN }
    }

    fn colored_pen(
        &mut self,
        named: Named,
        name: &str,
        look: &dyn Fn(&dyn Theme) -> Appearance,
    ) -> Pen {
        let Pretty { serial, depth, .. } = *self.pretty;
        if self.keeps_pens
            && let Some(pen) = self.memo.pen(serial, named, name)
        {
            return pen;
        }
        let pen = Pen::new(look(self.theme), depth, &mut self.memo.scratch);
        if self.keeps_pens {
            self.memo.keep_pen(serial, named, name, pen);
        }
        pen
    }
}

//! Headers and separators, which are both a line across the terminal.

use magic_core::{
    Field, Object, Record, Styled, StyledText,
    visual::{Drawer, Figure, Presenter, Visual},
};

use super::data;
use crate::text::{one_line, painted, start_within, width};

pub(super) const HEADER: Drawer = Drawer::new("magic.header", draw_header);
pub(super) const SEPARATOR: Drawer = Drawer::new("magic.separator", draw_separator);

/// The length of a line where there is no terminal to measure.
const USUAL_COLUMNS: usize = 60;
const MAX_COLUMNS: usize = 1000;

/// A title in a line across the terminal.
#[derive(Clone, Debug)]
#[must_use = "give it to a logger's `show`"]
pub struct Header(StyledText);

impl Header {
    /// A header that says `title`.
    pub fn new<'t>(title: impl Into<Styled<'t>>) -> Self {
        Self(painted("visual.header", title))
    }
}

impl Visual for Header {
    fn into_figure(self, _: &impl Presenter) -> Figure {
        Figure::new(HEADER, self.0, Object::new())
    }
}

fn draw_header(record: &Record<'_>, columns: Option<usize>) -> Option<StyledText> {
    let title = one_line(record.message());
    let rest = columns.unwrap_or(USUAL_COLUMNS).saturating_sub(width(title.text()) + 4);
    let tail = if rest == 0 { String::new() } else { format!(" {}", "━".repeat(rest)) };
    Some(painted("visual.header", "━━ ") + title + painted("visual.header", tail))
}

/// A line across the terminal.
#[derive(Clone, Debug)]
#[must_use = "give it to a logger's `show`"]
pub struct Separator {
    pattern: String,
    columns: Option<usize>,
}

impl Separator {
    /// A thin line, as wide as the terminal.
    pub fn new() -> Self {
        Self { pattern: "─".into(), columns: None }
    }

    /// The text to repeat, such as `=`.
    pub fn pattern(self, pattern: impl Into<String>) -> Self {
        Self { pattern: pattern.into(), ..self }
    }

    /// The length of the line, where the terminal has room for it.
    pub fn width(self, columns: usize) -> Self {
        Self { columns: Some(columns), ..self }
    }
}

impl Default for Separator {
    fn default() -> Self {
        Self::new()
    }
}

impl Visual for Separator {
    fn into_figure(self, _: &impl Presenter) -> Figure {
        let message = line(&self.pattern, self.columns.unwrap_or(20));
        let width = self.columns.map(|columns| Field::new("width", columns));
        Figure::new(
            SEPARATOR,
            message,
            Object::from_iter([Field::new("pattern", self.pattern)].into_iter().chain(width)),
        )
    }
}

fn draw_separator(record: &Record<'_>, columns: Option<usize>) -> Option<StyledText> {
    let data = data(record)?;
    let stated =
        data.get("width").and_then(|width| usize::try_from(width.as_number()?.as_u64()?).ok());
    let columns = stated.into_iter().chain(columns).min().unwrap_or(USUAL_COLUMNS);
    Some(line(data.get("pattern")?.as_str()?, columns))
}

fn line(pattern: &str, columns: usize) -> StyledText {
    let (pattern, columns) = (one_line(pattern), columns.min(MAX_COLUMNS));
    let pattern = Some(pattern.text()).filter(|pattern| width(pattern) > 0).unwrap_or("─");
    painted(
        "visual.separator",
        start_within(&pattern.repeat(columns.div_ceil(width(pattern))), columns),
    )
}

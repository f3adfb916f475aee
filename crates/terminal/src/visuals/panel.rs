//! Text in a box.

use magic_core::{
    Field, Object, Record, Styled, StyledText, Value,
    visual::{Drawer, Figure, Presenter, Visual},
};

use super::{
    Border, data,
    grid::{Grid, Rule},
};
use crate::text::{joined, many_lines, painted};

pub(super) const PANEL: Drawer = Drawer::new("magic.panel", draw);

/// Text in a box, which wraps it to fit the terminal.
#[derive(Clone, Debug)]
#[must_use = "give it to a logger's `show`"]
#[doc(alias = "box")]
pub struct Panel {
    text: StyledText,
    title: Option<String>,
    border: Border,
}

impl Panel {
    /// A box around `text`, which may have styles and line breaks.
    pub fn new<'t>(text: impl Into<Styled<'t>>) -> Self {
        Self { text: text.into().into_owned(), title: None, border: Border::default() }
    }

    /// A title, in a row of its own.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: Some(title.into()), ..self }
    }

    /// The kind of line.
    pub fn border(self, border: Border) -> Self {
        Self { border, ..self }
    }
}

impl Visual for Panel {
    fn into_figure(self, _: &impl Presenter) -> Figure {
        let title = self.title.map(|title| Field::new("title", title));
        let border = self.border.stored().map(|name| Field::new("border", name));
        Figure::new(PANEL, self.text, Object::from_iter(title.into_iter().chain(border)))
    }
}

fn draw(record: &Record<'_>, columns: Option<usize>) -> Option<StyledText> {
    let data = data(record)?;
    let border = Border::read(data.get("border"));
    let title = data.get("title").map(Value::to_text).map(|title| painted("visual.title", title));
    let texts = title.iter().chain([record.message()]).map(|text| vec![many_lines(text)]);
    let Grid { widths, rows } = Grid::new(&Vec::from_iter(texts), &[false], border, columns);
    let mut lines = Vec::new();
    for (row, rule) in rows.into_iter().zip([Rule::Top, Rule::Inner]) {
        lines.push(border.rule(rule, &widths));
        lines.extend(row);
    }
    lines.push(border.rule(Rule::Bottom, &widths));
    Some(joined(lines))
}

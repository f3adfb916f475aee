//! Tables.
//!
//! The data is `rows`, as they were given, with any `columns`, `border` and `styles`. A cell lies under
//! its column's name, so a plugin that redacts by key finds it. Its styles lie apart, each entry a row's
//! index, a column's name and ranges as a message has them.

use std::collections::HashSet;

use magic_core::{
    Array, Field, Object, Styled, StyledText, Value,
    visual::{Drawer, Figure, Presenter, Visual},
};
use serde::Serialize;

use super::{Border, table_lines};
use crate::text::painted;

pub(super) const TABLE: Drawer = Drawer::new("magic.table", table_lines::draw);

/// Rows and columns, which wrap to fit the terminal. A column of numbers is aligned to the right.
///
/// ```
/// use magic_core::Style;
/// use magic_terminal::Table;
///
/// let by_hand = Table::new(["service", "state"])
///     .row(["api", "healthy"])
///     .row(["db".into(), Style::new().red().paint("down")]);
/// let from_values = Table::of([("api", 12), ("db", 45)]).columns(["service", "cpu"]).title("Load");
/// ```
#[derive(Clone, Debug)]
#[must_use = "give it to a logger's `show`"]
pub struct Table<Rows = Vec<Vec<StyledText>>> {
    rows: Rows,
    /// The styles of `rows`, where those are cells.
    styles: Vec<(usize, usize, Value<'static>)>,
    columns: Option<Vec<String>>,
    title: Option<StyledText>,
    border: Border,
}

impl Table {
    /// An empty table with these columns.
    pub fn new(columns: impl IntoIterator<Item: Into<String>>) -> Self {
        Table::of(Vec::new()).columns(columns)
    }

    /// Adds a row of text, which may have styles. A cell beyond the columns gets a numbered one.
    pub fn row<'t>(mut self, cells: impl IntoIterator<Item: Into<Styled<'t>>>) -> Self {
        let cells = Vec::from_iter(cells.into_iter().map(|cell| cell.into().into_owned()));
        for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.ranges().is_empty())
        {
            self.styles.push((
                self.rows.len(),
                column,
                Value::from(cell.to_wire_styles()).into_owned(),
            ));
        }
        self.rows.push(cells);
        self
    }
}

impl<Rows: Serialize> Table<Rows> {
    /// A table of a list of structs, maps, tuples or single values. One struct or map gives a row for
    /// each of its members, with its key in the first column.
    pub fn of(rows: Rows) -> Self {
        Self { rows, styles: Vec::new(), columns: None, title: None, border: Border::default() }
    }

    /// The members to show and to store, in order; or the names of a tuple's items, or of a map's keys
    /// and values.
    pub fn columns(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { columns: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// The line above the table, which is the record's message. The default is the number of rows.
    pub fn title<'t>(self, title: impl Into<Styled<'t>>) -> Self {
        Self { title: Some(painted("visual.title", title)), ..self }
    }

    /// The kind of line.
    pub fn border(self, border: Border) -> Self {
        Self { border, ..self }
    }
}

impl<Rows: Serialize> Visual for Table<Rows> {
    fn into_figure(self, presenter: &impl Presenter) -> Figure {
        let mut rows = presenter.capture(&self.rows);
        let mut names = Names::default();
        self.columns.iter().flatten().for_each(|name| names.add(name.clone()));
        let select = |members: &mut Object<'_>| {
            self.columns.iter().for_each(|wanted| {
                members.retain(|member| wanted.iter().any(|name| name == member.key()))
            });
        };
        let count = match &mut rows {
            Value::Array(rows) => {
                for row in rows.to_mut() {
                    match row {
                        Value::Object(members) => select(members),
                        Value::Array(cells) => {
                            *row = names.label(std::mem::take(cells.to_mut())).into()
                        }
                        _ if self.columns.is_some() => {
                            *row = names.label(vec![std::mem::take(row)]).into()
                        }
                        _ => {}
                    }
                }
                rows.len()
            }
            Value::Object(members) => {
                for (_, row) in members.iter_mut() {
                    if let Value::Object(members) = row {
                        select(members);
                    }
                }
                members.len()
            }
            _ => 1,
        };
        let styles = self.styles.into_iter().filter_map(|(row, column, ranges)| {
            Some(Array::from_iter([row.into(), names.list.get(column)?.clone().into(), ranges]))
        });
        let lists =
            [("styles", Array::from_iter(styles)), ("columns", Array::from_iter(names.list))];
        let mut data = Object::from(vec![Field::new("rows", rows)]);
        lists
            .into_iter()
            .filter(|(_, list)| !list.is_empty())
            .for_each(|(key, list)| data.insert(key, list));
        self.border.stored().into_iter().for_each(|name| data.insert("border", name));
        let counted =
            || painted("muted", format!("{count} row{}", if count == 1 { "" } else { "s" }));
        Figure::new(TABLE, self.title.unwrap_or_else(counted), data)
    }
}

/// The names of the columns, each different from the others.
#[derive(Default)]
struct Names {
    list: Vec<String>,
    taken: HashSet<String>,
}

impl Names {
    fn add(&mut self, mut name: String) {
        while !self.taken.insert(name.clone()) {
            name.push('_');
        }
        self.list.push(name);
    }

    fn label(&mut self, cells: Vec<Value<'static>>) -> Object<'static> {
        (self.list.len()..cells.len()).for_each(|index| self.add((index + 1).to_string()));
        self.list.iter().zip(cells).map(|(name, cell)| Field::new(name.clone(), cell)).collect()
    }
}

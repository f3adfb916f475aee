//! Tables.
//!
//! The data is `rows`, as they were given, with any `columns`, `border` and `styles`. A cell lies under
//! its column's name, so a plugin that redacts by key finds it. Its styles lie apart, each entry a row's
//! index, a column's name and ranges as a message has them.

use std::collections::{HashMap, HashSet};

use magic_core::{
    Array, Field, Object, Record, Styled, StyledText, Value,
    visual::{Drawer, Figure, Presenter, Visual},
};
use serde::Serialize;

use super::{
    Border, data,
    grid::{Grid, Rule},
};
use crate::text::{joined, many_lines, one_line, painted};

pub(super) const TABLE: Drawer = Drawer::new("magic.table", draw);

/// Rows that share no keys would otherwise make a grid of the square of their size.
const MAX_CELLS: usize = 1 << 20;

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
    /// each of its members.
    pub fn of(rows: Rows) -> Self {
        Self { rows, styles: Vec::new(), columns: None, title: None, border: Border::default() }
    }

    /// The members to show and to store, in order; or for tuples, the names of their items.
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
                select(members);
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

fn draw(record: &Record<'_>, columns: Option<usize>) -> Option<StyledText> {
    let data = data(record)?;
    let list = |key| data.get(key).and_then(Value::as_array).map_or(&[][..], |list| list);
    let (rows, stated) = match data.get("rows")? {
        Value::Array(rows) => (Vec::from_iter(rows.iter().map(members)), list("columns")),
        Value::Object(members) => (members.iter().map(key_and_value).collect(), &[][..]),
        _ => return None,
    };
    let mut seen = HashSet::new();
    let names =
        stated.iter().filter_map(Value::as_str).chain(rows.iter().flatten().map(Field::key));
    let names = Vec::from_iter(names.filter(|name| seen.insert(*name)));
    (names.len() * rows.len() <= MAX_CELLS).then_some(())?;
    let title = one_line(record.message());
    if names.is_empty() {
        return Some(title);
    }

    let styles = HashMap::<_, _>::from_iter(list("styles").iter().filter_map(|entry| {
        let [row, column, ranges] = &entry.as_array()?[..] else { return None };
        Some(((row.as_number()?.as_u64()?, column.as_str()?), &ranges.as_array()?[..]))
    }));
    let cell = |index: u64, row: &Object<'_>, name: &str| {
        let text = row.get(name).filter(|value| **value != Value::Null).map(Value::to_text);
        let ranges = styles.get(&(index, name)).copied().unwrap_or_default();
        many_lines(&Styled::from_wire_styles(text.unwrap_or_default(), ranges))
    };
    let heading = names.iter().map(|name| painted("visual.column", one_line(*name))).collect();
    let body = (0..)
        .zip(&rows)
        .map(|(index, row)| names.iter().map(|name| cell(index, row, name)).collect());
    let cells = Vec::from_iter([heading].into_iter().chain(body));
    let is_numeric = |name: &&str| {
        let mut values = rows
            .iter()
            .filter_map(|row| row.get(name))
            .filter(|value| **value != Value::Null)
            .peekable();
        values.peek().is_some() && values.all(|value| value.as_number().is_some())
    };

    let border = Border::read(data.get("border"));
    let grid = Grid::new(&cells, &Vec::from_iter(names.iter().map(is_numeric)), border, columns);
    // Where rows wrap, only a rule tells one from the next.
    let is_ruled = grid.rows.iter().skip(1).any(|lines| lines.len() > 1);
    let mut lines = vec![title, border.rule(Rule::Top, &grid.widths)];
    for (index, row) in grid.rows.into_iter().enumerate() {
        lines.extend(
            (index == 1 || (index > 1 && is_ruled)).then(|| border.rule(Rule::Inner, &grid.widths)),
        );
        lines.extend(row);
    }
    lines.push(border.rule(Rule::Bottom, &grid.widths));
    Some(joined(lines))
}

fn members<'v>(row: &'v Value<'_>) -> Object<'v> {
    row.as_object()
        .map_or_else(|| vec![Field::new("value", row.as_borrowed())].into(), Object::as_borrowed)
}

fn key_and_value<'f>(member: &'f Field<'_>) -> Object<'f> {
    vec![Field::new("key", member.key()), Field::new("value", member.value().as_borrowed())].into()
}

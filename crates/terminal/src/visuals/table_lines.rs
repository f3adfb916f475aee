//! Drawing a table from its data.

use std::collections::{HashMap, HashSet};

use magic_core::{Field, Object, Record, Styled, StyledText, Value};

use super::{
    Border, cut_notice, data,
    grid::{Grid, Rule},
};
use crate::text::{joined, many_lines, one_line, painted};

/// Rows that share no keys would otherwise make a grid of the square of their size.
const MAX_CELLS: usize = 1 << 20;

pub(super) fn draw(record: &Record<'_>, columns: Option<usize>) -> Option<StyledText> {
    let data = data(record)?;
    let list = |key| data.get(key).and_then(Value::as_array).map_or(&[][..], |list| list);
    let mut stated = Vec::from_iter(list("columns").iter().filter_map(Value::as_str));
    let rows = match data.get("rows")? {
        Value::Array(rows) => Vec::from_iter(
            rows.iter().filter(|row| row.as_str() != Some(Record::CUT_MARK)).map(members),
        ),
        Value::Object(map) => keyed(map, &mut stated),
        _ => return None,
    };
    let mut seen = HashSet::new();
    let names = stated.into_iter().chain(rows.iter().flatten().map(Field::key));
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
        values.peek().is_some() && values.all(|value| value.to_text().parse::<f64>().is_ok())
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
    Some(joined(lines.into_iter().chain(cut_notice(record))))
}

fn members<'v>(row: &'v Value<'_>) -> Object<'v> {
    row.as_object()
        .map_or_else(|| vec![Field::new("value", row.as_borrowed())].into(), Object::as_borrowed)
}

/// The rows of a map: each key, with its value or with the members of that.
fn keyed<'m>(map: &'m Object<'_>, columns: &mut Vec<&'m str>) -> Vec<Object<'m>> {
    let objects = map.iter().map(|entry| entry.value().as_object()).collect::<Option<Vec<_>>>();
    let (key, value) = match (&objects, &columns[..]) {
        (None, [key, value, ..]) => (*key, *value),
        (None, [key]) if *key != "value" => (*key, "value"),
        (None, _) => ("key", "value"),
        (Some(_), _) => ("", ""),
    };
    columns.insert(0, key);
    let row = |entry: &'m Field<'_>| {
        let cells = match entry.value().as_object().filter(|_| objects.is_some()) {
            Some(members) => members.iter().map(Field::as_borrowed).collect(),
            None => vec![Field::new(value, entry.value().as_borrowed())],
        };
        [Field::new(key, entry.key())].into_iter().chain(cells).collect()
    };
    map.iter().map(row).collect()
}

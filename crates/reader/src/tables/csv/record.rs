//! From the cells of a row to a record.

use std::borrow::Cow;

use magic_core::{OwnedRecord, Timestamp, quoted};
use magic_format_csv::{COLUMNS, cells};

use super::{
    layout::{Column, Layout},
    split::Row,
};
use crate::{lines::text_of, notes::Notes, tables::members};

const REMEDY: &str = "import the file with that column as text, and save it again";

pub(super) fn record(
    row: &Row,
    layout: &Layout,
    has_line_end: bool,
    notes: &mut Notes,
) -> Result<OwnedRecord, String> {
    let texts = Vec::from_iter(row.cells().map(|(cell, is_quoted)| {
        text_of(if layout.is_padded && !is_quoted { cell.trim_ascii() } else { cell }, notes)
    }));
    check_count(&texts, layout, has_line_end)?;
    let (mut ours, mut others) = ([None; COLUMNS.len()], Vec::new());
    for (index, column) in layout.columns.iter().enumerate() {
        match (column, texts.get(index).map_or("", |text| &**text)) {
            (Column::Ours(place), text) => ours[*place] = Some(text),
            (Column::Other(_), "") => {}
            (Column::Other(name), text) if name.is_empty() => {
                others.push((format!("column {}", index + 1), text));
            }
            (Column::Other(name), text) => others.push((name.clone(), text)),
        }
    }
    let [time, level, _, logger_id, .., metadata, id, _, _, styles, _] = ours;
    let timestamp = timestamp(time, id.and_then(members::time_in_id), notes)?;
    let (mut members, extra) = cells::members(ours)?;
    members.insert("level", level.unwrap_or("info").trim());
    let mut record = members::record(timestamp, members, extra)?;

    if level.is_none() {
        notes.add("no level", || "there is no `level` column, so it counts as `info`".into());
    }
    for (name, text) in others {
        record.context_mut().insert_beside(name, text.to_owned());
    }
    // The format vouches for an id that only looks shortened.
    let is_vouched_for = || metadata.is_some_and(|json| json.contains("\"magic.exact\""));
    if cells::is_shortened_number(record.id()) && !is_vouched_for() {
        let id = record.id();
        notes.add("shortened id", || {
            format!(
                "a spreadsheet has shortened its id to {id}, so it was given a new one; {REMEDY}"
            )
        });
        members::distrust_id(&mut record);
    } else if logger_id.or(metadata).or(styles).is_none() {
        members::distrust_id(&mut record);
    }
    Ok(record)
}

/// Spreadsheets leave out empty cells at the end of a row, and add some.
fn check_count(texts: &[Cow<'_, str>], layout: &Layout, has_line_end: bool) -> Result<(), String> {
    let (count, expected) = (texts.len(), layout.columns.len());
    let is_never_empty = |column: &Column| matches!(column, Column::Ours(place) if matches!(COLUMNS[*place], "timestamp" | "level" | "id"));
    if texts.iter().skip(expected).any(|text| !text.trim().is_empty()) {
        let separator = char::from(layout.separator);
        Err(format!(
            "it has {count} cells for {expected} columns; put a cell that holds {separator:?} in quotes"
        ))
    } else if count < expected
        && (!has_line_end || layout.columns[count..].iter().any(is_never_empty))
    {
        Err(format!("it has {count} cells for {expected} columns, so it was cut short"))
    } else {
        Ok(())
    }
}

/// Our ids start with the time, which makes up for what a spreadsheet does to it.
fn timestamp(
    cell: Option<&str>,
    in_id: Option<Timestamp>,
    notes: &mut Notes,
) -> Result<Timestamp, String> {
    let Some(cell) = cell.map(str::trim) else {
        return in_id.ok_or_else(|| "there is no `timestamp` column; add one".into());
    };
    let is_day_number =
        cell.replace(',', ".").parse().is_ok_and(|days: f64| (2e4..1e5).contains(&days));
    let how = match Timestamp::from_value(&cell.into()) {
        _ if is_day_number => "as a number of days",
        _ if cells::is_shortened_number(cell) => "without its last digits",
        Some(time) => match in_id.map(|exact| exact.as_millis() - time.as_millis()) {
            Some(1..60_000) if !cell.contains('T') && time.as_millis() % 1000 == 0 => {
                "less exactly"
            }
            _ => return Ok(time),
        },
        None if cell.starts_with("##") => "from a column that is too narrow",
        None if cell.starts_with(|first: char| first.is_ascii_digit()) => {
            "in a local form that does not tell the instant"
        }
        None => return Err(format!("its `timestamp` {} is not a time", shortened(cell))),
    };
    let what = || format!("its time is {}, as a spreadsheet saves one {how}", shortened(cell));
    let time = in_id.ok_or_else(|| format!("{}; {REMEDY}", what()))?;
    notes.add("time from id", || format!("{}, so the time in its id was taken", what()));
    Ok(time)
}

fn shortened(cell: &str) -> Cow<'_, str> {
    quoted(&cell[..cell.floor_char_boundary(40)])
}

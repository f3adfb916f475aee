//! The summary as one JSON object.

use std::io::{self, Write};

use magic_core::{Field, Level, Object, Timestamp, Value};

use super::{
    numbers::{Measure, Numbers},
    summary::{Group, Row, Summary},
    tally::Tally,
};

/// Each group is on a line of its own, and is made only when it is written.
pub(super) fn write(
    summary: &Summary<'_>,
    measures: &[Measure],
    out: &mut impl Write,
) -> io::Result<()> {
    let mut head = Object::new();
    head.insert("first", summary.times.map(|(first, _)| time(first)));
    head.insert("last", summary.times.map(|(_, last)| time(last)));
    head.insert("count", summary.total.count());
    head.insert("perSecond", summary.rate(&summary.total, None).map(number));
    add_figures(&mut head, summary, &summary.total, measures);
    let head = Value::from(head).to_string();
    write!(out, "{},\"groups\":[", &head[..head.len() - 1])?;
    for (index, row) in summary.rows.iter().enumerate() {
        let comma = if index == 0 { "" } else { "," };
        write!(out, "{comma}\n{}", Value::from(group(summary, row, measures)))?;
    }
    writeln!(out, "\n]}}")
}

fn group<'a>(summary: &Summary<'_>, row: &'a Row, measures: &[Measure]) -> Object<'a> {
    let mut group = Object::new();
    if let Some(span) = &row.span {
        group.insert("start", time(span.start));
        group.insert("end", time(span.end));
    }
    let names = summary.plan.by.iter().map(ToString::to_string);
    let by = Object::from_iter(
        names.zip(row.group.values()).map(|(name, value)| Field::new(name, value)),
    );
    match row.group {
        Group::Other => group.insert("other", true),
        _ if by.is_empty() => {}
        _ => group.insert("by", by),
    }
    group.insert("count", row.tally.count());
    group.insert("share", number(summary.share(&row.tally)));
    group.insert("perSecond", summary.rate(&row.tally, row.span.as_ref()).map(number));
    add_figures(&mut group, summary, &row.tally, measures);
    group
}

fn add_figures(
    object: &mut Object<'_>,
    summary: &Summary<'_>,
    tally: &Tally,
    measures: &[Measure],
) {
    let levels = Level::ALL.into_iter().zip(tally.levels).filter(|(_, count)| *count > 0);
    object.insert(
        "levels",
        Object::from_iter(levels.map(|(level, count)| Field::new(level.as_str(), count))),
    );
    if !tally.numbers.is_empty() {
        let fields = summary.plan.of.iter().zip(&tally.numbers);
        let fields =
            fields.map(|(path, numbers)| Field::new(path.to_string(), figures(numbers, measures)));
        object.insert("of", Object::from_iter(fields));
    }
}

fn figures(numbers: &Numbers, measures: &[Measure]) -> Object<'static> {
    let mut figures = Object::new();
    figures.insert("values", numbers.count());
    figures.insert("notNumbers", numbers.not_numbers);
    figures.insert("exact", numbers.is_exact());
    for measure in measures {
        figures.insert(measure.to_string(), numbers.measure(*measure).map(number));
    }
    figures
}

fn time(millis: i64) -> String {
    Timestamp::from_millis(millis).to_string()
}

/// A whole number is written without a fraction.
fn number(float: f64) -> Value<'static> {
    if float.fract() == 0.0 && float.abs() < 1e15 { (float as i64).into() } else { float.into() }
}

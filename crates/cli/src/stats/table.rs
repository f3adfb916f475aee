//! The summary as a table with bars.

use std::{
    io::{self, Write},
    iter,
};

use jiff::tz::TimeZone;
use magic_core::{ColorDepth, DefaultTheme, Level, Style, Value, visible};
use magic_query::syntax::Root;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::{
    numbers::{Measure, Numbers},
    spans::local_time,
    summary::{Group, Row, Summary},
    tally::Tally,
};

const GAP: usize = 2;
const SHORTEST_BAR: usize = 8;
const LONGEST_BAR: usize = 40;
/// A column of names gives way to the bars down to this width, and to the figures down to a third of it.
const NAME_WIDTH: usize = 24;
const RATE_UNITS: [(&str, f64); 4] = [("s", 1.0), ("min", 60.0), ("h", 3600.0), ("day", 86_400.0)];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Time,
    Level,
    /// Can be cut to fit.
    Name,
    Figure,
    /// What follows from the count or the flags, and can be left out to fit.
    Derived,
}

struct Column {
    title: String,
    kind: Kind,
    /// 0 if it is left out.
    width: usize,
}

pub(super) struct Table<'a> {
    pub(super) summary: &'a Summary<'a>,
    pub(super) measures: &'a [Measure],
    pub(super) depth: ColorDepth,
    /// That of the terminal, if there is one.
    pub(super) width: Option<usize>,
}

impl Table<'_> {
    pub(super) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Summary { rows, total, .. } = self.summary;
        self.write_heading(out)?;
        if total.count() == 0 {
            return Ok(());
        }
        // The cells are made twice, since keeping them would take more memory than the counts do.
        let mut columns = self.columns();
        for cells in rows.iter().flat_map(|row| self.lines(row)) {
            for (column, cell) in columns.iter_mut().zip(cells) {
                column.width = column.width.max(cell.width());
            }
        }
        let longest_bar = fit(&mut columns, self.width);
        let busiest = rows.iter().filter(|row| !matches!(row.group, Group::Other));
        let busiest = busiest.map(|row| row.tally.count()).max().unwrap_or(1);

        let titles = columns.iter().map(|column| column.title.clone());
        writeln!(out, "\n{}", self.paint("bold", self.line(&columns, titles).trim_end()))?;
        for row in rows {
            // The rest is no group, and its bar would dwarf those of the groups.
            let has_bar = rows.len() > 1 && !matches!(row.group, Group::Other);
            let mut bar = has_bar.then(|| self.bar(&row.tally, busiest, longest_bar));
            for cells in self.lines(row) {
                let line = self.line(&columns, cells) + &bar.take().unwrap_or_default();
                writeln!(out, "{}", line.trim_end())?;
            }
        }
        Ok(())
    }

    fn write_heading(&self, out: &mut impl Write) -> io::Result<()> {
        let Summary { total, times, plan, .. } = self.summary;
        let noun = if total.count() == 1 { "record" } else { "records" };
        write!(out, "{}", self.paint("bold", &format!("{} {noun}", thousands(total.count()))))?;
        let Some((first, last)) = *times else { return writeln!(out) };
        let zone = TimeZone::system();
        let mut times = local_time(last, &zone, "%F %T %Z");
        if last > first {
            let rate = self.rate(total, None);
            write!(out, " in {}, {rate}", duration(last - first))?;
            let is_same_zone = local_time(first, &zone, "%z") == local_time(last, &zone, "%z");
            let pattern = if is_same_zone { "%F %T" } else { "%F %T %Z" };
            times = format!("{} to {times}", local_time(first, &zone, pattern));
        }
        writeln!(out, "\n{}", self.paint("muted", &times))?;
        let is_estimated = |row: &Row| row.tally.numbers.iter().any(|numbers| !numbers.is_exact());
        let has_percentile = self.measures.iter().any(|it| matches!(it, Measure::Percentile(_)));
        if !plan.of.is_empty() && has_percentile && self.summary.rows.iter().any(is_estimated) {
            writeln!(out, "{}", self.paint("muted", "~ marks an estimate, good to about 1%"))?;
        }
        Ok(())
    }

    fn columns(&self) -> Vec<Column> {
        let plan = self.summary.plan;
        let mut columns = Vec::new();
        let mut add = |title: &dyn ToString, kind| {
            let title = title.to_string();
            columns.push(Column { width: title.width(), title, kind });
        };
        plan.every.iter().for_each(|_| add(&"time", Kind::Time));
        for path in &plan.by {
            add(path, if path.root() == Root::Level { Kind::Level } else { Kind::Name });
        }
        add(&"count", Kind::Figure);
        add(&"share", Kind::Derived);
        add(&"rate", Kind::Derived);
        if !plan.of.is_empty() {
            add(&"of", if plan.of.len() == 1 { Kind::Derived } else { Kind::Name });
            add(&"values", Kind::Figure);
            self.measures.iter().for_each(|measure| add(measure, Kind::Figure));
        }
        columns
    }

    /// The cells of a row, on a line for each numeric field.
    fn lines(&self, row: &Row) -> Vec<Vec<String>> {
        let plan = self.summary.plan;
        let mut cells = Vec::from_iter(plan.every.iter().map(|every| match &row.span {
            Some(span) => every.label(span.start),
            None => "(other)".into(),
        }));
        let end_of_names = cells.len() + plan.by.len();
        cells.extend(row.group.values().map(|value| name(&value)));
        cells.extend(matches!(row.group, Group::Other).then(|| "(other)".into()));
        cells.resize(end_of_names, String::new());
        cells.push(thousands(row.tally.count()));
        cells.push(format!("{:.1}%", self.summary.share(&row.tally) * 100.0));
        cells.push(self.rate(&row.tally, row.span.as_ref()));
        if plan.of.is_empty() || row.tally.count() == 0 {
            return vec![cells];
        }
        let blank = vec![String::new(); cells.len()];
        let starts = iter::once(cells).chain(iter::repeat(blank));
        let lines = starts.zip(plan.of.iter().zip(&row.tally.numbers)).map(
            |(mut cells, (path, numbers))| {
                cells.extend([path.to_string(), thousands(numbers.count())]);
                cells.extend(self.measures.iter().map(|measure| figure(numbers, *measure)));
                cells
            },
        );
        lines.collect()
    }

    /// In the shortest unit that makes the rate of all records at least 1, so that the rows compare.
    fn rate(&self, tally: &Tally, span: Option<&std::ops::Range<i64>>) -> String {
        let overall = self.summary.rate(&self.summary.total, None).unwrap_or(1.0);
        let unit = RATE_UNITS.into_iter().find(|(_, seconds)| overall * seconds >= 1.0);
        let (unit, seconds) = unit.unwrap_or(RATE_UNITS[3]);
        let rate = self.summary.rate(tally, span);
        rate.map_or("-".into(), |rate| format!("{}/{unit}", rounded(rate * seconds, 3)))
    }

    fn line(&self, columns: &[Column], cells: impl IntoIterator<Item = String>) -> String {
        let mut line = String::new();
        for (column, cell) in columns.iter().zip(cells).filter(|(column, _)| column.width > 0) {
            let cell = cut(cell, column.width);
            let padding = " ".repeat(column.width.saturating_sub(cell.width()));
            line += &match (column.kind, cell.parse::<Level>()) {
                (Kind::Figure | Kind::Derived, _) => padding + &cell,
                (Kind::Level, Ok(level)) => self.paint(&format!("level.{level}"), &cell) + &padding,
                _ => cell + &padding,
            };
            line.extend([' '; GAP]);
        }
        line
    }

    /// Each level has its part of the bar, in its colour. A count too small for one cell gets a sliver.
    fn bar(&self, tally: &Tally, busiest: u64, longest: usize) -> String {
        let cells = |count: u64| (count as f64 / busiest as f64 * longest as f64).round() as usize;
        let (mut bar, mut counted) = (String::new(), 0);
        for (level, count) in
            Level::ALL.into_iter().zip(tally.levels).filter(|(_, count)| *count > 0)
        {
            let mut part = "█".repeat(cells(counted + count) - cells(counted));
            counted += count;
            if counted == tally.count() && cells(counted) == 0 && longest > 0 {
                part.push('▏');
            }
            // The look of `fatal` is a background, which a full block would hide.
            bar += &self.paint(&format!("level.{}", level.min(Level::Error)), &part);
        }
        bar
    }

    fn paint(&self, style: &str, text: &str) -> String {
        style.parse::<Style>().unwrap_or_default().paint(text).to_ansi(self.depth, &DefaultTheme)
    }
}

/// Narrows the columns to the terminal, and returns the room for a bar.
fn fit(columns: &mut [Column], terminal: Option<usize>) -> usize {
    let Some(terminal) = terminal else { return LONGEST_BAR };
    let used = |columns: &[Column]| -> usize {
        columns.iter().filter(|column| column.width > 0).map(|column| column.width + GAP).sum()
    };
    let narrow = |columns: &mut [Column], least: usize, room: usize| {
        while used(columns) > room
            && let Some(widest) = columns
                .iter_mut()
                .filter(|column| column.kind == Kind::Name && column.width > least)
                .max_by_key(|column| column.width)
        {
            widest.width -= 1;
        }
    };
    narrow(columns, NAME_WIDTH, terminal.saturating_sub(SHORTEST_BAR));
    if used(columns) + SHORTEST_BAR > terminal {
        columns
            .iter_mut()
            .filter(|it| it.kind == Kind::Derived)
            .for_each(|column| column.width = 0);
    }
    narrow(columns, NAME_WIDTH / 3, terminal + GAP);
    let room = terminal.saturating_sub(used(columns));
    if room < SHORTEST_BAR { 0 } else { room.min(LONGEST_BAR) }
}

fn cut(text: String, width: usize) -> String {
    if text.width() <= width {
        return text;
    }
    let mut used = 0;
    let kept = text.graphemes(true).take_while(|grapheme| {
        used += grapheme.width();
        used < width
    });
    kept.chain(["…"]).collect()
}

/// A string is in quotes if it could be taken for another value, or for none.
fn name(value: &Value<'_>) -> String {
    let is_plain = |text: &str| {
        let is_odd = ["", "(none)", "(other)"].contains(&text) || text.trim() != text;
        !is_odd && !text.contains('\t') && visible(text) == text && Value::from_json(text).is_err()
    };
    match value {
        Value::Null => "(none)".into(),
        Value::String(text) if is_plain(text) => text.to_string(),
        _ => value.to_string(),
    }
}

fn figure(numbers: &Numbers, measure: Measure) -> String {
    match numbers.measure(measure) {
        None => "-".into(),
        Some(value) if !numbers.is_exact() && matches!(measure, Measure::Percentile(_)) => {
            format!("~{}", rounded(value, 3))
        }
        Some(value) => rounded(value, 5),
    }
}

/// With about so many digits that matter, and all of those before the point.
fn rounded(value: f64, digits: usize) -> String {
    let size = value.abs();
    if size != 0.0 && !(1e-5..1e15).contains(&size) {
        return format!("{value:.0$e}", digits - 1);
    }
    let decimals = (digits as f64 - 1.0 - size.log10().floor()).clamp(0.0, 12.0) as usize;
    let text = format!("{size:.decimals$}");
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let (sign, fraction) = (if value < 0.0 { "-" } else { "" }, fraction.trim_end_matches('0'));
    let point = if fraction.is_empty() { "" } else { "." };
    format!("{sign}{}{point}{fraction}", thousands(whole))
}

pub(super) fn thousands(whole: impl ToString) -> String {
    let mut text = whole.to_string();
    (1..text.len()).rev().skip(2).step_by(3).for_each(|place| text.insert(place, ','));
    text
}

/// In its two largest units.
fn duration(millis: i64) -> String {
    let units = [
        ("d", 86_400_000, i64::MAX),
        ("h", 3_600_000, 24),
        ("m", 60_000, 60),
        ("s", 1000, 60),
        ("ms", 1, 1000),
    ];
    let counts = units.into_iter().map(|(unit, length, most)| (millis / length % most, unit));
    let largest =
        counts.skip_while(|(count, _)| *count == 0).take(2).filter(|(count, _)| *count > 0);
    Vec::from_iter(largest.map(|(count, unit)| format!("{count}{unit}"))).join(" ")
}

#[cfg(test)]
mod tests {
    use magic_core::{Record, Timestamp};

    use super::*;
    use crate::stats::tally::{Counts, Plan};

    #[test]
    fn no_line_is_wider_than_the_terminal() {
        let by = vec!["message".parse().unwrap()];
        let plan = Plan { by, every: None, of: Vec::new(), max_groups: 9 };
        let mut counts = Counts::new(&plan);
        for message in ["日本語".repeat(20), "👩‍🔬 short".into()] {
            counts.add(&Record::new("", Timestamp::default(), Level::Info, message));
        }
        let summary = &Summary::new(counts, None, [None; 2]);
        for width in 15..200 {
            let mut out = Vec::new();
            let table =
                Table { summary, measures: &[], depth: ColorDepth::None, width: Some(width) };
            table.write(&mut out).unwrap();
            let text = String::from_utf8(out).unwrap();
            assert!(text.lines().skip(3).all(|line| line.width() <= width), "{width}\n{text}");
            assert_eq!(text.contains('█'), width >= 41, "{width}\n{text}");
        }
    }
}

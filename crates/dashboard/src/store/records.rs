//! Reading the records that match, in order.

use std::{borrow::Cow, fmt, str::FromStr};

use magic_core::{Level, OwnedRecord, Record, Timestamp, sql::Row};

use super::{Cells, Filter, Flow, Reader, Result, condition::Condition, filter::Columns, sql::Sql};

/// A record's place in the order. As text it is a cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    pub(crate) millis: i64,
    pub(crate) seq: i64,
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", self.millis, self.seq)
    }
}

impl FromStr for Key {
    type Err = ();

    fn from_str(text: &str) -> std::result::Result<Self, ()> {
        let (millis, seq) = text.split_once('_').ok_or(())?;
        Ok(Self { millis: millis.parse().map_err(drop)?, seq: seq.parse().map_err(drop)? })
    }
}

#[derive(Clone, Copy, Default, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Order {
    #[default]
    Newest,
    Oldest,
}

impl Reader<'_> {
    /// Gives `each` up to `limit` matches, from the one `after` a key, until it breaks.
    pub(crate) fn records(
        &mut self,
        filter: &Filter,
        (order, after): (Order, Option<Key>),
        limit: usize,
        mut each: impl FnMut(Key, &mut Record<'_>) -> Flow,
    ) -> Result<()> {
        let (mut sql, mut range) = (self.sql(), filter.range.clone());
        let (beyond, direction) = match order {
            Order::Newest => ("<", "DESC"),
            Order::Oldest => (">", "ASC"),
        };
        match (order, after) {
            (Order::Newest, Some(key)) => range.end = range.end.min(key.millis.saturating_add(1)),
            (Order::Oldest, Some(key)) => range.start = range.start.max(key.millis),
            (_, None) => {}
        }
        let Condition { mut text, is_exact } = Condition::new(filter, &range, &mut sql);
        let seq = sql.seq;
        if let Some(key) = after {
            let (time, number) = (sql.time(key.millis), sql.integer(key.seq));
            text += &format!(" AND NOT (timestamp = {time} AND NOT {seq} {beyond} {number})");
        }
        text += &format!(" ORDER BY timestamp {direction}, {seq} {direction}");
        if is_exact {
            text += &format!(" LIMIT {}", sql.integer(limit as i64));
        }
        sql.is_open_ended = !is_exact;
        let (text, mut left) = (format!("{} WHERE {text}", select(&sql, Columns::ALL)), limit);
        self.select(&sql, &text, |cells| {
            if !is_exact && !is_match(filter, cells) {
                return Flow::Continue(());
            }
            with_record(cells, Columns::ALL, |record| each(key(cells), record))?;
            left -= 1;
            if left == 0 { Flow::Break(()) } else { Flow::Continue(()) }
        })
    }

    pub(crate) fn record(&mut self, id: &str) -> Result<Option<(Key, OwnedRecord)>> {
        let (mut sql, mut found) = (self.sql(), None);
        if sql.takes(id) {
            let id = sql.text(&magic_core::sql::key(id));
            let text = format!("{} WHERE id = {id}", select(&sql, Columns::ALL));
            self.select(&sql, &text, |cells| {
                found = Some((
                    key(cells),
                    with_record(cells, Columns::ALL, |record| record.clone().into_owned()),
                ));
                Flow::Break(())
            })?;
        }
        Ok(found)
    }

    /// The times of the oldest record and of the newest.
    pub(crate) fn extent(&mut self) -> Result<Option<(i64, i64)>> {
        let sql = self.sql();
        let [first, last] =
            ["min", "max"].map(|end| format!("(SELECT {end}(timestamp) FROM {})", sql.logs));
        let [first, last] = self.integers(&sql, &format!("SELECT {first}, {last}"))?;
        Ok(first.zip(last))
    }
}

/// The start of a statement whose rows the functions below take.
pub(super) fn select(sql: &Sql, columns: Columns) -> String {
    let texts =
        Row::TEXT_COLUMNS.iter().enumerate().map(|(place, name)| match columns.has(place) {
            true if place >= Row::FIRST_JSON => format!(", {name}{}", sql.either("", "::text")),
            true => format!(", {name}"),
            false => ", NULL".into(),
        });
    format!("SELECT {}, timestamp{} FROM {}", sql.seq, String::from_iter(texts), sql.logs)
}

pub(super) fn key(cells: &dyn Cells) -> Key {
    Key { seq: cells.integer(0).unwrap_or_default(), millis: cells.integer(1).unwrap_or_default() }
}

pub(super) fn id(cells: &dyn Cells) -> &str {
    cells.text(2).unwrap_or_default()
}

pub(super) fn row(cells: &dyn Cells, columns: Columns) -> Row<'_> {
    let text = |place| columns.has(place).then(|| cells.text(2 + place))?.map(Cow::Borrowed);
    let time = Timestamp::from_millis(cells.integer(1).unwrap_or_default());
    Row::from_columns(time, std::array::from_fn(text))
}

pub(super) fn is_match(filter: &Filter, cells: &dyn Cells) -> bool {
    with_record(cells, filter.columns, |record| filter.matches(record))
}

/// A row that was damaged by hand is shown as such, and hides no other.
pub(super) fn with_record<T>(
    cells: &dyn Cells,
    columns: Columns,
    take: impl FnOnce(&mut Record<'_>) -> T,
) -> T {
    let row = row(cells, columns);
    take(&mut row.as_record().unwrap_or_else(|error| {
        let message = format!("This row of the database cannot be read: {error}");
        Record::new(row.id(), row.timestamp(), Level::Error, message)
    }))
}

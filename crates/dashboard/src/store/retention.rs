//! Deleting the oldest records, by their age and by the size of them all.
//!
//! The size is that of the rows, since a database's files do not shrink and may hold other tables. It is
//! measured a minute at a time, and again only for a minute whose count has changed.

use std::{collections::HashMap, ops::Range, time::Duration};

use magic_core::{Timestamp, sql::Row};

use super::{
    Flow, Patience, Reader, Result, Store,
    buckets::{HOUR, MINUTE},
    filter::ALL_TIME,
    sql::Sql,
};

/// Few enough rows that writers hardly wait for their deletion.
const STEP: usize = 5000;
/// About what a row takes beside its text: its header, its time, and its entries in the indexes.
const ROW_OVERHEAD: i64 = 150;

pub(crate) struct Keeper {
    max_age: Option<Duration>,
    max_bytes: Option<u64>,
    hours: Sizes,
}

/// By the start of an hour or a minute.
type Sizes = HashMap<i64, Size>;

#[derive(Default)]
struct Size {
    rows: i64,
    bytes: i64,
    /// Those of an hour, for as long as it keeps changing.
    minutes: Sizes,
}

impl Keeper {
    /// Nothing, if there is no limit.
    pub(crate) fn new(max_age: Option<Duration>, max_bytes: Option<u64>) -> Option<Self> {
        (max_age.is_some() || max_bytes.is_some()).then(|| Self {
            max_age,
            max_bytes,
            hours: Sizes::new(),
        })
    }

    /// Deletes what is past a limit.
    pub(crate) fn prune(
        &mut self,
        store: &Store,
        now: Timestamp,
        patience: &Patience,
    ) -> Result<()> {
        if let Some(age) = self.max_age {
            let cutoff =
                now.as_millis().saturating_sub(age.as_millis().try_into().unwrap_or(i64::MAX));
            while !patience.is_over() && delete(store, cutoff, STEP)? == STEP {}
        }
        let Some(max_bytes) = self.max_bytes else { return Ok(()) };
        let size = store
            .read(patience.clone(), |reader| measure(reader, &mut self.hours, HOUR, &ALL_TIME))?;
        let mut excess = size.saturating_sub_unsigned(max_bytes);
        // The rows to go are fixed first, so that another server that is at it too deletes no others.
        let mut doomed = Vec::new();
        if excess > 0 {
            store.read(patience.clone(), |reader| {
                let mut sql = reader.sql();
                sql.is_open_ended = true;
                let text = format!(
                    "SELECT timestamp, {} FROM {} ORDER BY timestamp",
                    row_bytes(&sql),
                    sql.logs
                );
                reader.select(&sql, &text, |cells| {
                    let [time, bytes] =
                        [0, 1].map(|place| cells.integer(place).unwrap_or_default());
                    match doomed.last_mut() {
                        Some((cutoff, rows)) if *rows < STEP => {
                            (*cutoff, *rows) = (time + 1, *rows + 1)
                        }
                        _ => doomed.push((time + 1, 1)),
                    }
                    excess -= bytes;
                    if excess > 0 { Flow::Continue(()) } else { Flow::Break(()) }
                })
            })?;
        }
        for (cutoff, rows) in doomed.into_iter().take_while(|_| !patience.is_over()) {
            delete(store, cutoff, rows)?;
        }
        Ok(())
    }
}

fn delete(store: &Store, cutoff: i64, limit: usize) -> Result<usize> {
    let deleted = store.delete_oldest(Timestamp::from_millis(cutoff), limit)?;
    // The lock of the writer is not fair, and requests wait for it.
    std::thread::sleep(Duration::from_millis(2));
    Ok(deleted)
}

/// The bytes of the rows in `range`, with `sizes` brought up to date.
fn measure(
    reader: &mut Reader<'_>,
    sizes: &mut Sizes,
    span: i64,
    range: &Range<i64>,
) -> Result<i64> {
    let mut known = std::mem::take(sizes);
    for (start, rows) in reader.totals(span, range)? {
        let (mut size, range) = (known.remove(&start).unwrap_or_default(), start..start + span);
        if size.rows == rows {
            size.minutes.retain(|minute, _| crate::now().as_millis() - minute < 2 * HOUR);
        } else if span == HOUR {
            size.bytes = measure(reader, &mut size.minutes, MINUTE, &range)?;
        } else {
            let mut sql = reader.sql();
            let (bytes, within) = (row_bytes(&sql), sql.within("timestamp", &range));
            let text =
                format!("SELECT CAST(sum({bytes}) AS bigint) FROM {} WHERE {within}", sql.logs);
            size.bytes = reader.integers::<1>(&sql, &text)?[0].unwrap_or_default();
        }
        sizes.insert(start, Size { rows, ..size });
    }
    Ok(sizes.values().map(|size| size.bytes).sum())
}

fn row_bytes(sql: &Sql) -> String {
    let length = sql.either("octet_length", "pg_column_size");
    let columns = Row::TEXT_COLUMNS.map(|column| format!(" + coalesce({length}({column}), 0)"));
    format!("CAST({ROW_OVERHEAD} AS bigint){}", columns.concat())
}

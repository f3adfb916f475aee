//! Reading records as they arrive, whichever process stores them.
//!
//! Rows are numbered as they are inserted, which falls short in two ways:
//!
//! - PostgreSQL's numbers are not committed in order. So those that were passed over are asked for again.
//! - SQLite gives the numbers of its last rows away again once those are deleted, and `VACUUM` changes
//!   them all. So the last rows are also known by their ids.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use magic_core::Record;

use super::{
    Cells, Filter, Flow, Key, Reader, Result,
    filter::Columns,
    records,
    sql::{Dialect, Parameter},
};
use crate::now;

const ROWS: i64 = 1000;
const MAX_ANCHORS: usize = 64;
const MAX_GAPS: usize = 10_000;
/// Longer than a transport's transaction can stay open.
const GAP_LIFE: Duration = Duration::from_secs(90);
/// How far back a new tail looks for numbers that are not committed yet.
const FIRST_LOOK: i64 = 10_000;

#[derive(Default)]
pub(crate) struct Tail {
    /// The numbers and ids of the last rows, the newest last.
    anchors: VecDeque<(i64, String)>,
    /// In the order of their numbers.
    gaps: VecDeque<Gap>,
    /// When it was last at the end, in milliseconds.
    caught_up: i64,
}

#[derive(Clone, Copy)]
struct Gap {
    first: i64,
    last: i64,
    since: Instant,
}

impl Tail {
    /// A tail that gives what is stored from now on.
    pub(crate) fn at_end(reader: &mut Reader<'_>) -> Result<Self> {
        let mut sql = reader.sql();
        let limit = sql.integer(sql.either(MAX_ANCHORS as i64, FIRST_LOOK));
        let text =
            format!("SELECT {0}, id FROM {1} ORDER BY {0} DESC LIMIT {limit}", sql.seq, sql.logs);
        let (mut tail, mut last) =
            (Self { caught_up: now().as_millis(), ..Self::default() }, Vec::new());
        reader.select(&sql, &text, |cells| {
            last.extend(cells.integer(0).zip(cells.text(1).map(str::to_owned)));
            Flow::Continue(())
        })?;
        let is_whole = (last.len() as i64) < FIRST_LOOK;
        for (place, (seq, id)) in last.iter().rev().enumerate() {
            tail.advance(*seq, id, sql.dialect == Dialect::Postgres && (is_whole || place > 0));
        }
        Ok(tail)
    }

    /// Whether the row of this key was stored before the tail's place.
    pub(crate) fn has_passed(&self, key: Key) -> bool {
        key.seq <= self.head()
            && !self.gaps.iter().any(|gap| (gap.first..=gap.last).contains(&key.seq))
    }

    /// Gives `each` the matches among the next rows, until it breaks. Says whether more rows may wait.
    pub(crate) fn read(
        &mut self,
        reader: &mut Reader<'_>,
        filter: &Filter,
        mut each: impl FnMut(Key, &mut Record<'_>) -> Flow,
    ) -> Result<bool> {
        let mut offer = |cells: &dyn Cells| {
            records::with_record(cells, Columns::ALL, |record| match filter.matches(record) {
                true => each(records::key(cells), record),
                false => Flow::Continue(()),
            })
        };
        if self.fill_gaps(reader, &mut offer)? {
            return Ok(true);
        }
        let (mut sql, started) = (reader.sql(), now().as_millis());
        let (seq, head, limit) = (sql.seq, sql.integer(self.head()), sql.integer(ROWS));
        let text = format!(
            "{} WHERE {seq} >= {head} ORDER BY {seq} LIMIT {limit}",
            records::select(&sql, Columns::ALL)
        );
        let (mut expected, mut rows, mut is_cut) = (self.anchors.back().cloned(), 0, false);
        reader.select(&sql, &text, |cells| {
            let (seq, id) = (records::key(cells).seq, records::id(cells));
            rows += 1;
            if expected.is_some() {
                let is_there =
                    expected.take_if(|anchor| anchor.0 == seq && anchor.1 == id).is_some();
                return if is_there { Flow::Continue(()) } else { Flow::Break(()) };
            }
            self.advance(seq, id, sql.dialect == Dialect::Postgres);
            let flow = offer(cells);
            is_cut = flow.is_break();
            flow
        })?;
        if expected.is_some() {
            return self.find_place(reader).map(|()| true);
        }
        let has_more = is_cut || rows == ROWS;
        self.caught_up = if has_more { self.caught_up } else { started };
        Ok(has_more)
    }

    fn head(&self) -> i64 {
        self.anchors.back().map_or(0, |anchor| anchor.0)
    }

    fn advance(&mut self, seq: i64, id: &str, may_leave_gap: bool) {
        if may_leave_gap && seq > self.head() + 1 {
            self.gaps.push_back(Gap {
                first: self.head() + 1,
                last: seq - 1,
                since: Instant::now(),
            });
            self.gaps.drain(..self.gaps.len().saturating_sub(MAX_GAPS));
        }
        self.anchors.push_back((seq, id.into()));
        self.anchors.drain(..self.anchors.len().saturating_sub(MAX_ANCHORS));
    }

    /// Offers the rows that have turned up in gaps. Says whether there were any.
    fn fill_gaps(
        &mut self,
        reader: &mut Reader<'_>,
        offer: &mut impl FnMut(&dyn Cells) -> Flow,
    ) -> Result<bool> {
        self.gaps.retain(|gap| gap.first <= gap.last && gap.since.elapsed() < GAP_LIFE);
        if self.gaps.is_empty() {
            return Ok(false);
        }
        let (mut sql, mut has_found) = (reader.sql(), false);
        let firsts = sql.bind(Parameter::Integers(self.gaps.iter().map(|gap| gap.first).collect()));
        let lasts = sql.bind(Parameter::Integers(self.gaps.iter().map(|gap| gap.last).collect()));
        let (limit, rows) = (sql.integer(ROWS), records::select(&sql, Columns::ALL));
        // The inner limit keeps the planner to the index.
        let text = format!(
            "SELECT late.* FROM unnest({firsts}, {lasts}) AS gaps (low, high), \
             LATERAL ({rows} WHERE seq BETWEEN low AND high ORDER BY seq LIMIT {limit}) AS late LIMIT {limit}"
        );
        reader.select(&sql, &text, |cells| {
            let seq = records::key(cells).seq;
            let place = self.gaps.partition_point(|gap| gap.last < seq);
            let Some(gap) = self.gaps.get_mut(place) else { return Flow::Continue(()) };
            let before = Gap { last: seq - 1, ..*gap };
            gap.first = seq + 1;
            if before.first <= before.last {
                self.gaps.insert(place, before);
            }
            has_found = true;
            offer(cells)
        })?;
        Ok(has_found)
    }

    /// Goes on from the newest of the last rows that is left, or else from the last that is too old to be new.
    fn find_place(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        self.gaps.clear();
        while let Some((seq, id)) = self.anchors.back_mut() {
            if let Some((key, _)) = reader.record(id)? {
                *seq = key.seq;
                return Ok(());
            }
            self.anchors.pop_back();
        }
        let mut sql = reader.sql();
        let (column, old) =
            (sql.either("+timestamp", "timestamp"), sql.time(self.caught_up - 1000));
        let text = format!(
            "SELECT {0}, id FROM {1} WHERE {column} < {old} ORDER BY {0} DESC LIMIT 1",
            sql.seq, sql.logs
        );
        reader.select(&sql, &text, |cells| {
            self.anchors.extend(cells.integer(0).zip(cells.text(1).map(str::to_owned)));
            Flow::Break(())
        })
    }
}

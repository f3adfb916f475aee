//! The histogram of a query's matches, and their counts by level, service, tag and style.
//!
//! Whole hours and minutes come from the rolled-up counts if those can answer the query. All else is
//! counted row by row, from the newest back, for as long as there is time.

use std::{
    collections::HashMap,
    mem,
    ops::Range,
    time::{Duration, Instant},
};

use magic_core::{Level, Timestamp, sql::Tally};

use super::{
    Filter, Flow, Reader, Result,
    buckets::{HOUR, MINUTE, floor, split, step_for},
    condition::Condition,
    filter::{ALL_TIME, Columns},
    records, rollup,
};

/// Bars shorter than a minute are worth reading this many rows.
const CHEAP_ROWS: i64 = 10_000;
const MAX_SCAN: Duration = Duration::from_secs(10);
/// Further names of one kind go uncounted.
const MAX_NAMES: usize = 10_000;
const TALLY_ROWS: usize = 10_000;

pub(crate) type Counts = HashMap<String, u64>;

#[derive(Default)]
pub(crate) struct Summary {
    /// The start of the first bar, and the width of each, in milliseconds.
    pub(crate) start: i64,
    pub(crate) step: i64,
    /// For each, the count of each level.
    pub(crate) bars: Vec<[u64; Level::ALL.len()]>,
    pub(crate) services: Counts,
    pub(crate) tags: Counts,
    pub(crate) styles: Counts,
    /// If time ran out, records up to this one may be missing from the counts.
    pub(crate) counted_back_to: Option<i64>,
    pub(crate) is_store_empty: bool,
}

impl Summary {
    fn add_to_bar(&mut self, millis: i64, level: Level, count: u64) {
        // A record may have come since the bars were laid out.
        let place = ((millis - self.start).max(0) / self.step) as usize;
        let last = self.bars.len() - 1;
        self.bars[place.min(last)][level as usize] += count;
    }

    fn add_name(&mut self, kind: &str, name: &str, count: u64) {
        let counts = match kind {
            "tag" => &mut self.tags,
            "style" => &mut self.styles,
            _ => &mut self.services,
        };
        if let Some(known) = counts.get_mut(name) {
            *known += count;
        } else if !name.is_empty() && counts.len() < MAX_NAMES {
            counts.insert(name.into(), count);
        }
    }

    fn add_tally(&mut self, tally: &Tally) {
        for count in tally.counts().iter().filter(|count| i64::from(count.span) * 1000 == HOUR) {
            let name = if count.kind == "all" { count.service } else { count.name };
            self.add_name(count.kind, name, count.count as u64);
        }
    }
}

impl Reader<'_> {
    pub(crate) fn summary(&mut self, filter: &Filter, now: Timestamp) -> Result<Summary> {
        let (extent, range, now) = (self.extent()?, &filter.range, now.as_millis());
        let (first, last) = extent.unwrap_or((now, now));
        let has_start = range.start > ALL_TIME.start;
        let start = if has_start { range.start } else { first };
        let end = match range.end {
            end if end < ALL_TIME.end => end,
            _ if has_start => last.max(now) + 1,
            _ => last + 1,
        };
        let (end, is_rolled) = (end.max(start + 1), rollup::can_answer(filter));
        let mut step = step_for(end - start);
        if is_rolled && step < MINUTE && range.end - range.start > 2 * MINUTE {
            let minutes = self.totals(MINUTE, &(floor(start, MINUTE)..end))?;
            let rows: i64 = minutes.iter().map(|(_, count)| count).sum();
            step = if rows > CHEAP_ROWS { MINUTE } else { step };
        }
        let start = floor(start, step);
        let bars = vec![Default::default(); ((end - 1 - start) / step + 1) as usize];
        let mut summary =
            Summary { start, step, bars, is_store_empty: extent.is_none(), ..Summary::default() };

        let mut unrolled = vec![range.clone()];
        if is_rolled && step >= MINUTE && !range.is_empty() {
            let (minutes, [before, after]) = split(range, MINUTE);
            self.add_counts(filter, &minutes, &mut summary)?;
            unrolled = vec![after, before];
        }
        self.patience.deadline = Some(Instant::now() + MAX_SCAN);
        for range in unrolled.iter().filter(|range| !range.is_empty()) {
            let mut reached = range.end.min(end);
            match self.add_rows(filter, range, &mut summary, &mut reached) {
                Err(_) if self.patience.is_late() => {
                    summary.counted_back_to = Some(reached);
                    break;
                }
                done => done?,
            }
        }
        Ok(summary)
    }

    fn add_counts(
        &mut self,
        filter: &Filter,
        minutes: &Range<i64>,
        summary: &mut Summary,
    ) -> Result<()> {
        let (hours, [before, after]) = split(minutes, HOUR);
        let pieces = [(HOUR, &hours), (MINUTE, &before), (MINUTE, &after)];
        let only_minutes = [(MINUTE, minutes)];
        for piece in if summary.step < HOUR { &only_minutes[..] } else { &pieces } {
            self.groups(filter, *piece, "all", |group| {
                summary.add_to_bar(group.start, group.level, group.count);
                summary.add_name("all", group.service, group.count);
            })?;
        }
        for (piece, kind) in pieces.into_iter().flat_map(|piece| [(piece, "tag"), (piece, "style")])
        {
            self.groups(filter, piece, kind, |group| {
                summary.add_name(kind, group.name, group.count)
            })?;
        }
        Ok(())
    }

    fn add_rows(
        &mut self,
        filter: &Filter,
        range: &Range<i64>,
        summary: &mut Summary,
        reached: &mut i64,
    ) -> Result<()> {
        const COUNTED: [&str; 4] = ["level", "service", "tags", "styles"];
        let mut sql = self.sql();
        let Condition { text, is_exact } = Condition::new(filter, range, &mut sql);
        let counted = Columns::NONE.and(&COUNTED);
        let columns = if is_exact { counted } else { filter.columns.and(&COUNTED) };
        let text =
            format!("{} WHERE {text} ORDER BY timestamp DESC", records::select(&sql, columns));
        sql.is_open_ended = true;
        let (mut tally, mut rows) = (Tally::default(), 0);
        let done = self.select(&sql, &text, |cells| {
            *reached = records::key(cells).millis;
            if is_exact || records::is_match(filter, cells) {
                let row = records::row(cells, counted);
                let level = row.texts()[1].and_then(|level| level.parse().ok());
                summary.add_to_bar(*reached, level.unwrap_or(Level::Info), 1);
                tally.add(&row);
                rows += 1;
                if rows % TALLY_ROWS == 0 {
                    summary.add_tally(&mem::take(&mut tally));
                }
            }
            Flow::Continue(())
        });
        summary.add_tally(&tally);
        done
    }
}

//! Putting the groups in order, keeping the busiest, and adding the empty spans.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, HashMap},
    iter,
    ops::Range,
};

use magic_core::{Level, Value};
use magic_query::{Path, syntax::Root};

use super::{
    spans::Every,
    tally::{Counts, Key, Plan, Tally},
};

/// One stray time, such as a 1970, must not bury the rest in empty rows.
const MAX_GAP_SPANS: usize = 2000;
const MAX_EMPTY_ROWS: usize = 100_000;

pub(super) struct Summary<'a> {
    pub(super) plan: &'a Plan,
    pub(super) total: Tally,
    /// The earliest time and the latest.
    pub(super) times: Option<(i64, i64)>,
    pub(super) rows: Vec<Row>,
    /// How many runs of empty spans have no rows.
    pub(super) gaps_left_out: usize,
}

pub(super) struct Row {
    pub(super) span: Option<Range<i64>>,
    pub(super) group: Group,
    pub(super) tally: Tally,
}

pub(super) enum Group {
    /// As in [`Key::values`].
    Values(Vec<u8>),
    /// All that has no row of its own.
    Other,
    /// A span without records.
    Empty,
}

impl Group {
    /// The value of each field that is grouped by, if this is one group.
    pub(super) fn values(&self) -> impl Iterator<Item = Value<'_>> {
        lines(if let Self::Values(values) = self { values } else { &[] })
    }
}

fn lines(values: &[u8]) -> impl Iterator<Item = Value<'_>> {
    let lines = str::from_utf8(values).unwrap_or_default().lines();
    lines.map(|line| Value::from_json(line).unwrap_or_default())
}

impl<'a> Summary<'a> {
    /// Empty spans reach out to the start and the end of `window`.
    pub(super) fn new(counts: Counts<'a>, top: Option<usize>, window: [Option<i64>; 2]) -> Self {
        let Counts { plan, total, times, groups, overflow: mut other, .. } = counts;
        // With groups given up, a span without a row need not be empty.
        let mut shows_empty = other.count() == 0;
        let mut groups = Vec::from_iter(groups);
        if let Some(top) = top.filter(|top| plan.by.is_empty() && *top < groups.len()) {
            groups.sort_unstable_by_key(|(key, tally)| (Reverse(tally.count()), key.start));
            groups.drain(top..).for_each(|(_, tally)| other.merge(&tally));
            shows_empty = false;
        }
        let ranks = ranks(&plan.by, &groups, top);
        let mut ordered = BTreeMap::new();
        for ((Key { start, values }, tally), rank) in groups.into_iter().zip(ranks) {
            let span = plan.every.as_ref().map(|every| start..every.around(start).end);
            match rank {
                Some(rank) => {
                    _ = ordered
                        .insert((start, rank), Row { span, group: Group::Values(values), tally })
                }
                None if span.is_none() => other.merge(&tally),
                None => {
                    let rest = || Row { span, group: Group::Other, tally: Tally::new(plan) };
                    ordered.entry((start, usize::MAX)).or_insert_with(rest).tally.merge(&tally);
                }
            }
        }
        let rows = Vec::from_iter(ordered.into_values());
        let mut summary = Self { plan, total, times, rows, gaps_left_out: 0 };
        if let Some(every) = plan.every.as_ref().filter(|_| shows_empty) {
            summary.add_empty_spans(every, window);
        }
        if other.count() > 0 {
            summary.rows.push(Row { span: None, group: Group::Other, tally: other });
        }
        summary
    }

    /// Records a second: in `span`, or else from the first record to the last, unless those are at one time.
    pub(super) fn rate(&self, tally: &Tally, span: Option<&Range<i64>>) -> Option<f64> {
        let (start, end) = span.map(|span| (span.start, span.end)).or(self.times)?;
        (end > start).then(|| tally.count() as f64 * 1000.0 / (end - start) as f64)
    }

    pub(super) fn share(&self, tally: &Tally) -> f64 {
        tally.count() as f64 / self.total.count().max(1) as f64
    }

    fn add_empty_spans(&mut self, every: &Every, [since, until]: [Option<i64>; 2]) {
        let mut room = MAX_EMPTY_ROWS;
        let mut previous_end = since.map(|since| every.around(since).start);
        for row in std::mem::take(&mut self.rows).into_iter().map(Some).chain([None]) {
            let span = row.as_ref().and_then(|row| row.span.clone());
            let Some(end) = span.as_ref().map(|span| span.start).or(until) else { break };
            let from = |start: i64| (start < end).then(|| start..every.around(start).end);
            let gap = iter::successors(previous_end.and_then(from), |empty| from(empty.end));
            let most = room.min(MAX_GAP_SPANS);
            let gap = Vec::from_iter(gap.take(most + 1));
            room = room.saturating_sub(gap.len());
            if gap.len() > most {
                self.gaps_left_out += 1;
            } else {
                let tally = Tally::new(self.plan);
                let empty =
                    |span| Row { span: Some(span), group: Group::Empty, tally: tally.clone() };
                self.rows.extend(gap.into_iter().map(empty));
            }
            previous_end = span.map(|span| span.end);
            self.rows.extend(row);
        }
    }
}

/// The place of each group's values among the `top` busiest over all spans. Levels go by severity.
fn ranks(by: &[Path], groups: &[(Key, Tally)], top: Option<usize>) -> Vec<Option<usize>> {
    let mut totals = HashMap::<&[u8], u64>::new();
    for (key, tally) in groups {
        *totals.entry(&key.values).or_default() += tally.count();
    }
    let mut busiest = Vec::from_iter(totals);
    busiest.sort_unstable_by_key(|(values, count)| (Reverse(*count), *values));
    busiest.truncate(top.unwrap_or(usize::MAX));
    if by.first().is_some_and(|path| path.root() == Root::Level) {
        let level = |values| lines(values).next()?.as_str()?.parse::<Level>().ok();
        busiest.sort_by_cached_key(|(values, _)| level(values));
    }
    let ranks = HashMap::<_, _>::from_iter(busiest.into_iter().map(|(values, _)| values).zip(0..));
    groups.iter().map(|(key, _)| ranks.get(&key.values[..]).copied()).collect()
}

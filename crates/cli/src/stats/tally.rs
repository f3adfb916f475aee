//! Counting records into groups. Each piece of the input has its own counts, which are merged.
//!
//! A group that is held has seen every one of its records. So counts that have once turned a group away
//! take no new one, and merging gives up a group that one side may have turned away.

use std::{collections::HashMap, mem, ops::Range};

use magic_core::{Level, Record, Value};
use magic_query::Path;

use super::{numbers::Numbers, spans::Every};

/// Where a value that names a group is cut.
pub(super) const MAX_VALUE_BYTES: usize = 256;
/// How many groups the lists of one record may put it in.
pub(super) const MAX_GROUPS_OF_RECORD: usize = 4096;

/// What to count.
pub(super) struct Plan {
    pub(super) by: Vec<Path>,
    pub(super) every: Option<Every>,
    pub(super) of: Vec<Path>,
    pub(super) max_groups: usize,
}

/// The figures of some records.
#[derive(Clone)]
pub(super) struct Tally {
    /// In the order of [`Level::ALL`].
    pub(super) levels: [u64; Level::ALL.len()],
    /// In the order of [`Plan::of`].
    pub(super) numbers: Vec<Numbers>,
}

impl Tally {
    pub(super) fn new(plan: &Plan) -> Self {
        Self { levels: Default::default(), numbers: vec![Numbers::default(); plan.of.len()] }
    }

    pub(super) fn count(&self) -> u64 {
        self.levels.iter().sum()
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.levels.iter_mut().zip(other.levels).for_each(|(count, more)| *count += more);
        self.numbers.iter_mut().zip(&other.numbers).for_each(|(numbers, more)| numbers.merge(more));
    }

    fn add(&mut self, plan: &Plan, record: &Record<'_>) {
        self.levels[record.level() as usize] += 1;
        for (numbers, path) in self.numbers.iter_mut().zip(&plan.of) {
            path.any(record, |value| {
                numbers.add(value);
                false
            });
        }
    }
}

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key {
    /// The start of the span of time, or 0 if there are no spans.
    pub(super) start: i64,
    /// A line of JSON for each of [`Plan::by`], which is `null` if the field is missing.
    pub(super) values: Vec<u8>,
}

pub(super) struct Counts<'a> {
    pub(super) plan: &'a Plan,
    pub(super) total: Tally,
    /// The earliest time and the latest.
    pub(super) times: Option<(i64, i64)>,
    pub(super) groups: HashMap<Key, Tally, foldhash::fast::RandomState>,
    /// What belongs to the groups that there was no room for.
    pub(super) overflow: Tally,
    pub(super) text_lines: u64,
    pub(super) cut_values: u64,
    /// Records that are in no group because they would be in too many.
    pub(super) ungrouped: u64,
    /// The span of the last record, which is likely to be that of the next.
    span: Range<i64>,
    key: Key,
    choices: Vec<Choices>,
}

impl<'a> Counts<'a> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            total: Tally::new(plan),
            times: None,
            groups: HashMap::default(),
            overflow: Tally::new(plan),
            text_lines: 0,
            cut_values: 0,
            ungrouped: 0,
            span: 0..0,
            key: Key::default(),
            choices: plan.by.iter().map(|_| Choices::default()).collect(),
        }
    }

    pub(super) fn add(&mut self, record: &Record<'_>) {
        let (plan, time) = (self.plan, record.timestamp().as_millis());
        self.total.add(plan, record);
        self.include(time, time);
        if let Some(every) = plan.every.as_ref().filter(|_| !self.span.contains(&time)) {
            self.span = every.around(time);
        }
        let mut combinations = 1usize;
        for (choices, path) in self.choices.iter_mut().zip(&plan.by) {
            self.cut_values += choices.read(path, record);
            combinations = combinations.saturating_mul(choices.ranges.len());
        }
        if combinations > MAX_GROUPS_OF_RECORD {
            self.ungrouped += 1;
            return;
        }
        self.key.start = self.span.start;
        for mut combination in 0..combinations {
            self.key.values.clear();
            for Choices { lines, ranges } in &self.choices {
                self.key
                    .values
                    .extend_from_slice(&lines[ranges[combination % ranges.len()].clone()]);
                combination /= ranges.len();
            }
            if let Some(tally) = self.groups.get_mut(&self.key) {
                tally.add(plan, record);
            } else if self.has_room() {
                self.groups.entry(self.key.clone()).or_insert(Tally::new(plan)).add(plan, record);
            } else {
                self.overflow.add(plan, record);
            }
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.total.merge(&other.total);
        other.times.into_iter().for_each(|(first, last)| self.include(first, last));
        self.text_lines += other.text_lines;
        self.cut_values += other.cut_values;
        self.ungrouped += other.ungrouped;
        let mut given_up = other.overflow;
        if given_up.count() > 0 {
            let doubtful = self.groups.extract_if(|key, _| !other.groups.contains_key(key));
            doubtful.for_each(|(_, tally)| given_up.merge(&tally));
        }
        let mut groups = Vec::from_iter(other.groups);
        // If only some fit, the busiest should, and the same ones at each run.
        if self.has_room() && self.groups.len() + groups.len() > self.plan.max_groups {
            groups.sort_unstable_by(|(a, left), (b, right)| {
                (right.count(), a).cmp(&(left.count(), b))
            });
        }
        for (key, tally) in groups {
            if let Some(held) = self.groups.get_mut(&key) {
                held.merge(&tally);
            } else if self.has_room() {
                self.groups.insert(key, tally);
            } else {
                given_up.merge(&tally);
            }
        }
        self.overflow.merge(&given_up);
    }

    fn has_room(&self) -> bool {
        self.groups.len() < self.plan.max_groups && self.overflow.count() == 0
    }

    fn include(&mut self, first: i64, last: i64) {
        let (earliest, latest) = self.times.unwrap_or((first, last));
        self.times = Some((earliest.min(first), latest.max(last)));
    }
}

/// The different values that one record has for one field, each as a line of JSON.
#[derive(Default)]
struct Choices {
    lines: Vec<u8>,
    ranges: Vec<Range<usize>>,
}

impl Choices {
    /// Returns how many values were cut.
    fn read(&mut self, path: &Path, record: &Record<'_>) -> u64 {
        let (mut lines, mut cut) = (mem::take(&mut self.lines), 0);
        lines.clear();
        self.ranges.clear();
        let is_too_many = path.any(record, |value| {
            let start = lines.len();
            value.write_json(&mut lines);
            if lines.len() - start > MAX_VALUE_BYTES
                && let text = value.to_text()
                && text.len() > MAX_VALUE_BYTES
            {
                lines.truncate(start);
                let kept = &text[..text.floor_char_boundary(MAX_VALUE_BYTES)];
                Value::from(format!("{kept}…")).write_json(&mut lines);
                cut += 1;
            }
            lines.push(b'\n');
            self.ranges.push(start..lines.len());
            self.ranges.len() > MAX_GROUPS_OF_RECORD
        });
        if self.ranges.is_empty() {
            lines.extend_from_slice(b"null\n");
            self.ranges.push(0..lines.len());
        } else if self.ranges.len() > 1 && !is_too_many {
            self.ranges.sort_unstable_by_key(|range| &lines[range.clone()]);
            self.ranges.dedup_by_key(|range| &lines[range.clone()]);
        }
        self.lines = lines;
        cut
    }
}

#[cfg(test)]
mod tests {
    use magic_core::Timestamp;

    use super::*;

    #[test]
    fn a_group_that_is_kept_is_exact_however_the_input_was_shared() {
        let by = vec![Path::parse("message").unwrap()];
        let plan = Plan { by, every: None, of: Vec::new(), max_groups: 3 };
        let messages = ["a", "b", "a", "c", "d", "a", "e", "b", "d", "f", "c", "a"];
        for sharing in 0..3usize.pow(7) {
            let mut parts = [(); 3].map(|()| Counts::new(&plan));
            for (index, message) in (0..).zip(messages) {
                let record = Record::new("", Timestamp::default(), Level::Info, message);
                parts[sharing / 3usize.pow(index % 7) % 3].add(&record);
            }
            let mut all = Counts::new(&plan);
            parts.into_iter().for_each(|part| all.merge(part));
            for (key, tally) in &all.groups {
                let is_key = |message: &&&str| key.values[1] == message.as_bytes()[0];
                assert_eq!(tally.count(), messages.iter().filter(is_key).count() as u64);
            }
            let held: u64 = all.groups.values().map(Tally::count).sum();
            assert!(all.groups.len() <= 3 && held + all.overflow.count() == 12);
        }
    }
}

//! Cutting a stretch of time into the bars of a histogram, and into what the counts cover.

use std::ops::Range;

pub(super) const MINUTE: i64 = 60_000;
pub(super) const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;
const MAX_BARS: i64 = 120;

/// From a minute on each is whole minutes, and from an hour on whole hours.
#[rustfmt::skip]
const STEPS: [i64; 29] = [
    1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 15_000, 30_000,
    MINUTE, 2 * MINUTE, 5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 30 * MINUTE,
    HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY,
];

/// The width of a bar, for a histogram of `millis`.
pub(super) fn step_for(millis: i64) -> i64 {
    let step = STEPS.into_iter().find(|step| step * MAX_BARS >= millis);
    step.unwrap_or((millis / MAX_BARS / DAY + 1) * DAY)
}

pub(super) fn floor(millis: i64, step: i64) -> i64 {
    millis - millis.rem_euclid(step)
}

/// The whole `span`s in `range`, and what is left before and after them.
pub(super) fn split(range: &Range<i64>, span: i64) -> (Range<i64>, [Range<i64>; 2]) {
    let start = floor(range.start + span - 1, span).min(range.end);
    let end = floor(range.end, span).max(start);
    (start..end, [range.start..start, end..range.end])
}

//! Drawing a diff as removed and added lines.

use std::collections::HashMap;

use magic_core::{Record, StyledText, Value, quoted};
use similar::{ChangeTag, TextDiff};

use super::{cut_notice, data};
use crate::text::{joined, one_line, painted};

/// Longer lines are not compared word by word.
const MAX_MARKED_BYTES: usize = 400;

pub(super) fn draw(record: &Record<'_>, _: Option<usize>) -> Option<StyledText> {
    let (data, title) = (data(record)?, one_line(record.message()));
    let mut lines = Vec::new();
    match [data.get("patch"), data.get("before"), data.get("after")] {
        [Some(patch), ..] => {
            lines.extend(patch.as_array()?.iter().map(|line| line.to_text().into_owned()))
        }
        [None, None, None] => return Some(title + painted("muted", " (no changes)")),
        [None, before, after] => compare("", before, after, &mut lines),
    }
    let mut drawn = vec![title];
    for run in lines.chunk_by(|above, below| {
        above.starts_with(['-', '+'])
            && (below.starts_with('+') || below.get(..1) == above.get(..1))
    }) {
        let (removed, added) = run.split_at(run.partition_point(|line| line.starts_with('-')));
        // As many lines added as removed are likely the same lines, changed.
        let is_paired = removed.len() == added.len();
        let partners = added.iter().chain(removed).map(|line| Some(&**line).filter(|_| is_paired));
        drawn.extend(run.iter().zip(partners).map(|(line, partner)| styled(line, partner)));
    }
    Some(joined(drawn.into_iter().chain(cut_notice(record))))
}

/// Two values that look the same are shown too: only what differed was stored, so they were redacted.
fn compare(
    path: &str,
    before: Option<&Value<'_>>,
    after: Option<&Value<'_>>,
    lines: &mut Vec<String>,
) {
    match (before, after) {
        (Some(Value::Object(before)), Some(Value::Object(after))) => {
            let path = |key: &str| {
                let joint = if path.is_empty() || key.starts_with('[') { "" } else { "." };
                format!("{path}{joint}{}", quoted(key))
            };
            let mut later =
                HashMap::<_, _>::from_iter(after.iter().map(|new| (new.key(), new.value())));
            for old in before {
                compare(&path(old.key()), Some(old.value()), later.remove(old.key()), lines);
            }
            for new in after.iter().filter(|new| later.contains_key(new.key())) {
                compare(&path(new.key()), None, Some(new.value()), lines);
            }
        }
        _ => {
            let label = if path.is_empty() { String::new() } else { format!("{path}: ") };
            let line = |(sign, value): (char, Option<&Value<'_>>)| {
                Some(format!("{sign}{label}{}", value?))
            };
            lines.extend([('-', before), ('+', after)].into_iter().filter_map(line));
        }
    }
}

/// A line with its sign set off, and the words that its `partner` lacks in bold.
fn styled(line: &str, partner: Option<&str>) -> StyledText {
    let (sign, text) = line.split_at_checked(1).unwrap_or(("", line));
    let style = match sign {
        "-" => "visual.removed",
        "+" => "visual.added",
        "@" => return painted("visual.hunk", one_line(line)),
        " " => return "  " + one_line(text),
        _ => return painted("muted", "  " + one_line(line)),
    };
    let text = match partner.filter(|partner| partner.len().max(line.len()) <= MAX_MARKED_BYTES) {
        Some(partner) => marked(text, &partner[1..]),
        None => text.to_owned().into(),
    };
    painted(style, format!("{sign} ").as_str() + one_line(text))
}

fn marked(text: &str, partner: &str) -> StyledText {
    let diff = TextDiff::from_words(text, partner);
    let words = diff.iter_all_changes().filter_map(|change| match change.tag() {
        ChangeTag::Equal => Some(change.value().to_owned().into()),
        ChangeTag::Delete => Some(painted("bold", change.value())),
        ChangeTag::Insert => None,
    });
    words.fold(StyledText::new(), |line, word: StyledText| line + word)
}

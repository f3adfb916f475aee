//! What can be told of a line that is no record.

use magic_core::Timestamp;

use super::{calendar, prefix::Prefix};
use crate::notes::Notes;

/// The time that starts the line or follows its prefix, if it is one word and has a zone.
pub(crate) fn time_of_text(text: &str) -> Option<Timestamp> {
    let mut words = text.split_ascii_whitespace().take(3);
    let first = words.next()?;
    let read = |word: &str| {
        let may_be_time = word.len() >= 20 && word.as_bytes()[4] == b'-';
        may_be_time.then(|| calendar::read(word))?.filter(|reading| reading.is_certain())
    };
    let after_prefix = || match words.next()? {
        "|" => read(words.next()?),
        second => first.ends_with(']').then(|| read(second))?,
    };
    read(first).or_else(after_prefix).map(|reading| reading.time)
}

/// Names the cause, if the line looks like records that were saved in a form that cannot be read.
pub(super) fn explain(text: &str, notes: &mut Notes) {
    // These are `{"` in UTF-8 read as UTF-16 of either order, and the other way round.
    let start = text.trim_start_matches(['ÿ', 'þ', '\0', '\u{fffd}']);
    if start.starts_with(['\u{227b}', '\u{7b22}']) || start.starts_with("{\0\"") {
        return notes.add("mixed encodings", || {
            "it counts as text: the file seems to be partly UTF-8 and partly UTF-16, as when two \
             programs have appended to it; split it there"
                .into()
        });
    }
    let before = match text.trim_end().strip_suffix(['{', '[']) {
        Some(before) => Some(before),
        None => text.split_once("[{\"").map(|(before, _)| before),
    };
    if before.and_then(Prefix::new).is_some_and(|prefix| prefix.is_header()) {
        notes.add("prefixed JSON", || {
            "it counts as text: behind a prefix, only one JSON object a line is read; take the \
             prefix off, as `docker compose logs --no-log-prefix` does"
                .into()
        });
    }
}

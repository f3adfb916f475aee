//! logfmt: a line of `key=value` pairs.

use std::{borrow::Cow, collections::HashSet};

use magic_core::{Part, Record, quoted};

use crate::{
    PlainFormat,
    slot::{Members, Source},
};

const FIRST: [(&str, Source); 7] = [
    ("time", Source::Time(None)),
    ("level", Source::LowercaseLevel),
    ("msg", Source::Message),
    ("service", Source::Service),
    ("environment", Source::Environment),
    ("logger", Source::LoggerId),
    ("tags", Source::Tags),
];
const LAST: [(&str, Source); 3] =
    [("error", Source::Error), ("id", Source::Id), ("styles", Source::Styles)];
/// Beside those, the keys that readers of logfmt take for the record's own.
const ALSO_OWN: [&str; 5] = ["stack", "message", "timestamp", "ts", "lvl"];

pub(crate) fn write(format: &PlainFormat, record: &Record<'_>, line: &mut String) {
    let mut add = |key: &str, value: &str| {
        line.extend([if line.is_empty() { "" } else { " " }, key, "=", &quoted(value)])
    };
    let own = |(key, source): (&'static str, Source)| Some((key, source.text(format, record)?));
    FIRST.into_iter().filter_map(own).for_each(|(key, value)| add(key, &value));

    let is_own = |key: &str| {
        let is_free = key == "id" && !format.parts.has(Part::Id);
        ALSO_OWN.contains(&key)
            || (!is_free && FIRST.iter().chain(&LAST).any(|(own, _)| *own == key))
    };
    let mut taken = HashSet::new();
    for (members, prefix) in [
        (Members::Trace, "trace."),
        (Members::Metadata, "metadata."),
        (Members::Context, "context."),
    ] {
        if format.parts.has(members.part()) {
            for field in &members.of(record).flatten() {
                let mut key = as_key(field.key());
                if is_own(&key) {
                    key.insert_str(0, prefix);
                }
                while !taken.insert(key.clone()) {
                    key.push('_');
                }
                add(&key, &field.value().to_text());
            }
        }
    }

    LAST.into_iter().filter_map(own).for_each(|(key, value)| add(key, &value));
    let links = Vec::from_iter(record.error().into_iter().flat_map(|error| error.chain()));
    let stacks = Vec::from_iter(links.iter().filter_map(|link| link.stack()));
    if !stacks.is_empty() && format.parts.has(Part::Stack) && format.parts.has(Part::Error) {
        add("stack", &stacks.join("\n"));
    }
}

fn as_key(key: &str) -> String {
    let fits = |text: &str| matches!(quoted(text), Cow::Borrowed(_));
    let fitting =
        |character: char| if fits(character.encode_utf8(&mut [0; 4])) { character } else { '_' };
    match key {
        "" => "_".into(),
        _ if fits(key) => key.into(),
        _ => key.chars().map(fitting).collect(),
    }
}

/// Ends the start of a line with `mark`, and closes a quote that the cut left open. The result is no longer
/// than the two.
pub(crate) fn end_early(kept: &str, mark: &str) -> String {
    // `last_start` is where the last character or escape starts, whose place a closing quote can take.
    let (mut is_open, mut last_start, mut characters) = (false, 0, kept.char_indices());
    while let Some((start, character)) = characters.next() {
        last_start = start;
        is_open ^= character == '"';
        if is_open && character == '\\' && characters.next().is_some_and(|(_, kind)| kind == 'u') {
            characters.nth(3);
        }
    }
    let (before, last) = kept.split_at(last_start);
    let mark = mark.replace(['"', '\\', '='], "_");
    match (is_open, last == "\"") {
        (false, false) => format!("{kept}{mark}"),
        (true, true) => format!("{before}{mark}"),
        (true, false) | (false, true) => format!("{before}{mark}\""),
    }
}

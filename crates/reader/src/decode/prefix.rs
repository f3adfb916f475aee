//! What a container runtime, a log collector or a shell has put before a line.

use std::borrow::Cow;

use magic_core::{Level, Record, StyledText};

use super::{
    calendar, level,
    time::{Reading, ZoneGuess},
};

/// Room for a namespace, a pod, a container and a time, in colour.
const MAX_BYTES: usize = 1024;
/// The most words that are searched for a time, and that a time can have.
const MAX_WORDS: usize = 8;
const MAX_TIME_WORDS: usize = 5;

/// The text before a record, without colours or the space around it.
pub(super) struct Prefix<'a>(Cow<'a, str>);

impl<'a> Prefix<'a> {
    pub(super) fn new(text: &'a str) -> Option<Self> {
        let plain = match text.contains('\x1b') {
            true => StyledText::from_ansi(text).text().trim().to_owned().into(),
            false => Cow::Borrowed(text.trim()),
        };
        // What has a key in it is the end of some JSON whose start is cut off.
        (!plain.contains("\":") && !matches!(&*plain, "[" | ",")).then_some(Self(plain))
    }

    /// The same as CRI's files have, so that the two runtimes' logs read alike.
    pub(super) fn of_docker(time: &str, stream: &str) -> Self {
        Self(format!("{time} {stream}").into())
    }

    /// Splits a line at the start of its first JSON object.
    pub(super) fn before_json(line: &'a str) -> Option<(Self, &'a str)> {
        let head = &line.as_bytes()[..line.len().min(MAX_BYTES)];
        let opens_object = |start: &usize| line[start + 1..].trim_start().starts_with('"');
        let (prefix, json) = line.split_at(memchr::memchr_iter(b'{', head).find(opens_object)?);
        let json = json.trim_end_matches("\x1b[0m");
        (!prefix.ends_with('=')).then_some((Self::new(prefix)?, json))
    }

    /// Splits a line at its first `key=`.
    pub(super) fn before_pairs(line: &'a str) -> Option<(Option<Self>, &'a str)> {
        let head = &line.as_bytes()[..line.len().min(MAX_BYTES)];
        let equals = memchr::memchr2(b'=', b'{', head).filter(|at| head[*at] == b'=')?;
        let mut start = line[..equals].rfind([' ', '\t']).map_or(0, |space| space + 1);
        // `docker compose` ends its colour after the space.
        if let Some(escape) = line[start..equals].rfind('\x1b') {
            start += escape + line[start + escape..equals].find('m')? + 1;
        }
        let (prefix, pairs) = line.split_at(start);
        Some((Some(Self::new(prefix)?).filter(|prefix| !prefix.0.is_empty()), pairs))
    }

    pub(super) fn is_word(&self) -> bool {
        !self.0.contains(char::is_whitespace)
    }

    /// Whether it looks like a program's work rather than the start of a sentence.
    pub(super) fn is_header(&self) -> bool {
        let text = &*self.0;
        let is_syslog =
            text.strip_prefix('<').is_some_and(|rest| rest.starts_with(char::is_numeric));
        let endings = ["|", "]", "]:", " stdout F", " stderr F"];
        if is_syslog || endings.iter().any(|ending| text.ends_with(ending)) {
            return true;
        }
        match self.time() {
            // A time comes last, or else before a host and a program.
            Some((time, _)) => {
                let after = text.rsplit_once(time).map_or("", |(_, after)| after);
                after.is_empty() || (after.split_whitespace().count() == 2 && after.ends_with(':'))
            }
            // stern writes perhaps a namespace, then a pod and a container.
            None => {
                let mut words = text.split_whitespace().rev();
                words.clone().count() <= 3
                    && words.nth(1).unwrap_or(text).trim_matches('-').contains('-')
            }
        }
    }

    /// The first time in it, with its text.
    pub(super) fn time(&self) -> Option<(&str, Reading)> {
        let text = &*self.0;
        let words = text.split_whitespace().take(MAX_WORDS).map(|word| {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            // Syslog's priority has no space after it.
            start + word.find('>').map_or(0, |end| end + 1)..start + word.len()
        });
        let words = Vec::from_iter(words);
        (0..words.len()).find_map(|first| {
            words[first..].iter().take(MAX_TIME_WORDS).rev().find_map(|last| {
                let time = &text[words[first].start..last.end];
                let reading = calendar::read(time)?;
                // A word in capitals after the time is more likely a level or a host than a zone.
                (reading.zone != Some(ZoneGuess::Unknown)).then_some((time, reading))
            })
        })
    }

    /// A level in capitals.
    pub(super) fn level(&self) -> Option<Level> {
        let is_shouted =
            |word: &&str| word.len() > 2 && word.bytes().all(|b| b.is_ascii_uppercase());
        let words = self.0.split([' ', '\t', '[', ']', ':']).filter(is_shouted);
        words.filter_map(level::read_name).find(|found| found.is_exact).map(|found| found.level)
    }

    /// Whether it is a line of a plain log, with a level and a message, so that what follows is only quoted.
    pub(super) fn is_log_line(&self) -> bool {
        let is_level = |word: &str| Prefix(word.into()).level().is_some();
        let mut after_level = self.0.split_whitespace().skip_while(|word| !is_level(word)).skip(1);
        after_level.any(|word| word.chars().all(char::is_alphabetic)) && !self.is_header()
    }

    pub(super) fn keep_in(self, record: &mut Record<'a>) {
        let bare = |text: &str| text.strip_suffix('|').unwrap_or(text).trim_end().len();
        let text = match self.0 {
            Cow::Borrowed(text) => Cow::Borrowed(&text[..bare(text)]),
            Cow::Owned(text) => text[..bare(&text)].to_owned().into(),
        };
        if !text.is_empty() {
            record.context_mut().insert_beside("prefix", text);
        }
    }
}

//! What the grammar would take, but as something that was hardly meant.

use crate::{
    Path, QueryError,
    condition::symbol,
    error::shortened,
    parse::{Parsed, Parser, is_keyword},
    scan::Scanner,
    syntax::Root,
};

/// A condition without quotes or parentheses at its end, or an equality.
pub(crate) enum Latest {
    Equality(Path),
    Time,
    Word,
}

impl Parser<'_> {
    /// Refuses a word that was hardly meant as a search.
    pub(crate) fn check_word(&self, start: Scanner<'_>, word: &str) -> Parsed<()> {
        let mut ahead = self.scanner;
        let has_operator = symbol(&mut ahead).is_some();
        let message = match word {
            "" if has_operator => {
                let message = format_args!(
                    "`{}` needs a field before it, as in `ms > 1 and ms < 5`",
                    ahead.since(start.position)
                );
                return Err(start.error(start.position..ahead.position, message));
            }
            "" => "expected a condition, such as `level >= warn` or a word to search for".into(),
            "&" | "," | ";" => "join conditions with `and`".into(),
            "|" => "join alternatives with `or`".into(),
            _ if is_keyword(word) => {
                format!(
                    "expected a condition; to search for the word \"{word}\", put the text in quotes"
                )
            }
            _ if has_operator => {
                "this is no field; write one such as user.id or headers.\"user agent\", \
                                  or put the whole text in quotes to search for it"
                    .into()
            }
            _ if let Some(message) = self.doubt_after_latest(start.position, word) => message,
            _ => match word.split_once(':') {
                Some((field, value)) if !value.starts_with(':') && is_surely_field(field) => {
                    let value = if value.is_empty() { "…".into() } else { shortened(value) };
                    format!(
                        "write `{} = {value}`, or put the text in quotes to search for it",
                        shortened(field)
                    )
                }
                _ => return Ok(()),
            },
        };
        Err(start.error(start.position..self.scanner.position, message))
    }

    /// Why the `word` at `start` is more likely a part of the condition before it.
    fn doubt_after_latest(&self, start: usize, word: &str) -> Option<String> {
        let (latest, end) = self.latest.as_ref()?;
        let (joint, shown) =
            (self.scanner.text[*end..start].trim().to_ascii_lowercase(), shortened(word));
        match (latest, &*joint) {
            (Latest::Equality(path), "or" | "||") => Some(format!(
                "for another value write `{} in (…, {shown})`; to search for the word, put it in quotes",
                shortened(&path.to_string())
            )),
            (Latest::Word, "not") => Some(format!(
                "to search for the phrase, put it in quotes; to leave out a word, write `and not {shown}`"
            )),
            (Latest::Time, "") => Some(
                "this is no part of the time; write a zone as UTC or -08:00, or put `and` before a word to search for"
                    .into(),
            ),
            _ => None,
        }
    }
}

/// Why a value without quotes is more likely several, or a pattern.
pub(crate) fn doubt_of_value(root: Root, text: &str) -> Option<&'static str> {
    match root {
        Root::Time => None,
        _ if text.contains([',', '|', '&', ';']) => Some(
            "write `field in (a, b)` for several values, join conditions with `and`, or put the value in quotes",
        ),
        Root::Tag => None,
        _ => text.contains('*').then_some(
            "only a tag takes `*`; write a pattern as in `field ~ \"^5\"`, or put the value in quotes",
        ),
    }
}

/// Whether a word names a field, and is not likely to be from a message, as `error` is.
fn is_surely_field(word: &str) -> bool {
    Path::parse(word).is_ok_and(|path| match path.root() {
        Root::Bare => false,
        root => !(root.is_object() && path.keys().is_empty()),
    })
}

/// Explains the operators of other languages, which would else be words to search for.
pub(crate) fn foreign_operator(path: &Path, mut scanner: Scanner<'_>) -> Option<QueryError> {
    scanner.eat_keyword("not");
    scanner.skip_space();
    let start = scanner.position;
    let word = scanner.word().to_ascii_lowercase();
    let place = start..scanner.position;
    let instead = match &*word {
        "contains" | "like" | "ilike" | "matches" | "includes" => "~ \"text\"",
        "startswith" => "~ \"^text\"",
        "endswith" => "~ \"text$\"",
        "is" | "eq" | "equals" => "= …",
        "between" => ">= … and … <= …",
        _ => return None,
    };
    scanner.eat_keyword("not");
    scanner.skip_space();
    let has_value = scanner.eat_keyword("null")
        || scanner.rest().starts_with(|c: char| c.is_ascii_digit() || matches!(c, '"' | '\''));
    let field = shortened(&path.to_string());
    let message = format_args!(
        "`{word}` is no operator; write `{field} {instead}`, or put the text in quotes to search for it"
    );
    let is_no_prose = matches!(&*word, "contains" | "ilike" | "startswith" | "endswith");
    (has_value || is_no_prose || is_surely_field(&field)).then(|| scanner.error(place, message))
}

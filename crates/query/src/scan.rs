//! The pieces of a query: words, quoted text and paths.
//!
//! The parser asks for the piece it expects, since a value may hold characters that end a field's name.

use std::{fmt::Display, ops::Range};

use crate::{Path, QueryError, error::shortened};

const MAX_BYTES: usize = 64 << 10;
const MAX_KEYS: usize = 64;

/// A word, or what stood between quotes.
pub(crate) struct Token {
    pub(crate) text: String,
    pub(crate) is_quoted: bool,
    pub(crate) range: Range<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Scanner<'a> {
    pub(crate) text: &'a str,
    pub(crate) position: usize,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(text: &'a str) -> Result<Self, QueryError> {
        if text.len() > MAX_BYTES {
            let message = format_args!("a query may be {} KiB long; shorten it", MAX_BYTES >> 10);
            return Err(QueryError::new(
                text,
                text.floor_char_boundary(MAX_BYTES)..text.len(),
                message,
            ));
        }
        Ok(Self { text, position: 0 })
    }

    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// Skips too what an editor or a web page puts unseen into copied text.
    pub(crate) fn skip_space(&mut self) {
        self.take_while(is_space);
    }

    /// Takes `symbol` if it is next.
    pub(crate) fn eat(&mut self, symbol: &str) -> bool {
        let mut ahead = *self;
        ahead.skip_space();
        let is_next = ahead.rest().starts_with(symbol);
        if is_next {
            self.position = ahead.position + symbol.len();
        }
        is_next
    }

    /// Takes the next word if it is `keyword`, in any letter case.
    pub(crate) fn eat_keyword(&mut self, keyword: &str) -> bool {
        let mut ahead = *self;
        ahead.skip_space();
        let is_next = ahead.word().eq_ignore_ascii_case(keyword);
        if is_next {
            *self = ahead;
        }
        is_next
    }

    /// A keyword or a word to search for. It ends at an operator.
    pub(crate) fn word(&mut self) -> &'a str {
        self.take_until(|rest| {
            ends_word(rest)
                || rest.starts_with(['=', '<', '>', '~', '≠', '≤', '≥', '"', '“'])
                || rest.starts_with("!=")
                || rest.starts_with("!~")
        })
    }

    /// A value without quotes.
    pub(crate) fn bare_value(&mut self, is_in_list: bool) -> &'a str {
        self.take_until(|rest| ends_word(rest) || is_in_list && rest.starts_with([',', ']']))
    }

    /// The text in quotes that comes next, if some does.
    pub(crate) fn quoted(&mut self) -> Result<Option<Token>, QueryError> {
        let start = self.position;
        let Some(opening) = self.rest().chars().next() else { return Ok(None) };
        let closing: &[char] = match opening {
            '"' => &['"'],
            '\'' => &['\''],
            '`' => &['`'],
            '“' | '”' | '„' => &['”', '“', '"'],
            '‘' | '’' => &['’', '‘', '\''],
            _ => return Ok(None),
        };
        let has_escapes = closing.contains(&'"');
        self.position += opening.len_utf8();
        let mut text = String::new();
        while let Some(character) = self.rest().chars().next() {
            self.position += character.len_utf8();
            if closing.contains(&character) {
                return Ok(Some(Token { text, is_quoted: true, range: start..self.position }));
            }
            let escaped = if has_escapes && character == '\\' { self.escape() } else { None };
            text.push(escaped.unwrap_or(character));
        }
        let message = format_args!("this quote is never closed; add {} at its end", closing[0]);
        Err(self.error(start..self.position, message))
    }

    /// What follows a backslash. One that starts no escape stays, so `"\d+"` is the expression it looks like.
    fn escape(&mut self) -> Option<char> {
        let (character, length) = match self.rest().chars().next()? {
            same @ ('"' | '\\') => (same, 1),
            'n' => ('\n', 1),
            'r' => ('\r', 1),
            't' => ('\t', 1),
            'u' => {
                let digits = self.rest().get(1..5).filter(|digits| !digits.starts_with('+'))?;
                (char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, 5)
            }
            _ => return None,
        };
        self.position += length;
        Some(character)
    }

    pub(crate) fn path(&mut self) -> Result<Path, QueryError> {
        let start = self.position;
        // jq's fields start with a dot.
        self.position += usize::from(self.rest().starts_with('.'));
        let (first, starts_quoted) = self.key()?;
        let mut keys = vec![first];
        while let Some(separator @ ('.' | '[')) = self.rest().chars().next() {
            self.position += 1;
            keys.push(self.key()?.0);
            if separator == '[' && !self.eat("]") {
                return Err(self.error_here("expected `]`"));
            }
            if keys.len() > MAX_KEYS {
                let message = format_args!("a field's name may have {MAX_KEYS} parts");
                return Err(self.error(start..self.position, message));
            }
        }
        Ok(Path::new(keys, starts_quoted))
    }

    /// A key, and whether it is in quotes.
    fn key(&mut self) -> Result<(String, bool), QueryError> {
        if let Some(token) = self.quoted()? {
            return Ok((token.text, true));
        }
        match self.take_while(is_key_character) {
            "" => Err(self.not_a_path()),
            key => Ok((key.into(), false)),
        }
    }

    pub(crate) fn not_a_path(&self) -> QueryError {
        self.error_here(
            "expected a field such as user.id; a key with other characters goes in quotes, as in \
             headers.\"user agent\"",
        )
    }

    pub(crate) fn error(&self, range: Range<usize>, message: impl Display) -> QueryError {
        QueryError::new(self.text, range, message)
    }

    /// An error at the next character.
    pub(crate) fn error_here(&self, message: impl Display) -> QueryError {
        let length = self.rest().chars().next().map_or(0, char::len_utf8);
        self.error(self.position..self.position + length, message)
    }

    /// The text from `start` to here, to quote in a message.
    pub(crate) fn since(&self, start: usize) -> String {
        shortened(self.text[start..self.position].trim())
    }

    fn take_while(&mut self, accept: impl Fn(char) -> bool) -> &'a str {
        self.take_until(|rest| !rest.starts_with(&accept))
    }

    fn take_until(&mut self, is_end: impl Fn(&str) -> bool) -> &'a str {
        let rest = self.rest();
        let mut starts = rest.char_indices().map(|(start, _)| start);
        let length = starts.find(|start| is_end(&rest[*start..])).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }
}

pub(crate) fn is_key_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '-' | '@' | '$')
}

fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}')
}

fn ends_word(rest: &str) -> bool {
    rest.starts_with(|c| is_space(c) || matches!(c, '(' | ')'))
        || rest.starts_with("&&")
        || rest.starts_with("||")
}

//! Finding where a JSON value ends, as its bytes arrive.

/// It knows just enough of the grammar to see that a value was cut off and something else follows.
#[derive(Default)]
pub(crate) struct Scanner {
    /// How many bytes have been looked at.
    at: usize,
    /// The brackets that are open.
    open: Vec<u8>,
    last: Token,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Token {
    /// The start, or a colon: a value must follow.
    #[default]
    Colon,
    /// An opening bracket or a comma: a key or an item must follow.
    Separator,
    InString,
    InEscape,
    InWord,
    Value,
}

pub(crate) enum Scanned {
    /// The value has this length.
    Whole(usize),
    /// The byte at this place cannot continue it.
    Broken(usize),
    Unfinished,
}

impl Scanner {
    /// `bytes` starts with the value, and with all that was given before. Once it has an answer, that stays.
    pub(crate) fn scan(&mut self, bytes: &[u8]) -> Scanned {
        use Token::{Colon, InEscape, InString, InWord, Separator, Value};
        while let Some(&byte) = bytes.get(self.at) {
            let innermost = self.open.last().copied();
            let wants_value =
                self.last == Colon || self.last == Separator && innermost == Some(b'[');
            let is_in_word = byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.');
            self.last = match (self.last, byte) {
                (InString | InEscape, b'\n') => return Scanned::Broken(self.at),
                (InString, b'\\') => InEscape,
                (InString, b'"') => Value,
                (InString | InEscape, _) => InString,
                (InWord | Value, b',' | b']' | b'\r' | b'\n') if innermost.is_none() => {
                    return Scanned::Whole(self.at);
                }
                (InWord, b' ' | b'\t' | b'\r' | b'\n') => Value,
                (last, b' ' | b'\t' | b'\r' | b'\n') => last,
                (Colon | Separator, b'"') => InString,
                (_, b'{' | b'[') if wants_value => {
                    self.open.push(byte);
                    Separator
                }
                (InWord | Value | Separator, b'}' | b']') if innermost == Some(byte - 2) => {
                    if self.open.len() == 1 {
                        return Scanned::Whole(self.at + 1);
                    }
                    self.open.pop();
                    Value
                }
                (InWord | Value, b',') => Separator,
                (Value, b':') if innermost == Some(b'{') => Colon,
                (last, _) if is_in_word && (wants_value || last == InWord) => InWord,
                _ => return Scanned::Broken(self.at),
            };
            self.at += 1;
        }
        Scanned::Unfinished
    }
}

//! Parsing JSON text into values that borrow from it.

use std::borrow::Cow;

use super::DecodeError;
use crate::{Field, Number, Value, value::NumberRepr};

/// Bounds the recursion of the parser, and of everything that walks its result.
const MAX_DEPTH: usize = 256;

impl<'a> Value<'a> {
    /// Parses JSON. Numbers keep their digits, and half of a surrogate pair becomes U+FFFD. The bare
    /// `NaN` and `Infinity` that Python writes become strings.
    ///
    /// # Errors
    ///
    /// Fails if `text` is not one JSON value, or nests more than 256 deep.
    pub fn from_json(text: &'a str) -> Result<Self, DecodeError> {
        let mut parser = Parser { text, position: 0 };
        let value = parser.value(0)?;
        match parser.next_token() {
            None => Ok(value),
            Some(_) => Err(parser.error("more text follows the value")),
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    position: usize,
}

impl<'a> Parser<'a> {
    fn value(&mut self, depth: usize) -> Result<Value<'a>, DecodeError> {
        match self.next_token() {
            Some(b'[' | b'{') if depth == MAX_DEPTH => Err(self.error("nested more than 256 deep")),
            Some(b'[') => {
                let items = self.items(b']', |parser| parser.value(depth + 1))?;
                Ok(Value::Array(items.into_iter().collect()))
            }
            Some(b'{') => Ok(Value::Object(self.items(b'}', |parser| parser.field(depth))?.into())),
            Some(b'"') => self.string().map(Value::String),
            _ if self.eat("-Infinity") => Ok(f64::NEG_INFINITY.into()),
            Some(b'-' | b'0'..=b'9') => self.number().map(Value::Number),
            _ if self.eat("true") => Ok(Value::Bool(true)),
            _ if self.eat("false") => Ok(Value::Bool(false)),
            _ if self.eat("null") => Ok(Value::Null),
            _ if self.eat("Infinity") => Ok(f64::INFINITY.into()),
            _ if self.eat("NaN") => Ok(f64::NAN.into()),
            _ => Err(self.error("expected a value")),
        }
    }

    /// Reads from an opening bracket to its `closing` one.
    fn items<T>(
        &mut self,
        closing: u8,
        mut item: impl FnMut(&mut Self) -> Result<T, DecodeError>,
    ) -> Result<Vec<T>, DecodeError> {
        self.position += 1;
        let mut items = Vec::new();
        while self.next_token() != Some(closing) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.error("expected a comma or a closing bracket"));
            }
            items.push(item(self)?);
        }
        self.position += 1;
        Ok(items)
    }

    fn field(&mut self, depth: usize) -> Result<Field<'a>, DecodeError> {
        if self.next_token() != Some(b'"') {
            return Err(self.error("expected a key in quotes"));
        }
        let key = self.string()?;
        if self.next_token() != Some(b':') {
            return Err(self.error("expected a colon"));
        }
        self.position += 1;
        Ok(Field::new(key, self.value(depth + 1)?))
    }

    fn string(&mut self) -> Result<Cow<'a, str>, DecodeError> {
        self.position += 1;
        let mut string = Cow::Borrowed(self.unescaped_run());
        while !self.eat("\"") {
            if !self.eat("\\") {
                return Err(self.error("expected a closing quote"));
            }
            let string = string.to_mut();
            string.push(self.escape()?);
            string.push_str(self.unescaped_run());
        }
        Ok(string)
    }

    fn unescaped_run(&mut self) -> &'a str {
        self.take_while(|byte| byte >= b' ' && byte != b'"' && byte != b'\\')
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Result<char, DecodeError> {
        let character = match self.rest().first() {
            Some(&byte @ (b'"' | b'\\' | b'/')) => char::from(byte),
            Some(b'b') => '\x08',
            Some(b'f') => '\x0c',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => return self.unicode_escape(),
        };
        self.position += 1;
        Ok(character)
    }

    fn unicode_escape(&mut self) -> Result<char, DecodeError> {
        let first = code_unit(self.rest()).ok_or_else(|| self.error("invalid escape"))?;
        self.position += "u0000".len();
        let second = self.rest().strip_prefix(b"\\").and_then(code_unit);
        let decoded = char::decode_utf16([first].into_iter().chain(second)).next();
        let character = decoded.and_then(Result::ok).unwrap_or(char::REPLACEMENT_CHARACTER);
        if character.len_utf16() == 2 {
            self.position += "\\u0000".len();
        }
        Ok(character)
    }

    fn number(&mut self) -> Result<Number<'a>, DecodeError> {
        let start = self.position;
        self.eat("-");
        if !self.eat("0") {
            self.digits()?;
        }
        if self.eat(".") {
            self.digits()?;
        }
        if self.eat("e") || self.eat("E") {
            _ = self.eat("+") || self.eat("-");
            self.digits()?;
        }
        Ok(Number(NumberRepr::Digits(self.text[start..self.position].into())))
    }

    fn digits(&mut self) -> Result<(), DecodeError> {
        let none = self.take_while(|byte| byte.is_ascii_digit()).is_empty();
        if none { Err(self.error("expected a digit")) } else { Ok(()) }
    }

    /// Skips white space, and returns the byte after it.
    fn next_token(&mut self) -> Option<u8> {
        self.take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\n'));
        self.rest().first().copied()
    }

    /// `accept` gives one answer for all bytes above ASCII, so a run ends between characters.
    fn take_while(&mut self, accept: impl Fn(u8) -> bool) -> &'a str {
        let start = self.position;
        self.position += self.rest().iter().take_while(|byte| accept(**byte)).count();
        &self.text[start..self.position]
    }

    fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected.as_bytes());
        self.position += if found { expected.len() } else { 0 };
        found
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.position..]
    }

    fn error(&self, reason: &'static str) -> DecodeError {
        DecodeError { reason: reason.into(), offset: Some(self.position) }
    }
}

/// Reads a `u` and four hexadecimal digits.
fn code_unit(bytes: &[u8]) -> Option<u16> {
    let digits = bytes.strip_prefix(b"u")?.first_chunk::<4>()?;
    digits
        .iter()
        .try_fold(0, |unit, digit| Some(unit << 4 | char::from(*digit).to_digit(16)? as u16))
}

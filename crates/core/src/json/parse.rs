//! Parsing JSON text into values that borrow from it.

use std::borrow::Cow;

use super::DecodeError;
use crate::{Field, Number, Value, value::NumberRepr};

/// Bounds the recursion of the parser, and of everything that walks its result.
const MAX_DEPTH: usize = 256;
const TOO_DEEP: &str = "nested more than 256 deep";

impl<'a> Value<'a> {
    /// Parses JSON. Numbers keep their digits, and half of a surrogate pair becomes U+FFFD. The bare
    /// `NaN` and `Infinity` that Python writes become strings.
    ///
    /// # Errors
    ///
    /// Fails if `text` is not one JSON value, or nests more than 256 deep.
    pub fn from_json(text: &'a str) -> Result<Self, DecodeError> {
        Parser::whole(text, |parser| parser.value(0))
    }

    /// Parses a JSON object into its members, in order. A key that is repeated among them is kept.
    ///
    /// # Errors
    ///
    /// Fails as [`Value::from_json`] does, and if `text` is any other value.
    #[doc(hidden)]
    pub fn members_from_json(text: &'a str) -> Result<Vec<Field<'a>>, DecodeError> {
        Parser::whole(text, |parser| match parser.next_token() {
            Some(b'{') => parser.members(0),
            _ => parser.fail("expected an object"),
        })
    }
}

impl DecodeError {
    /// Whether the text was refused for how deep it nests.
    #[doc(hidden)]
    pub fn is_too_deep(&self) -> bool {
        self.reason == TOO_DEEP
    }
}

/// A method that gives nothing has stopped at the fault, and has set `problem`. An error in each
/// result would cost more to pass along than most values do to read.
pub(super) struct Parser<'a> {
    text: &'a str,
    position: usize,
    problem: &'static str,
}

impl<'a> Parser<'a> {
    /// Runs `read`, which must leave nothing of `text` but white space.
    #[inline]
    fn whole<T>(
        text: &'a str,
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Result<T, DecodeError> {
        let mut parser = Self::new(text);
        let result = read(&mut parser).filter(|_| parser.end().is_some());
        result.ok_or(DecodeError { reason: parser.problem.into(), offset: Some(parser.position) })
    }

    pub(super) fn new(text: &'a str) -> Self {
        Self { text, position: 0, problem: "" }
    }

    pub(super) fn end(&mut self) -> Option<()> {
        match self.next_token() {
            None => Some(()),
            Some(_) => self.fail("more text follows the value"),
        }
    }

    /// Reads a value that lies inside `depth` others.
    #[inline(always)]
    pub(super) fn value(&mut self, depth: usize) -> Option<Value<'a>> {
        match self.next_token() {
            Some(b'"') => self.string().map(Value::String),
            Some(b'0'..=b'9') => self.number(),
            _ => self.other_value(depth),
        }
    }

    fn other_value(&mut self, depth: usize) -> Option<Value<'a>> {
        match self.peek() {
            Some(b'[' | b'{') if depth == MAX_DEPTH => self.fail(TOO_DEEP),
            Some(b'[') => self.array(depth),
            Some(b'{') => Some(Value::Object(self.members(depth)?.into())),
            _ if self.eat("true") => Some(Value::Bool(true)),
            _ if self.eat("false") => Some(Value::Bool(false)),
            _ if self.eat("null") => Some(Value::Null),
            _ if self.eat("-Infinity") => Some(f64::NEG_INFINITY.into()),
            Some(b'-') => self.number(),
            _ if self.eat("Infinity") => Some(f64::INFINITY.into()),
            _ if self.eat("NaN") => Some(f64::NAN.into()),
            _ => self.fail("expected a value"),
        }
    }

    #[inline(never)]
    fn array(&mut self, depth: usize) -> Option<Value<'a>> {
        let mut items = crate::Array::default();
        self.items(b']', |parser| {
            let item = parser.value(depth + 1)?;
            items.to_mut().push(item);
            Some(())
        })?;
        Some(Value::Array(items))
    }

    /// Reads an object from its opening brace.
    #[inline(never)]
    pub(super) fn members(&mut self, depth: usize) -> Option<Vec<Field<'a>>> {
        // A record and its context seldom outgrow these. Deeper objects may be many and small.
        let mut members = Vec::with_capacity([16, 8].get(depth).copied().unwrap_or(0));
        self.items(b'}', |parser| {
            if parser.next_token() != Some(b'"') {
                return parser.fail("expected a key in quotes");
            }
            let key = parser.string()?;
            if parser.next_token() != Some(b':') {
                return parser.fail("expected a colon");
            }
            parser.position += 1;
            members.push(Field::new(key, parser.value(depth + 1)?));
            Some(())
        })?;
        Some(members)
    }

    /// Reads from an opening bracket to its `closing` one.
    #[inline(always)]
    fn items(&mut self, closing: u8, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        self.position += 1;
        if self.next_token() != Some(closing) {
            loop {
                item(self)?;
                match self.next_token() {
                    Some(b',') => self.position += 1,
                    Some(byte) if byte == closing => break,
                    _ => return self.fail("expected a comma or a closing bracket"),
                }
            }
        }
        self.position += 1;
        Some(())
    }

    /// Reads a string from its opening quote.
    #[inline(always)]
    pub(super) fn string(&mut self) -> Option<Cow<'a, str>> {
        self.position += 1;
        let run = self.unescaped_run();
        if self.eat("\"") { Some(Cow::Borrowed(run)) } else { self.escaped(run).map(Cow::Owned) }
    }

    /// Reads the rest of a string that starts with `run`.
    #[inline(never)]
    fn escaped(&mut self, run: &str) -> Option<String> {
        let mut string = String::with_capacity(run.len() + 32);
        string.push_str(run);
        while !self.eat("\"") {
            if !self.eat("\\") {
                return self.fail("expected a closing quote");
            }
            string.push(self.escape()?);
            string.push_str(self.unescaped_run());
        }
        Some(string)
    }

    #[inline(always)]
    fn unescaped_run(&mut self) -> &'a str {
        let (start, bytes) = (self.position, self.text.as_bytes());
        let mut end = start;
        loop {
            let Some(word) = bytes.get(end..).and_then(<[u8]>::first_chunk) else {
                let is_plain = |byte: &&u8| !matches!(byte, ..b' ' | b'"' | b'\\');
                end += bytes[end..].iter().take_while(is_plain).count();
                break;
            };
            let stops = run_stops(u64::from_le_bytes(*word));
            if stops != 0 {
                end += stops.trailing_zeros() as usize / 8;
                break;
            }
            end += 8;
        }
        self.position = end;
        &self.text[start..end]
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Option<char> {
        let character = match self.peek() {
            Some(byte @ (b'"' | b'\\' | b'/')) => char::from(byte),
            Some(b'b') => '\x08',
            Some(b'f') => '\x0c',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => return self.unicode_escape(),
        };
        self.position += 1;
        Some(character)
    }

    fn unicode_escape(&mut self) -> Option<char> {
        let first = code_unit(self.rest()).or_else(|| self.fail("invalid escape"))?;
        self.position += "u0000".len();
        let second = self.rest().strip_prefix(b"\\").and_then(code_unit);
        let decoded = char::decode_utf16([first].into_iter().chain(second)).next();
        let character = decoded.and_then(Result::ok).unwrap_or(char::REPLACEMENT_CHARACTER);
        if character.len_utf16() == 2 {
            self.position += "\\u0000".len();
        }
        Some(character)
    }

    #[inline(always)]
    fn number(&mut self) -> Option<Value<'a>> {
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
        Some(Value::Number(Number(NumberRepr::Digits(self.text[start..self.position].into()))))
    }

    /// Reads one digit or more.
    #[inline(always)]
    pub(super) fn digits(&mut self) -> Option<&'a [u8]> {
        let rest = self.rest();
        let count = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        self.position += count;
        if count == 0 { self.fail("expected a digit") } else { Some(&rest[..count]) }
    }

    /// Skips white space, and returns the byte after it.
    #[inline(always)]
    fn next_token(&mut self) -> Option<u8> {
        loop {
            let byte = self.peek()?;
            if byte > b' ' || !matches!(byte, b' ' | b'\t' | b'\r' | b'\n') {
                return Some(byte);
            }
            self.position += 1;
        }
    }

    #[inline(always)]
    pub(super) fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.position).copied()
    }

    #[inline(always)]
    pub(super) fn eat(&mut self, expected: &str) -> bool {
        let found = match expected.as_bytes() {
            [byte] => self.peek() == Some(*byte),
            bytes => self.rest().starts_with(bytes),
        };
        if found {
            self.position += expected.len();
        }
        found
    }

    #[inline(always)]
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.position..]
    }

    #[cold]
    fn fail<T>(&mut self, problem: &'static str) -> Option<T> {
        self.problem = problem;
        None
    }
}

/// Its lowest set bit lies in the first of eight bytes that is a control, a quote or a backslash.
///
/// Flipping one bit turns a quote into a space and keeps the controls among themselves, so one
/// subtraction finds both. A borrow starts only at a byte that is found, and spoils only later ones.
#[inline(always)]
fn run_stops(word: u64) -> u64 {
    const EACH: u64 = u64::MAX / 0xff;
    let control_or_quote = (word ^ (EACH * 0x02)).wrapping_sub(EACH * 0x21);
    let backslash = (word ^ (EACH * 0x5c)).wrapping_sub(EACH);
    (control_or_quote | backslash) & !word & (EACH * 0x80)
}

/// Reads a `u` and four hexadecimal digits.
fn code_unit(bytes: &[u8]) -> Option<u16> {
    let digits = bytes.strip_prefix(b"u")?.first_chunk::<4>()?;
    digits
        .iter()
        .try_fold(0, |unit, digit| Some(unit << 4 | char::from(*digit).to_digit(16)? as u16))
}

//! Reading, in one pass, a line that has its members as the writer puts them.
//!
//! It knows no variants and reports no errors: wherever a line would need a judgement, it gives up
//! and leaves the line to [`Record::from_value`].

use std::borrow::Cow;

use super::parse::Parser;
use crate::{Level, Object, Record, StyleRange, Styled, Timestamp, style};

/// A smaller time may be one in seconds.
const MIN_MILLIS: i64 = 10_000_000_000;

impl<'a> Record<'a> {
    /// Reads a line as [`Record::from_json`] does, if it is laid out as [`Record::write_json`] would
    /// lay it out, has only the members that MAGIC v1 defines, and is dated after April 1970.
    #[doc(hidden)]
    pub fn from_canonical_json(line: &'a str) -> Option<Self> {
        let parser = &mut Parser::new(line);
        let id = parser.after(r#"{"id":"#)?.text().filter(|id| !id.is_empty())?;
        let millis = parser.after(r#","timestamp":"#)?.whole_number()?;
        let in_range = (MIN_MILLIS..=Timestamp::MAX.as_millis()).contains(&millis);
        let timestamp = in_range.then(|| Timestamp::from_millis(millis))?;
        let level = parser.after(r#","schemaVersion":"v1","level":""#)?.level()?;
        let message = parser.after(r#"","message":"#)?.message()?;

        let mut record = Self::new(id, timestamp, level, message);
        if parser.eat(r#","loggerId":"#) {
            record.set_logger_id(parser.text()?);
        }
        if parser.eat(r#","service":"#) {
            record.set_service(parser.text()?);
        }
        if parser.eat(r#","environment":"#) {
            record.set_environment(parser.text()?);
        }
        if parser.eat(r#","tags":"#) {
            *record.tags_mut() = parser.list(Parser::text)?;
        }
        if parser.eat(r#","context":"#) {
            *record.own_fields_mut() = parser.object()?;
        }
        if parser.eat(r#","error":"#) {
            record.read_member("error", parser.value(1)?).ok()?;
        }
        if parser.eat(r#","metadata":"#) {
            *record.metadata_mut() = parser.object()?;
        }
        if parser.eat(r#","trace":"#) {
            record.read_member("trace", parser.value(1)?).ok()?;
        }
        parser.after("}")?.end()?;
        Some(record)
    }
}

impl<'a> Parser<'a> {
    #[inline(always)]
    fn after(&mut self, expected: &str) -> Option<&mut Self> {
        self.eat(expected).then_some(self)
    }

    #[inline(always)]
    fn text(&mut self) -> Option<Cow<'a, str>> {
        if self.peek()? == b'"' { self.string() } else { None }
    }

    fn object(&mut self) -> Option<Object<'a>> {
        if self.peek()? == b'{' { self.members(1).map(Object::from) } else { None }
    }

    /// Reads an integer that has no sign, and is small enough to be exact as a float.
    #[inline(always)]
    fn whole_number(&mut self) -> Option<i64> {
        let digits = self.digits().filter(|digits| !matches!(digits, [b'0', _, ..]))?;
        let add = |sum, digit: &u8| sum * 10 + i64::from(digit - b'0');
        (digits.len() <= 15).then(|| digits.iter().fold(0, add))
    }

    #[inline(always)]
    fn level(&mut self) -> Option<Level> {
        Level::ALL.into_iter().find(|level| self.eat(level.as_str()))
    }

    #[inline(always)]
    fn message(&mut self) -> Option<Styled<'a>> {
        let text = self.text()?;
        if !self.eat(r#","styles":"#) {
            return Some(text.into());
        }
        let ranges = style::from_utf16(&text, self.list(Self::range)?);
        Some(Styled::with_ranges(text, ranges))
    }

    #[inline(always)]
    fn range(&mut self) -> Option<StyleRange<'a>> {
        let start = self.after("[")?.whole_number()?.try_into().ok()?;
        let end = self.after(",")?.whole_number()?.try_into().ok()?;
        // A style may be an ANSI code, which has to be translated.
        let descriptor = self.after(",")?.text().filter(|style| !style.starts_with('\x1b'))?;
        self.after("]").map(|_| StyleRange::new(start..end, descriptor))
    }

    /// Reads a list that is not empty.
    #[inline(always)]
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        self.after("[")?;
        let mut items = Vec::with_capacity(4);
        loop {
            items.push(item(self)?);
            if !self.eat(",") {
                return self.after("]").map(|_| items);
            }
        }
    }
}

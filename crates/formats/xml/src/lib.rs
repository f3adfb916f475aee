//! Writes MagicLogger's records as XML elements or documents.
//!
//! ```
//! use magic_core::{Formatter, Level, Record, StyledText, Timestamp};
//! use magic_format_xml::XmlFormat;
//!
//! let mut record = Record::new("r-1", Timestamp::default(), Level::Info, StyledText::parse("<red>up</>"));
//! record.context_mut().insert("1st port", 80);
//! let mut out = Vec::new();
//! XmlFormat::elements().format(&record, &mut out)?;
//! assert_eq!(String::from_utf8(out)?, concat!(
//!     r#"<log id="r-1" timestamp="1970-01-01T00:00:00.000Z" schemaVersion="v1" level="info">"#,
//!     r#"<message>up</message><styles><style start="0" end="2" name="red"/></styles>"#,
//!     r#"<context><field name="1st port" type="number">80</field></context></log>"#, "\n",
//! ));
//! # Ok::<(), magic_core::BoxError>(())
//! ```
//!
//! # Guarantees
//!
//! - The output is well-formed XML 1.0, one line a record, whatever the record holds. A key is always an
//!   attribute's value, never an element's name.
//! - Nothing is lost. A character that XML cannot hold is written `_xHHHH_`, as spreadsheets do, and so is
//!   the `_` of a text that looks like that already. Style offsets count the text once that is undone.

use std::io::{self, Write};

use magic_core::{BoxError, Field, Formatter, Record, Value, visible};

/// XML, one `<log>` element a record.
///
/// `<context>`, `<error>`, `<metadata>`, `<trace>` and `<extra>` hold a `<field name="…">` for each member. One
/// that is no string has a `type`: `number`, `boolean`, `null`, `object`, or `array`, which holds `<item>`s.
#[derive(Clone, Debug)]
#[must_use = "give the format to a transport"]
pub struct XmlFormat {
    is_document: bool,
}

impl XmlFormat {
    /// A whole document: the declaration, and the records inside `<logs>`.
    pub fn document() -> Self {
        Self { is_document: true }
    }

    /// The elements alone, for a reader that takes a line at a time.
    pub fn elements() -> Self {
        Self { is_document: false }
    }
}

impl Formatter for XmlFormat {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        out.write_all(b"<log")?;
        for (name, value) in [
            ("id", Some(record.id())),
            ("timestamp", Some(&record.timestamp().to_string())),
            ("schemaVersion", Some("v1")),
            ("level", Some(record.level().as_str())),
            ("loggerId", record.logger_id()),
            ("service", record.service()),
            ("environment", record.environment()),
        ] {
            value.into_iter().try_for_each(|value| attribute(name, value, out))?;
        }
        out.push(b'>');
        text_element("message", record.message().text(), out)?;
        list("styles", record.message().utf16_ranges(), out, |(start, end, descriptor), out| {
            write!(out, r#"<style start="{start}" end="{end}""#)?;
            attribute("name", descriptor, out)?;
            out.write_all(b"/>")
        })?;
        list("tags", record.tags(), out, |tag, out| text_element("tag", tag, out))?;
        list("context", record.context(), out, field)?;
        list("error", record.error().into_iter().flat_map(|error| error.members()), out, field)?;
        list("metadata", record.metadata(), out, field)?;
        list("trace", record.trace().into_iter().flat_map(|trace| trace.members()), out, field)?;
        list("extra", record.extra(), out, field)?;
        Ok(out.write_all(b"</log>\n")?)
    }

    fn header(&self, out: &mut Vec<u8>) {
        if self.is_document {
            out.extend_from_slice(b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<logs>\n");
        }
    }

    fn footer(&self, out: &mut Vec<u8>) {
        if self.is_document {
            out.extend_from_slice(b"</logs>\n");
        }
    }

    fn content_type(&self) -> &str {
        "application/xml"
    }
}

/// Writes the items inside an element, which is left out if there are none.
fn list<T>(
    name: &str,
    items: impl IntoIterator<Item = T>,
    out: &mut Vec<u8>,
    write_item: impl Fn(T, &mut Vec<u8>) -> io::Result<()>,
) -> io::Result<()> {
    let mut items = items.into_iter().peekable();
    if items.peek().is_some() {
        write!(out, "<{name}>")?;
        items.try_for_each(|item| write_item(item, out))?;
        write!(out, "</{name}>")?;
    }
    Ok(())
}

fn field(field: &Field<'_>, out: &mut Vec<u8>) -> io::Result<()> {
    out.write_all(b"<field")?;
    attribute("name", field.key(), out)?;
    typed_content(field.value(), out)?;
    out.write_all(b"</field>")
}

/// Ends a start tag with the value's type, and writes the value.
fn typed_content(value: &Value<'_>, out: &mut Vec<u8>) -> io::Result<()> {
    match value {
        Value::String(text) => out.write_all(b">").and_then(|()| escaped(text, out)),
        Value::Null => out.write_all(br#" type="null">"#),
        Value::Bool(flag) => write!(out, r#" type="boolean">{flag}"#),
        Value::Number(number) => write!(out, r#" type="number">{number}"#),
        Value::Object(members) => {
            out.write_all(br#" type="object">"#)?;
            members.iter().try_for_each(|member| field(member, out))
        }
        Value::Array(items) => {
            out.write_all(br#" type="array">"#)?;
            items.iter().try_for_each(|item| {
                out.write_all(b"<item")?;
                typed_content(item, out)?;
                out.write_all(b"</item>")
            })
        }
    }
}

fn text_element(name: &str, text: &str, out: &mut Vec<u8>) -> io::Result<()> {
    write!(out, "<{name}>")?;
    escaped(text, out)?;
    write!(out, "</{name}>")
}

fn attribute(name: &str, value: &str, out: &mut Vec<u8>) -> io::Result<()> {
    write!(out, " {name}=\"")?;
    escaped(value, out)?;
    out.write_all(b"\"")
}

/// Escapes for text and attributes alike. A parser would turn a bare tab or line break into something else.
fn escaped(text: &str, out: &mut Vec<u8>) -> io::Result<()> {
    text.char_indices().try_for_each(|(start, character)| {
        let (own, code) = (&text[start..start + character.len_utf8()], u32::from(character));
        match character {
            '<' => out.write_all(b"&lt;"),
            '>' => out.write_all(b"&gt;"),
            '&' => out.write_all(b"&amp;"),
            '"' => out.write_all(b"&quot;"),
            '_' if starts_like_a_code(&text[start..]) => out.write_all(b"_x005F_"),
            ' '..='~' => out.write_all(own.as_bytes()),
            '\t' | '\n' | '\r' => write!(out, "&#{code};"),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => write!(out, "_x{code:04X}_"),
            _ if visible(own) != own => write!(out, "&#x{code:X};"),
            _ => out.write_all(own.as_bytes()),
        }
    })
}

/// What follows the digits is not looked at: the next code's own `_` could stand there.
fn starts_like_a_code(text: &str) -> bool {
    matches!(text.as_bytes().get(1..6), Some([b'x', digits @ ..]) if digits.iter().all(u8::is_ascii_hexdigit))
}

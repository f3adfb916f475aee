//! From one `<log>` element to its record.

use std::borrow::Cow;

use magic_core::{Array, Field, Object, OwnedRecord, Timestamp, Value, quoted};
use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_xml_entity,
    events::{BytesStart, Event},
};

use crate::tables::members;

/// As deep as the JSON of a record may be.
const MAX_DEPTH: usize = 256;

pub(super) fn record(element: &str) -> Result<OwnedRecord, String> {
    let mut parser = Parser(Reader::from_str(element));
    parser.0.config_mut().expand_empty_elements = true;
    let log = parser.child()?.ok_or("it has no <log>")?;
    let (mut members, mut extra, mut time) = (vec![Field::new("message", "")], Vec::new(), None);
    for attribute in attributes(&log) {
        match attribute? {
            ("timestamp", text) => time = Some(text),
            (
                name @ ("id" | "schemaVersion" | "level" | "loggerId" | "service" | "environment"),
                text,
            ) => {
                members.push(Field::new(name, text));
            }
            (name, _) if name.starts_with("xmlns") => {}
            (name, text) => extra.push(Field::new(name, text)),
        }
    }
    while let Some(child) = parser.child()? {
        let name = child.name().into_inner().to_owned();
        let value: Value<'_> = match &*name {
            "message" => parser.text()?.into(),
            "styles" => Array::from_iter(parser.children(Parser::range)?).into(),
            "tags" => Array::from_iter(parser.children(|parser, _| parser.text())?).into(),
            "context" | "error" | "metadata" | "trace" => parser.fields(2)?.into(),
            "extra" => {
                extra.extend(parser.fields(1)?);
                continue;
            }
            _ => {
                extra.push(Field::new(name, parser.value(&child, 1)?));
                continue;
            }
        };
        members.push(Field::new(name, value));
    }
    let time = time.ok_or("its <log> has no `timestamp`")?;
    let timestamp = Timestamp::from_value(&time.into()).ok_or("its `timestamp` is not a time")?;
    members::record(timestamp, members.into(), extra.into())
}

struct Parser<'a>(Reader<&'a [u8]>);

impl<'a> Parser<'a> {
    fn event(&mut self) -> Result<Event<'a>, String> {
        match self.0.read_event().map_err(malformed)? {
            Event::Eof => Err(malformed("an element is not closed")),
            event => Ok(event),
        }
    }

    /// The start of the next element inside the current one.
    fn child(&mut self) -> Result<Option<BytesStart<'a>>, String> {
        loop {
            match self.event()? {
                Event::Start(start) => return Ok(Some(start)),
                Event::End(_) => return Ok(None),
                Event::Text(text) if text.trim_ascii().is_empty() => {}
                Event::Comment(_) | Event::PI(_) => {}
                _ => return Err("it has text where elements belong".into()),
            }
        }
    }

    /// `read` takes each element up to its end.
    fn children<T>(
        &mut self,
        read: impl Fn(&mut Self, &BytesStart<'a>) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        let mut items = Vec::new();
        while let Some(child) = self.child()? {
            items.push(read(self, &child)?);
        }
        Ok(items)
    }

    /// The text up to the end of the current element.
    fn text(&mut self) -> Result<String, String> {
        let mut text = String::new();
        loop {
            match self.event()? {
                Event::Text(piece) => text += &piece.xml10_content(),
                Event::CData(piece) => text += &piece.xml10_content(),
                Event::GeneralRef(name) => match name.resolve_char_ref().map_err(malformed)? {
                    Some(character) => text.push(character),
                    None => {
                        text += resolve_xml_entity(&name).ok_or_else(|| {
                            malformed(format!("&{}; is not an entity of XML", &*name))
                        })?;
                    }
                },
                Event::End(_) => return Ok(decoded(text.into())),
                Event::Start(_) => {
                    return Err("it has elements where text belongs; a field that holds others needs a `type`".into());
                }
                _ => {}
            }
        }
    }

    fn range(&mut self, style: &BytesStart<'a>) -> Result<Array<'static>, String> {
        let offset = |name| {
            let offset = attribute(style, name)?.and_then(|text| text.parse::<u64>().ok());
            offset.map(Value::from).ok_or(format!("a <style> has no number as its `{name}`"))
        };
        let name = attribute(style, "name")?.ok_or("a <style> has no `name`")?;
        self.text()?;
        Ok(Array::from_iter([offset("start")?, offset("end")?, name.into()]))
    }

    fn fields(&mut self, depth: usize) -> Result<Object<'static>, String> {
        let fields = self.children(|parser, field| {
            let name = attribute(field, "name")?.ok_or("a <field> has no `name`")?;
            Ok(Field::new(name, parser.value(field, depth)?))
        });
        fields.map(Object::from)
    }

    /// The value of an element that lies inside `depth` objects and arrays.
    fn value(&mut self, start: &BytesStart<'a>, depth: usize) -> Result<Value<'static>, String> {
        match attribute(start, "type")?.as_deref() {
            Some("object" | "array") if depth >= MAX_DEPTH => {
                Err(format!("it is nested more than {MAX_DEPTH} deep"))
            }
            Some("object") => self.fields(depth + 1).map(Value::from),
            Some("array") => {
                let items = self.children(|parser, item| parser.value(item, depth + 1))?;
                Ok(Array::from_iter(items).into())
            }
            kind => scalar(kind.unwrap_or("string"), self.text()?),
        }
    }
}

fn scalar(kind: &str, text: String) -> Result<Value<'static>, String> {
    if kind == "string" {
        return Ok(text.into());
    }
    match (kind, Value::from_json(&text)) {
        ("null", _) => Ok(Value::Null),
        ("number", Ok(value @ Value::Number(_))) | ("boolean", Ok(value @ Value::Bool(_))) => {
            Ok(value.into_owned())
        }
        _ => Err(format!("a field's text is not of its `type`, {}", quoted(kind))),
    }
}

fn attributes<'s>(
    start: &'s BytesStart<'_>,
) -> impl Iterator<Item = Result<(&'s str, String), String>> {
    start.attributes().map(|attribute| {
        let attribute = attribute.map_err(malformed)?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
        Ok((attribute.key.into_inner(), decoded(value)))
    })
}

fn attribute(start: &BytesStart<'_>, name: &str) -> Result<Option<String>, String> {
    let found =
        attributes(start).find(|attribute| !matches!(attribute, Ok((key, _)) if *key != name));
    Ok(found.transpose()?.map(|(_, value)| value))
}

/// Undoes the `_xHHHH_` that stands for a character which XML cannot hold.
fn decoded(text: Cow<'_, str>) -> String {
    let (mut plain, mut rest) = (String::new(), &*text);
    while let Some((before, after)) = rest.split_once("_x") {
        let digits = after.get(..5).and_then(|code| code.strip_suffix('_'));
        let digits = digits.filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
        plain += before;
        match digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?)) {
            Some(character) => {
                plain.push(character);
                rest = &after[5..];
            }
            None => {
                plain += "_x";
                rest = after;
            }
        }
    }
    if plain.is_empty() { text.into_owned() } else { plain + rest }
}

fn malformed(error: impl std::fmt::Display) -> String {
    format!("it is not well-formed XML: {error}")
}

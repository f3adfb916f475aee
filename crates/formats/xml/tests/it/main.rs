//! The tests of magic-format-xml.

use magic_core::{Array, Field, Object, OwnedRecord, Record, Value};
use magic_format_xml::XmlFormat;
use magic_testing::{formatted, samples};
use roxmltree::{Document, Node};

/// Undoes `_xHHHH_`.
fn decoded(text: Option<&str>) -> Value<'static> {
    let (mut plain, mut rest) = (String::new(), text.unwrap_or_default());
    while let Some(first) = rest.chars().next() {
        let digits = rest.get(..7).and_then(|code| code.strip_prefix("_x")?.strip_suffix('_'));
        let code = digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?));
        plain.push(code.unwrap_or(first));
        rest = &rest[code.map_or(first.len_utf8(), |_| 7)..];
    }
    plain.into()
}

fn fields(parent: Node<'_, '_>) -> Object<'static> {
    parent
        .children()
        .map(|field| {
            Field::new(decoded(field.attribute("name")).to_text().into_owned(), value(field))
        })
        .collect()
}

fn value(node: Node<'_, '_>) -> Value<'static> {
    match node.attribute("type") {
        None => decoded(node.text()),
        Some("null") => Value::Null,
        Some("object") => fields(node).into(),
        Some("array") => Array::from_iter(node.children().map(value)).into(),
        Some(_) => Value::from_json(node.text().unwrap()).unwrap().into_owned(),
    }
}

fn record(log: Node<'_, '_>) -> OwnedRecord {
    let mut members = Vec::from_iter(
        log.attributes().map(|a| Field::new(a.name().to_owned(), decoded(Some(a.value())))),
    );
    for child in log.children() {
        let range = |style: Node<'_, '_>| {
            let [start, end] = ["start", "end"]
                .map(|name| style.attribute(name).unwrap().parse::<u32>().unwrap().into());
            Array::from_iter([start, end, decoded(style.attribute("name"))])
        };
        match child.tag_name().name() {
            "message" => members.push(Field::new("message", value(child))),
            "styles" => {
                members.push(Field::new("styles", Array::from_iter(child.children().map(range))))
            }
            "tags" => {
                members.push(Field::new("tags", Array::from_iter(child.children().map(value))))
            }
            "extra" => members.extend(fields(child)),
            name => members.push(Field::new(name.to_owned(), fields(child))),
        }
    }
    Record::from_value(Object::from(members).into(), 0).unwrap()
}

#[test]
fn document_is_well_formed_and_read_back_exactly_whatever_the_keys_and_the_characters() {
    let records = samples();
    let text = formatted(&XmlFormat::document(), &records);
    let document = Document::parse(&text).unwrap();
    let logs = Vec::from_iter(document.root_element().children().filter(Node::is_element));
    assert_eq!(logs.len(), records.len());
    logs.into_iter().zip(records).for_each(|(log, logged)| assert_eq!(record(log), logged));
    assert!(!text.contains(['\r', '\x1b', '\u{85}', '\u{202e}', '\u{2028}']));
}

#[test]
fn each_element_is_one_line_that_stands_alone() {
    let records = samples();
    let text = formatted(&XmlFormat::elements(), &records);
    assert!(
        text.lines().map(|line| record(Document::parse(line).unwrap().root_element())).eq(records)
    );
}

#[test]
fn document_of_no_records_is_well_formed() {
    let text = formatted(&XmlFormat::document(), &[]);
    assert!(Document::parse(&text).unwrap().root_element().has_tag_name("logs"));
}

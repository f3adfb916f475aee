//! What fields and context become.

use std::collections::BTreeMap;

use magic_pipeline::{Logger, info};
use serde::{Serialize, Serializer, ser::Error};
use serde_json::{json, value::RawValue};

use crate::support::{logger, logger_from};

#[derive(Serialize)]
enum Event {
    Unit,
    Newtype(u8),
    Tuple(u8, char),
    Struct { ratio: f32, note: Option<()> },
}

#[test]
fn any_serialize_value_is_stored_as_serde_json_would() {
    let (log, lines) = logger();
    let events = [
        Event::Unit,
        Event::Newtype(1),
        Event::Tuple(2, 'é'),
        Event::Struct { ratio: 0.5, note: None },
    ];
    let raw = RawValue::from_string(r#"{"a": [1, {"b": 2.5}]}"#.into()).unwrap();
    let value = (
        events,
        BTreeMap::from([(1, true)]),
        std::net::Ipv4Addr::LOCALHOST,
        raw,
        json!({"x": null}),
    );
    info!(logger: log, value, "m");
    log.with_field("value", &value).info("m");
    log.with_context("value", &value).info("m");
    let stored = lines.take().into_iter().map(|line| line["context"]["value"].clone());
    assert_eq!(Vec::from_iter(stored), vec![serde_json::to_value(&value).unwrap(); 3]);
}

#[test]
fn every_way_to_write_a_field_works() {
    struct Server {
        port: u16,
    }
    let (log, lines) = logger();
    let (server, r#type, path) = (Server { port: 80 }, "t", std::path::Path::new("/a b"));
    info!(logger: log, server.port, r#type, ?path, "content-type" = %1.5, match = None::<u8>, a = 1, a.b = *"x");
    assert_eq!(
        lines.only()["context"],
        json!({"server.port": 80, "type": "t", "path": "\"/a b\"", "content-type": "1.5", "match": null, "a": 1, "a.b": "x"})
    );
}

#[test]
fn fields_can_be_in_braces_and_keys_can_be_constants() {
    const KEY: &str = "b";
    let (log, lines) = logger();
    info!(logger: log, { a = 1, {KEY} = %2 }, "{a}");
    assert_eq!(lines.only()["context"], json!({"a": 1, "b": "2"}));
}

#[test]
fn extreme_numbers_keep_every_digit() {
    let (log, lines) = logger();
    info!(logger: log, a = u64::MAX, b = i128::MIN, c = f64::NAN, d = [f32::INFINITY], e = i64::MIN, "m");
    let expected = r#""context":{"a":18446744073709551615,"b":-170141183460469231731687303715884105728,"c":"NaN","d":["Infinity"],"e":-9223372036854775808}"#;
    assert!(lines.take_text()[0].contains(expected));
}

#[test]
fn key_appears_once_and_the_later_wins() {
    let (log, lines) = logger();
    let child = log.with_context("a", 1).with_context("b", 1).with_context("a", 2);
    info!(logger: child, b = 2, c = 1, c = 2, "{c}");
    child.info("m");
    log.info("m");
    let lines = lines.take_text();
    assert!(lines[0].contains(r#""message":"2","context":{"a":2,"b":2,"c":2},"#), "{}", lines[0]);
    assert!(lines[1].contains(r#""context":{"b":1,"a":2},"#), "{}", lines[1]);
    assert!(!lines[2].contains("context"));
}

#[test]
fn hostile_key_changes_nothing_else() {
    let (log, lines) = logger();
    info!(logger: log, level = "fatal", "\"}\n" = 1, "a key that is longer than a literal holds" = 2, "m");
    let line = lines.only();
    assert_eq!(line["level"], "info");
    assert_eq!(
        line["context"],
        json!({"level": "fatal", "\"}\n": 1, "a key that is longer than a literal holds": 2})
    );
}

#[test]
fn endless_nesting_is_cut() {
    struct Endless<const NESTS: bool>;
    impl<const NESTS: bool> Serialize for Endless<NESTS> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            if NESTS { serializer.collect_seq([self]) } else { serializer.serialize_some(self) }
        }
    }
    let (log, lines) = logger();
    info!(logger: log, lists = Endless::<true>, options = Endless::<false>, "m");
    let context = &lines.only()["context"];
    assert_eq!(context["lists"].to_string(), "[".repeat(64) + "\"…[cut]\"" + &"]".repeat(64));
    assert_eq!(context["options"], "…[cut]");
}

#[test]
fn value_that_will_not_serialize_leaves_its_reason() {
    struct Refusing;
    impl Serialize for Refusing {
        fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            Err(S::Error::custom("locked"))
        }
    }
    let (log, lines, diagnostics) = logger_from(Logger::builder());
    info!(logger: log, bad = [Refusing], good = 1, "m");
    assert_eq!(lines.only()["context"], json!({"bad": "[unformattable: locked]", "good": 1}));
    assert_eq!(diagnostics.take_text().len(), 1);
}

#[test]
fn record_over_a_mebibyte_is_cut_and_marked() {
    let (log, lines) = logger();
    info!(logger: log, body = "x".repeat(2 << 20), user = "ada", "m");
    let text = lines.take_text().remove(0);
    assert!((900_000..=1 << 20).contains(&text.len()));
    let line = crate::support::checked(&text);
    assert_eq!((&line["tags"], &line["context"]["user"]), (&json!(["magic.cut"]), &json!("ada")));
}

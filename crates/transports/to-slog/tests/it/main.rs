//! The tests of magic-transport-to-slog.

use std::fmt;

use magic_core::{Level, Object, OwnedRecord, Record, Transport, Value};
use magic_pipeline::Destination;
use magic_testing::{Capture, contract::Fixture, transport_contract};
use magic_transport_to_slog::ToSlogTransport;
use slog::{Drain, KV, Key, OwnedKVList};

/// Puts each record together again.
#[derive(Clone, Default)]
struct Receiver {
    capture: Capture,
    is_broken: bool,
}

struct Pairs(Object<'static>);

impl slog::Serializer for Pairs {
    fn emit_arguments(&mut self, key: Key, json: &fmt::Arguments<'_>) -> slog::Result {
        self.0.insert(key.to_string(), Value::from_json(&json.to_string()).unwrap().into_owned());
        Ok(())
    }

    fn emit_str(&mut self, key: Key, text: &str) -> slog::Result {
        self.0.insert(key.to_string(), text.to_owned());
        Ok(())
    }
}

impl Drain for Receiver {
    type Ok = ();
    type Err = &'static str;

    fn log(&self, from: &slog::Record<'_>, _: &OwnedKVList) -> Result<(), Self::Err> {
        let (mut pairs, message) = (Pairs(Object::new()), from.msg().to_string());
        from.kv().serialize(from, &mut pairs).unwrap();
        let level = from.level().as_str().parse().unwrap();
        self.capture.send(&Record::from_attributes(level, &message, pairs.0).unwrap()).unwrap();
        if self.is_broken { Err("no cable") } else { Ok(()) }
    }
}

impl Fixture for Receiver {
    fn open(&mut self) -> Destination {
        Destination::new(ToSlogTransport::new(slog::Logger::root(self.clone().fuse(), slog::o!())))
    }

    fn open_broken(&mut self) -> Option<Destination> {
        Some(Self { is_broken: true, ..Self::default() }.open())
    }

    fn read_back(&mut self) -> Vec<OwnedRecord> {
        self.capture.records()
    }
}

transport_contract!(contract, Receiver::default());

#[test]
fn key_that_there_is_no_room_to_keep_still_arrives() {
    let (mut receiver, key) = (Receiver::default(), "k".repeat(1 << 20));
    let builder = magic_pipeline::Logger::builder().level(Level::Info).max_record_bytes(2 << 20);
    builder
        .transport("slog", receiver.open())
        .build()
        .unwrap()
        .with_field(key.clone(), 1)
        .with_field("short", 2)
        .info("m");
    let record = receiver.capture.only();
    let spare = record
        .extra()
        .find(|member| member.key() == "attributes")
        .unwrap()
        .value()
        .as_object()
        .unwrap();
    assert_eq!((spare.get(&key), record.field("short")), (Some(&1.into()), Some(&2.into())));
}

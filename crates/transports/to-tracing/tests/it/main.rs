//! The tests of magic-transport-to-tracing.

use std::fmt;

use magic_core::{CallSite, Level, Object, OwnedRecord, Record, Transport, Value};
use magic_pipeline::{Destination, Logger};
use magic_testing::{Capture, contract::Fixture, transport_contract};
use magic_transport_to_tracing::ToTracingTransport;
use tracing_core::{
    Event, Field, Subscriber,
    dispatcher::{self, Dispatch},
    field::Visit,
};
use tracing_subscriber::{
    EnvFilter, Layer,
    layer::{Context, SubscriberExt},
};

/// Puts each record together again.
#[derive(Clone, Default)]
struct Receiver {
    capture: Capture,
    is_broken: bool,
}

#[derive(Default)]
struct Pairs(String, Object<'static>);

impl Visit for Pairs {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let text = format!("{value:?}");
        match (field.name(), Value::from_json(&text).map(Value::into_owned)) {
            ("message", _) => self.0 = text,
            ("magic.attributes", Ok(Value::Object(all))) => self.1 = all,
            (name, json) => self.1.insert(name, json.unwrap()),
        }
    }

    fn record_str(&mut self, field: &Field, text: &str) {
        self.1.insert(field.name(), text.to_owned());
    }
}

impl<S: Subscriber> Layer<S> for Receiver {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        assert!(!self.is_broken);
        let (mut pairs, level) =
            (Pairs::default(), event.metadata().level().as_str().parse().unwrap());
        event.record(&mut pairs);
        self.capture.send(&Record::from_attributes(level, &pairs.0, pairs.1).unwrap()).unwrap();
    }
}

impl Fixture for Receiver {
    fn open(&mut self) -> Destination {
        Destination::new(ToTracingTransport::to(tracing_subscriber::registry().with(self.clone())))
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
fn default_subscriber_filters_by_the_call_s_module() {
    let receiver = Receiver::default();
    let subscriber = tracing_subscriber::registry()
        .with(EnvFilter::new("warn,shop=info"))
        .with(receiver.clone());
    let log = Logger::builder()
        .level(Level::Info)
        .transport("tracing", ToTracingTransport::new())
        .build()
        .unwrap();
    dispatcher::with_default(&Dispatch::new(subscriber), || {
        for module in ["shop::db", "other", "shop::db"] {
            log.entry().with_call_site(CallSite::new(module, "a.rs", 7)).info(module);
        }
    });
    receiver.capture.assert_messages(["shop::db"; 2]);
}

#[test]
fn key_that_there_is_no_room_to_keep_still_arrives() {
    let (mut receiver, key) = (Receiver::default(), "k".repeat(2 << 20));
    let builder = Logger::builder().level(Level::Info).max_record_bytes(4 << 20);
    builder
        .transport("tracing", receiver.open())
        .build()
        .unwrap()
        .with_field(key.clone(), 1)
        .info("m");
    assert_eq!(receiver.capture.only().field(&key), Some(&1.into()));
}

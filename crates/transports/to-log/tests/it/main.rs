//! The tests of magic-transport-to-log.

use log::kv::{self, VisitSource};
use magic_core::{CallSite, Level, Object, OwnedRecord, Record, Transport, Value};
use magic_pipeline::{Destination, Logger};
use magic_testing::{Capture, contract::Fixture, transport_contract};
use magic_transport_to_log::ToLogTransport;

/// Puts each record together again, with its place as the member `place` if it comes from a module.
#[derive(Clone, Default)]
struct Receiver {
    capture: Capture,
    is_broken: bool,
}

struct Pairs(Object<'static>);

impl VisitSource<'_> for Pairs {
    fn visit_pair(&mut self, key: kv::Key<'_>, value: kv::Value<'_>) -> Result<(), kv::Error> {
        let json = value.to_string();
        let value =
            value.to_borrowed_str().map_or_else(|| Value::from_json(&json).unwrap(), Value::from);
        self.0.insert(key.to_string(), value.into_owned());
        Ok(())
    }
}

impl log::Log for Receiver {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.target() != "unwanted"
    }

    fn log(&self, from: &log::Record<'_>) {
        assert!(!self.is_broken);
        let (mut pairs, message) = (Pairs(Object::new()), from.args().to_string());
        from.key_values().visit(&mut pairs).unwrap();
        let mut record =
            Record::from_attributes(from.level().as_str().parse().unwrap(), &message, pairs.0)
                .unwrap();
        if from.target() != "magiclogger" {
            record.extra_mut().insert(
                "place",
                format!("{} {}:{}", from.target(), from.file().unwrap(), from.line().unwrap()),
            );
        }
        self.capture.send(&record).unwrap();
    }

    fn flush(&self) {}
}

impl Fixture for Receiver {
    fn open(&mut self) -> Destination {
        Destination::new(ToLogTransport::to(self.clone()))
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
fn global_logger_gets_the_call_s_place_and_keeps_its_own_filters() {
    let receiver = Receiver::default();
    log::set_boxed_logger(Box::new(receiver.clone())).unwrap();
    log::set_max_level(log::LevelFilter::Warn);
    let log = Logger::builder()
        .level(Level::Info)
        .transport("log", ToLogTransport::new())
        .build()
        .unwrap();
    for (module, level) in
        [("shop", Level::Info), ("unwanted", Level::Error), ("shop", Level::Warn)]
    {
        log.entry().with_call_site(CallSite::new(module, "a.rs", 7)).log(level, "m");
    }
    assert_eq!(
        receiver.capture.only().extra().next().unwrap().value().as_str(),
        Some("shop a.rs:7")
    );
}

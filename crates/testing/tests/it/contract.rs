//! The contract suite passes a sound transport, and each of its checks fails a faulty one.

use std::sync::Mutex;

use magic_core::{OwnedRecord, Record, Transport};
use magic_pipeline::Destination;
use magic_testing::{
    Capture,
    contract::{self, Fixture},
    transport_contract,
};
use magic_transport_closure::{BatchClosureTransport, ClosureTransport};

use crate::failure_of;

/// A transport that stores what a function makes of each record. Broken, it says nothing of it.
struct Faulty(Capture, fn(OwnedRecord) -> Vec<OwnedRecord>);

impl Fixture for Faulty {
    fn open(&mut self) -> Destination {
        let (capture, fault) = (self.0.clone(), self.1);
        Destination::new(BatchClosureTransport::new(move |records| {
            records
                .iter()
                .cloned()
                .map(Record::into_owned)
                .flat_map(fault)
                .try_for_each(|record| capture.send(&record))
        }))
    }

    fn open_broken(&mut self) -> Option<Destination> {
        Some(Destination::new(ClosureTransport::new(|_| Ok(()))))
    }

    fn read_back(&mut self) -> Vec<OwnedRecord> {
        self.0.records()
    }
}

#[test]
fn each_check_fails_a_transport_with_its_fault() {
    let faulty = |fault| Faulty(Capture::new(), fault);
    let unstyled = |mut record: OwnedRecord| {
        record.set_message(record.message().to_string());
        vec![record]
    };
    let one_behind = |record| {
        static LAST: Mutex<Option<OwnedRecord>> = Mutex::new(None);
        Vec::from_iter(LAST.lock().unwrap().replace(record))
    };
    let untagged_only =
        |record: OwnedRecord| Vec::from_iter(record.tags().is_empty().then_some(record));
    for (failure, expected) in [
        (failure_of(|| contract::fields_and_styles_arrive(faulty(unstyled))), "a record changed"),
        (
            failure_of(|| contract::order_is_kept(faulty(|record| vec![record; 2]))),
            "doubled or out of order",
        ),
        (failure_of(|| contract::flush_delivers(faulty(one_behind))), "the records after a flush"),
        (failure_of(|| contract::close_delivers(faulty(one_behind))), "the records after a close"),
        (failure_of(|| contract::failure_is_counted(faulty(unstyled))), "a flush must fail"),
        (
            failure_of(|| contract::overflow_is_counted(faulty(untagged_only))),
            "that gap records tell of",
        ),
    ] {
        assert!(failure.contains(expected), "{failure}");
    }
}

#[derive(Default)]
struct Captured(Capture);

impl Fixture for Captured {
    fn open(&mut self) -> Destination {
        Destination::new(self.0.clone())
    }

    fn open_broken(&mut self) -> Option<Destination> {
        Some(Destination::new(ClosureTransport::new(|_| Err("down".into()))))
    }

    fn read_back(&mut self) -> Vec<OwnedRecord> {
        self.0.records()
    }
}

transport_contract!(capture, Captured::default());

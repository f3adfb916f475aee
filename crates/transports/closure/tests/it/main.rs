//! The tests of magic-transport-closure.

use std::{sync::mpsc, time::Duration};

use magic_core::{BatchLimits, Outcome, OwnedRecord, Transport};
use magic_pipeline::{Destination, Logger};
use magic_testing::{Capture, contract::Fixture, transport_contract};
use magic_transport_closure::{BatchClosureTransport, ClosureTransport};

struct Closure {
    is_batched: bool,
    capture: Capture,
}

impl Fixture for Closure {
    fn open(&mut self) -> Destination {
        let capture = self.capture.clone();
        if self.is_batched {
            Destination::new(BatchClosureTransport::new(move |records| {
                records.iter().try_for_each(|record| capture.send(record))
            }))
        } else {
            Destination::new(ClosureTransport::new(move |record| capture.send(record)))
        }
    }

    fn open_broken(&mut self) -> Option<Destination> {
        Some(if self.is_batched {
            Destination::new(BatchClosureTransport::with_outcome(|_| Outcome::Retry {
                after: Some(Duration::ZERO),
                cause: "down".into(),
            }))
        } else {
            Destination::new(ClosureTransport::new(|_| Err("down".into())))
        })
    }

    fn read_back(&mut self) -> Vec<OwnedRecord> {
        self.capture.records()
    }
}

transport_contract!(one_by_one, Closure { is_batched: false, capture: Capture::new() });
transport_contract!(in_batches, Closure { is_batched: true, capture: Capture::new() });

#[test]
fn batches_keep_to_their_limit_and_a_failed_one_is_tried_again() {
    let ((sender, batches), mut is_first) = (mpsc::channel(), true);
    let transport = BatchClosureTransport::new(move |records| {
        sender.send(String::from_iter(records.iter().map(|record| record.message().text())))?;
        if std::mem::take(&mut is_first) { Err("not yet".into()) } else { Ok(()) }
    });
    let log = Logger::builder()
        .read_env(false)
        .transport("bulk", transport.limits(BatchLimits::new(1, 1 << 20)))
        .build()
        .unwrap();
    ["a", "b"].into_iter().for_each(|message| log.info(message));
    log.flush(Duration::from_secs(60)).unwrap();
    assert_eq!(Vec::from_iter(batches.try_iter()), ["a", "a", "b"]);
}

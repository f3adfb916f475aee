//! Transports that take records on the caller's thread.

use std::{sync::Arc, time::Duration};

use magic_core::{BoxError, OwnedRecord, Record, Transport};
use magic_delivery::{DropReason, Submission};

use crate::support::{LONG, Rig, Shared, messages};

/// Fails at the record 2, panics at 3, and cannot be flushed once it has 9.
#[derive(Default)]
struct Moody(Shared<OwnedRecord>);

impl Transport for Moody {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        match record.message().text() {
            "2" => return Err("no cable".into()),
            "3" => panic!("a bug"),
            _ => self.0.lock().unwrap().push(record.clone().into_owned()),
        }
        Ok(())
    }

    fn flush(&self, _: Duration) -> Result<(), BoxError> {
        if messages(&self.0).contains(&"9".into()) { Err("stuck".into()) } else { Ok(()) }
    }
}

#[test]
fn failure_and_panic_are_counted_and_followed_by_one_gap_record() {
    let sent = Shared::default();
    let rig = Rig::new(Moody(Arc::clone(&sent)));
    rig.log_all(1..=4);

    assert_eq!(messages(&sent), ["1", "4", "Lost 2 records"]);
    assert_eq!(
        (rig.ledger().delivered(), rig.ledger().dropped_for(DropReason::SendFailed)),
        (2, 2)
    );
    assert_eq!(
        *rig.diagnostics.lock().unwrap(),
        [
            "transport `main` lost 1 record: no cable",
            "transport `main` lost 1 record: panicked: a bug"
        ]
    );
}

#[test]
fn loss_fails_one_flush_and_settling_does_not_use_it_up() {
    let rig = Rig::new(Moody::default());
    rig.log(2);
    rig.delivery.settle(&rig.outlets, LONG);
    assert_eq!(rig.flush_error(LONG), "transport `main` lost 1 record (no cable)");
    assert_eq!(rig.flush(LONG), Ok(()));
}

#[test]
fn transport_s_own_flush_can_fail_the_logger_s() {
    let rig = Rig::new(Moody::default());
    rig.log(9);
    assert_eq!(rig.flush_error(LONG), "transport `main` failed to flush (stuck)");
}

#[test]
fn record_after_close_is_counted() {
    let rig = Rig::new(Moody::default());
    rig.close(LONG).unwrap();
    assert_eq!(rig.log(1), Submission::Closed);
    assert_eq!(rig.ledger().dropped_for(DropReason::Closed), 1);
}

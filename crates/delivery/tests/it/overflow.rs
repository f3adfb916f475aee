//! A destination that cannot keep up.

use std::{thread, time::Duration};

use magic_core::{Level, Record};
use magic_delivery::{Destination, DropReason, Submission};

use crate::support::{LONG, Rig, messages, scripted, stalled};

const BRIEF: Duration = Duration::from_millis(5);

#[test]
fn stalled_queue_drops_counts_and_tells_of_the_gap() {
    let (destination, written, release) = stalled();
    let rig = Rig::new(destination.max_queue_records(3).stall_timeout(BRIEF));
    rig.log_all(1..=3);
    assert_eq!([4, 5].map(|number| rig.log(number)), [Submission::BufferFull; 2]);
    assert_eq!((rig.ledger().pending(), rig.ledger().dropped_for(DropReason::QueueFull)), (3, 2));
    assert_eq!(
        rig.flush_error(BRIEF),
        "transport `main` still holds 3 records and lost 2 records (its queue is full)"
    );

    drop(release);
    assert_eq!(rig.flush(LONG), Ok(()));
    let written = written.lock().unwrap();
    let (gaps, kept): (Vec<&Record<'_>>, Vec<_>) =
        written.iter().partition(|r| r.tags() == ["magic.gap"]);
    assert!(kept.iter().map(|record| record.message().text()).eq(["1", "2", "3"]));
    let [gap] = gaps[..] else { panic!("{gaps:?}") };
    assert_eq!((gap.level(), gap.service()), (Level::Warn, Some("api")));
    assert!(
        gap.to_json().contains(r#""context":{"dropped":2,"reason":"queue_full","from":4,"to":5}"#)
    );
}

#[test]
fn stalled_queue_stays_within_its_bytes() {
    let (destination, _, _release) = stalled();
    let rig = Rig::new(destination.max_queue_bytes(1000).stall_timeout(Duration::ZERO));
    (100..200).for_each(|number| _ = rig.log(number));
    let line = r#"{"id":"r","timestamp":100,"schemaVersion":"v1","level":"info","message":"100"}"#;
    assert_eq!(rig.ledger().pending(), 1000 / (line.len() as u64 + 1));
}

#[test]
fn tiny_queue_that_waits_loses_nothing_and_keeps_each_thread_s_order() {
    let (transport, written) = scripted(|_| Ok(()));
    let rig =
        Rig::new(Destination::new(transport).max_queue_bytes(500).stall_timeout(Duration::MAX));
    thread::scope(|scope| {
        for thread in 0..4 {
            let rig = &rig;
            scope.spawn(move || rig.log_all(thread * 1000..(thread + 1) * 1000));
        }
        while rig.ledger().accepted() < 4000 {
            rig.flush(LONG).unwrap();
        }
    });
    rig.flush(LONG).unwrap();

    let mut numbers =
        Vec::from_iter(messages(&written).iter().map(|text| text.parse::<i64>().unwrap()));
    numbers.sort_by_key(|number| number / 1000);
    assert!(numbers.into_iter().eq(0..4000));
}

#[test]
fn record_larger_than_the_queue_is_delivered() {
    let (transport, written) = scripted(|_| Ok(()));
    let rig = Rig::new(Destination::new(transport).max_queue_bytes(1).stall_timeout(Duration::MAX));
    rig.log_all(1..=2);
    rig.flush(LONG).unwrap();
    assert_eq!(messages(&written), ["1", "2"]);
}

#[test]
fn stalled_transport_takes_none_of_another_s_records() {
    let (destination, _, _release) = stalled();
    let mut rig = Rig::new(destination.max_queue_records(1).stall_timeout(BRIEF));
    let (healthy, written) = scripted(|_| Ok(()));
    rig.add("healthy", Destination::new(healthy));
    (0..100).for_each(|number| _ = rig.log(number));

    let error = rig.close(BRIEF).unwrap_err();
    let stalled = &error.shortfalls()[0];
    assert_eq!((stalled.transport(), stalled.held(), stalled.lost()), ("main", 1, 99));
    while rig.outlets[1].stats().ledger().pending() > 0 {
        thread::yield_now();
    }
    assert_eq!(messages(&written).len(), 100);
}

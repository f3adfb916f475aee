//! Pausing and holding.

use std::{
    sync::{Arc, Barrier, mpsc},
    thread,
    time::Duration,
};

use magic_pipeline::{Destination, DropReason, Health, Level, Logger, Submission, info, try_log};

use magic_transport_closure::{BatchClosureTransport, ClosureTransport};
use serde_json::json;

use crate::support::{Capture, LONG, logger, logger_from};

#[test]
fn records_wait_for_the_last_of_a_pause_and_the_holds_and_reach_later_transports() {
    let (log, lines, _) = logger_from(Logger::builder().call_sites(true));
    let (first, second) = (log.hold(), log.child().hold());
    log.pause();
    info!(logger: log.with_context("k", 1), "a");
    log.without_transport("capture").unwrap().info("b");
    let error = log.flush(LONG).unwrap_err();
    assert_eq!(
        (error.to_string().as_str(), error.paused()),
        ("the logger is paused, and holds 2 records", 2)
    );

    let late = Capture::default();
    log.add_transport("late", late.clone()).unwrap();
    first.release();
    log.resume();
    assert!(log.is_paused() && late.take().is_empty());
    drop(second);
    let line = lines.only();
    assert_eq!(
        (&line["context"]["k"], &line["metadata"]["source"]["file"]),
        (&1.into(), &file!().into())
    );
    assert_eq!((late.messages().concat(), log.flush(LONG)), ("ab".into(), Ok(())));
}

#[test]
fn pausing_and_resuming_under_load_keeps_each_thread_s_order() {
    let (log, lines) = logger();
    thread::scope(|threads| {
        let log = &log;
        let workers = ["a", "b", "c"].map(|name| {
            threads.spawn(move || (0..400).for_each(|n| info!(logger: log, "{name}{n}")))
        });
        while !workers.iter().all(|worker| worker.is_finished()) {
            log.pause();
            thread::yield_now();
            log.resume();
        }
    });
    let messages = lines.messages();
    for name in ["a", "b", "c"] {
        assert!(
            messages
                .iter()
                .filter(|message| message.starts_with(name))
                .cloned()
                .eq((0..400).map(|n| format!("{name}{n}")))
        );
    }
}

#[test]
fn full_pause_counts_what_it_drops_against_the_transports_of_its_end_and_keeps_a_fatal_record() {
    let (log, ..) = logger_from(Logger::builder().max_held_bytes(2000));
    log.set_transport_level("capture", Level::Error).unwrap();
    log.pause();
    let kept = (0..50)
        .filter(|_| try_log!(logger: log, Level::Info, "m") == Submission::Accepted)
        .count() as u64;
    let late = Capture::default();
    log.add_transport("late", late.clone()).unwrap();
    log.fatal("x".repeat(500));
    assert!((1..20).contains(&kept));
    let counts = log
        .transports()
        .into_iter()
        .map(|transport| transport.ledger())
        .map(|ledger| (ledger.delivered(), ledger.dropped_for(DropReason::QueueFull)));
    assert_eq!(Vec::from_iter(counts), [(1, 0), (kept + 1, 50 - kept)]);
    assert_eq!(log.flush(LONG).unwrap_err().shortfalls()[0].lost(), 50 - kept);
    assert!(late.messages().contains(&format!("Lost {} records", 50 - kept)));
}

#[test]
fn call_does_not_wait_while_another_thread_writes_the_held_records_out() {
    let barrier = Arc::new(Barrier::new(2));
    let inside = Arc::clone(&barrier);
    let slow = ClosureTransport::new(move |record| {
        (record.message().text() == "held").then(|| [inside.wait(), inside.wait()]);
        Ok(())
    });
    let (log, lines, _) = logger_from(Logger::builder().transport("slow", slow));
    log.pause();
    log.info("held");
    thread::scope(|threads| {
        threads.spawn(|| log.resume());
        barrier.wait();
        log.info("meanwhile");
        barrier.wait();
    });
    assert_eq!(lines.messages(), ["held", "meanwhile"]);
}

#[test]
fn close_keeps_its_deadline_when_the_held_records_meet_a_full_queue() {
    let (_release, gate) = mpsc::channel::<()>();
    let stalled = Destination::new(BatchClosureTransport::new(move |_| Ok(gate.recv()?)));
    let builder = Logger::builder().flush_timeout(Duration::ZERO);
    let (log, ..) = logger_from(
        builder.transport("stalled", stalled.max_queue_records(1).stall_timeout(Duration::MAX)),
    );
    log.pause();
    (0..3).for_each(|_| log.info("m"));
    assert!(log.close(Duration::from_millis(20)).is_err());
}

#[test]
fn held_record_keeps_its_layers_and_its_child_s_transport_until_it_is_written() {
    let (log, ..) =
        logger_from(Logger::builder().nest_context("c").nest_fields("f").context("id", 1));
    let own = Capture::default();
    let child = log.with_transport("own", own.clone()).unwrap();
    let handle = child.transport("own").unwrap();
    log.pause();
    info!(logger: child, id = 2);
    drop(child);
    log.critical(Level::Info, "m").unwrap();
    assert_eq!(
        (own.each("/context"), handle.health()),
        (vec![json!({"c": {"id": 1}, "f": {"id": 2}})], Health::Closed)
    );
}

#[test]
fn last_words_are_not_held() {
    let endings: [fn(Logger); 4] = [
        |log| log.fatal("last"),
        |log| log.critical(Level::Info, "last").unwrap(),
        |log| log.close(LONG).unwrap(),
        drop,
    ];
    for (ending, expected) in endings.into_iter().zip(["held last", "held last", "held", "held"]) {
        let (log, lines) = logger();
        let keeps_it_open = expected.ends_with("last").then(|| log.clone());
        log.pause();
        log.info("held");
        ending(log);
        assert_eq!(lines.messages().join(" "), expected);
        assert!(keeps_it_open.is_none_or(|log| log.is_paused()));
    }
}

//! Pausing and holding.

use std::thread;

use magic_pipeline::{DropReason, Level, Logger, Submission, info, try_log};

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
fn full_pause_counts_what_it_drops_and_tells_of_the_gap() {
    let (log, lines, _) = logger_from(Logger::builder().max_held_bytes(2000));
    log.pause();
    let kept = (0..50)
        .filter(|_| try_log!(logger: log, Level::Info, "m") == Submission::Accepted)
        .count() as u64;
    log.resume();
    assert!((1..20).contains(&kept));
    let ledger = log.transports()[0].ledger();
    assert_eq!((ledger.delivered(), ledger.dropped_for(DropReason::QueueFull)), (kept, 50 - kept));
    assert_eq!(log.flush(LONG).unwrap_err().shortfalls()[0].lost(), 50 - kept);
    assert!(lines.messages().contains(&format!("Lost {} records", 50 - kept)));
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

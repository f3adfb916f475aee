//! Hearing what became of records: critical ones, async flushes, health and diagnostics.

use std::{
    pin::pin,
    sync::{Arc, Mutex, mpsc},
    task::{Context, Poll, Wake, Waker},
    thread,
    time::Duration,
};

use magic_core::{Admission, Batch, Candidate, Outcome, Plugin, Record};
use magic_pipeline::{
    CriticalError, Destination, DiagnosticKind, DropReason, Health, Level, Logger, Submission,
    critical, try_log,
};
use magic_transport_closure::{BatchClosureTransport, ClosureTransport};

use crate::support::{LONG, logger, logger_from};

/// Refuses each record whose message starts with `bad`, but only at the second asking if it ends in `?`.
fn picky() -> BatchClosureTransport {
    let mut is_retry = false;
    BatchClosureTransport::with_outcome(move |batch: Batch<'_>| {
        let messages =
            Vec::from_iter(batch.records().map(|record| record.unwrap().message().to_string()));
        let indices = |test: &dyn Fn(&str) -> bool| {
            Vec::from_iter((0..messages.len()).filter(|at| test(&messages[*at])))
        };
        let retry = indices(&|message| message.ends_with('?') && !is_retry);
        let rejected =
            indices(&|message| message.starts_with("bad") && (is_retry || !message.ends_with('?')));
        is_retry = !retry.is_empty();
        Outcome::Partial { retry, rejected, cause: "not wanted".into() }
    })
}

/// Takes no batch until the sender is dropped.
fn stalled() -> (Destination, mpsc::Sender<()>) {
    let (release, gate) = mpsc::channel();
    let transport = BatchClosureTransport::new(move |_| {
        _ = gate.recv();
        Ok(())
    });
    (Destination::new(transport).max_queue_records(2), release)
}

#[test]
fn critical_record_answers_for_itself_alone() {
    let (log, ..) = logger_from(Logger::builder().flush_timeout(LONG).transport("picky", picky()));
    log.info("bad neighbour");
    assert_eq!(critical!(logger: log, Level::Info, "good?"), Ok(()));
    log.info("good neighbour");
    assert_eq!(
        log.critical(Level::Info, "bad?").unwrap_err().to_string(),
        "the critical record is not delivered: transport `picky` lost 1 record (not wanted)"
    );
    let ledger = log.transport("picky").unwrap().ledger();
    assert_eq!((ledger.delivered(), ledger.dropped_for(DropReason::Rejected)), (2, 2));
}

#[test]
fn critical_record_passes_levels_and_sampling_but_says_when_it_goes_nowhere() {
    struct NoneAtAll;
    impl Plugin for NoneAtAll {
        fn admit(&self, _: &Candidate<'_>) -> Admission {
            Admission::RateLimit
        }
    }
    let (log, lines, _) = logger_from(Logger::builder().plugin("limit", NoneAtAll));
    assert_eq!(try_log!(logger: log, Level::Error, "usual"), Submission::RateLimited);
    assert_eq!(log.scope().run(|| critical!(Level::Trace, "critical")), Ok(()));
    assert_eq!(lines.messages(), ["critical"]);
    assert_eq!(
        log.without_transport("capture").unwrap().critical(Level::Info, "m"),
        Err(CriticalError::Withheld)
    );
    let misspelt = log.to(["capture", "audti"]).critical(Level::Info, "m");
    assert!(
        matches!(misspelt, Err(CriticalError::UnknownTransport { name, .. }) if name == "audti")
    );
    log.set_enabled(false);
    assert_eq!(log.critical(Level::Info, "m"), Err(CriticalError::Withheld));
}

#[test]
fn critical_record_waits_at_a_full_queue_where_others_are_dropped() {
    let (destination, release) = stalled();
    let (log, lines, _) =
        logger_from(Logger::builder().flush_timeout(LONG).transport("slow", destination));
    let submissions = [(); 3].map(|()| try_log!(logger: log, Level::Info, to: "slow", "m"));
    assert_eq!(submissions, [Submission::Accepted, Submission::Accepted, Submission::BufferFull]);
    let stats = log.transport("slow").unwrap().stats();
    assert_eq!(
        (stats.health(), stats.last_error(), stats.queued_bytes() > Some(0)),
        (Health::Stalled, Some("its queue is full"), true)
    );
    thread::scope(|threads| {
        let waiting = threads.spawn(|| log.critical(Level::Info, "critical"));
        drop(release);
        assert_eq!(waiting.join().unwrap(), Ok(()));
    });
    assert_eq!(
        (log.transport("slow").unwrap().ledger().delivered(), lines.messages()),
        (3, vec!["critical".into()])
    );
}

#[test]
fn critical_record_gives_up_at_the_deadline() {
    let (destination, _release) = stalled();
    let (log, ..) = logger_from(
        Logger::builder().flush_timeout(Duration::from_millis(5)).transport("slow", destination),
    );
    let results = [(); 3].map(|()| log.critical(Level::Info, "m").unwrap_err().to_string());
    assert!(results[0].ends_with("transport `slow` still holds 1 record"), "{results:?}");
    assert!(results[2].ends_with("lost 1 record (its queue is full)"), "{results:?}");
}

#[test]
fn async_flush_blocks_no_thread_and_wakes_its_task() {
    struct Signal(mpsc::Sender<()>);
    impl Wake for Signal {
        fn wake(self: Arc<Self>) {
            _ = self.0.send(());
        }
    }
    let ((destination, release), (sender, woken)) = (stalled(), mpsc::channel());
    let (log, ..) = logger_from(Logger::builder().transport("slow", destination));
    log.info("m");
    let waker = Waker::from(Arc::new(Signal(sender)));
    let (mut flush, context) = (pin!(log.flush_async(LONG)), &mut Context::from_waker(&waker));
    assert_eq!(flush.as_mut().poll(context), Poll::Pending);
    drop(release);
    woken.recv_timeout(LONG).unwrap();
    assert_eq!(flush.poll(context), Poll::Ready(Ok(())));
    assert_eq!(log.transport("slow").unwrap().ledger().delivered(), 1);
}

#[test]
fn health_follows_the_latest_record() {
    let (log, _) = logger();
    let moody = ClosureTransport::new(|record| {
        if record.level() == Level::Error { Err("no cable".into()) } else { Ok(()) }
    });
    let log = log.with_transport("moody", moody).unwrap();
    let moody = log.transport("moody").unwrap();
    let healths = [Level::Info, Level::Error, Level::Info]
        .map(|level| (log.log(level, "m"), moody.health()).1);
    assert_eq!(
        (healths, moody.stats().last_error()),
        ([Health::Healthy, Health::Failing, Health::Healthy], Some("no cable"))
    );
}

#[test]
fn handler_hears_of_flushes_and_of_losses_with_their_records() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let list = Arc::clone(&heard);
    let fragile = ClosureTransport::new(|record: &Record<'_>| {
        if record.message().text() == "good" { panic!("a bug") } else { Ok(()) }
    });
    let builder = Logger::builder()
        .level(Level::Info)
        .transport("fragile", fragile)
        .transport("picky", picky());
    let log = builder.diagnostics(move |diagnostic| {
        let records =
            Vec::from_iter(diagnostic.records().map(|record| record.message().to_string()));
        list.lock().unwrap().push((
            diagnostic.kind(),
            diagnostic.reason(),
            diagnostic.lost(),
            records.join(","),
        ));
    });
    let log = log.build().unwrap();
    ["good", "bad", "fine"].into_iter().for_each(|message| log.info(message));
    log.flush(LONG).unwrap_err();
    assert_eq!(
        *heard.lock().unwrap(),
        [
            (DiagnosticKind::Loss, Some(DropReason::SendFailed), 1, "good".into()),
            (DiagnosticKind::Loss, Some(DropReason::Rejected), 1, "bad".into()),
            (DiagnosticKind::Flush, None, 0, String::new()),
        ]
    );
}

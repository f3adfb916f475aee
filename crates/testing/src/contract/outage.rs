//! What a batch transport must do when its server goes away and comes back.

use std::{
    path::Path,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use magic_pipeline::Health;

use super::{Fixture, LONG, balanced, flush, logger, messages, numbered};

/// A [`Fixture`] whose server can be stopped, and started again with what it had stored.
pub trait Restartable: Fixture {
    /// Stops the server.
    fn stop(&mut self);

    /// Starts it again, at the same address.
    fn restart(&mut self);

    /// Whether a record that is sent twice is stored once.
    fn stores_once(&self) -> bool {
        false
    }
}

/// While a thread logs, the server is stopped and started again. With a spool, in the empty folder
/// `spool`, every record arrives.
pub fn outage_loses_nothing(mut fixture: impl Restartable, spool: &Path) {
    const BRIEF: Duration = Duration::from_millis(20);
    let destination = fixture.open().spool(spool).max_batch_age(BRIEF).send_timeout(LONG / 20);
    let (log, transport) = logger(destination.backoff(BRIEF, 10 * BRIEF).circuit_breaker(2, BRIEF));
    let until = |what: &str, patience: Duration, holds: &dyn Fn() -> bool| {
        let start = Instant::now();
        while !holds() {
            assert!(
                start.elapsed() < patience,
                "waited in vain for {what}: {:?}",
                transport.stats()
            );
            thread::sleep(BRIEF / 4);
        }
    };
    thread::scope(|scope| {
        let (_stops_on_drop, stop) = mpsc::channel::<()>();
        let log = &log;
        scope.spawn(move || {
            let goes_on =
                |_: &String| stop.recv_timeout(BRIEF / 20) == Err(RecvTimeoutError::Timeout);
            numbered("m", u64::MAX).take_while(goes_on).for_each(|message| log.info(message));
        });
        until("the first records", LONG, &|| transport.ledger().delivered() >= 100);
        fixture.stop();
        until("the transport to fail", LONG, &|| {
            transport.health() == Health::Failing && transport.ledger().spooled() >= 100
        });
        let before_restart = transport.ledger().accepted();
        fixture.restart();
        // A server that is starting may ask to be left alone for a minute, as MinIO does.
        until("the transport to catch up", 3 * LONG, &|| {
            transport.ledger().delivered() > before_restart
        });
    });
    flush(&log);

    let mut logged = Vec::from_iter(numbered("m", balanced(&transport).accepted()));
    let mut read = messages(&mut fixture);
    logged.sort();
    read.sort();
    if !fixture.stores_once() {
        read.dedup();
    }
    let missing = logged.iter().filter(|message| read.binary_search(message).is_err()).count();
    assert_eq!(
        (missing, read.len()),
        (0, logged.len()),
        "the records that are missing, and all that were read"
    );
}

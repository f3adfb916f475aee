//! Each shape of transport, with and without an async runtime. This is the crate that has one to hand.

use std::{io, time::Duration};

use magic_pipeline::{Health, Logger};
use magic_testing::Capture;
use magic_transport_closure::BatchClosureTransport;
use magic_transport_stream::StreamTransport;

const LONG: Duration = Duration::from_secs(60);

fn start_and_send() -> Logger {
    let builder = Capture::new().builder().transport("bytes", StreamTransport::new(io::sink()));
    let log = builder.transport("batches", BatchClosureTransport::new(|_| Ok(()))).build().unwrap();
    log.info("m");
    log
}

fn assert_shut_down(log: &Logger) {
    let states = Vec::from_iter(
        log.transports()
            .iter()
            .map(|transport| (transport.ledger().delivered(), transport.health())),
    );
    assert_eq!(states, [(1, Health::Closed); 3]);
}

#[test]
fn every_transport_starts_sends_and_shuts_down_without_a_runtime() {
    let log = start_and_send();
    log.close(LONG).unwrap();
    assert_shut_down(&log);
}

#[tokio::test(flavor = "current_thread")]
async fn every_transport_starts_sends_and_shuts_down_in_a_single_threaded_runtime() {
    let [awaited, blocking] = [start_and_send(), start_and_send()];
    awaited.close_async(LONG).await.unwrap();
    blocking.close(LONG).unwrap();
    [awaited, blocking].iter().for_each(assert_shut_down);
}

//! Transports that take batches and answer for them.

use std::{
    sync::{Arc, mpsc},
    task::Poll,
    thread,
    time::Duration,
};

use magic_core::{Batch, BatchLimits, BatchTransport, BoxError, BoxFuture, Outcome};
use magic_delivery::{Destination, DropReason, Submission};

use crate::support::{LONG, Rig, Shared};

/// Gives the prepared answers and then `Delivered`, and notes each batch's id and messages.
struct Service {
    answers: std::vec::IntoIter<Outcome>,
    batches: Shared<(u128, String)>,
    ticks: Option<mpsc::Sender<()>>,
}

fn service(answers: Vec<Outcome>) -> (Service, Shared<(u128, String)>) {
    let batches = Shared::default();
    (Service { answers: answers.into_iter(), batches: Arc::clone(&batches), ticks: None }, batches)
}

impl BatchTransport for Service {
    fn send<'a>(&'a mut self, batch: Batch<'a>) -> BoxFuture<'a, Outcome> {
        let messages =
            Vec::from_iter(batch.records().map(|record| record.unwrap().message().to_string()));
        self.batches.lock().unwrap().push((batch.id(), messages.join(",")));
        // Answers only when woken from another thread, as a driver does.
        let mut waker_thread = None;
        Box::pin(std::future::poll_fn(move |context| {
            if waker_thread.is_some() {
                return Poll::Ready(self.answers.next().unwrap_or(Outcome::Delivered));
            }
            let waker = context.waker().clone();
            waker_thread = Some(thread::spawn(|| waker.wake()));
            Poll::Pending
        }))
    }

    fn limits(&self) -> BatchLimits {
        BatchLimits::new(3, 1 << 20)
    }

    fn tick_interval(&self) -> Option<Duration> {
        self.ticks.as_ref().map(|_| Duration::from_millis(1))
    }

    fn tick(&mut self) -> BoxFuture<'_, Result<(), BoxError>> {
        self.ticks.iter().for_each(|ticks| _ = ticks.send(()));
        Box::pin(async { Ok(()) })
    }
}

fn retry_at_once() -> Outcome {
    Outcome::Retry { after: Some(Duration::ZERO), cause: "busy".into() }
}

#[test]
fn batches_keep_to_the_limit_and_to_the_order() {
    let (transport, batches) = service(Vec::new());
    let rig = Rig::new(transport);
    rig.log_all(1..=8);
    rig.flush(LONG).unwrap();
    let batches =
        Vec::from_iter(batches.lock().unwrap().iter().map(|(_, messages)| messages.clone()));
    assert!(batches.iter().all(|batch| batch.split(',').count() <= 3));
    assert_eq!(batches.join(","), "1,2,3,4,5,6,7,8");
}

#[test]
fn retried_batch_keeps_its_id() {
    let (transport, batches) = service(vec![retry_at_once()]);
    let rig = Rig::new(transport);
    for number in 1..=2 {
        rig.log(number);
        rig.flush(LONG).unwrap();
    }
    let [first, again, next] = &batches.lock().unwrap()[..] else {
        panic!("expected three attempts")
    };
    assert_eq!(first, again);
    assert_ne!(first.0, next.0);
}

#[test]
fn batch_is_given_up_after_its_last_attempt() {
    let (transport, _) = service(Vec::from_iter((0..6).map(|_| retry_at_once())));
    let rig = Rig::new(transport);
    rig.log(1);
    assert_eq!(rig.flush_error(LONG), "transport `main` lost 1 record (busy)");
}

#[test]
fn partial_answer_resends_only_what_may_work() {
    let partial = Outcome::Partial { retry: vec![0, 9], rejected: vec![0, 0], cause: "bad".into() };
    let again = Outcome::Partial { retry: vec![0], rejected: Vec::new(), cause: "busy".into() };
    let (transport, batches) = service(vec![partial, Outcome::Delivered, again]);
    let rig = Rig::new(transport);
    rig.log(1);
    assert_eq!(rig.flush_error(LONG), "transport `main` lost 1 record (bad)");
    rig.log(2);
    assert_eq!(rig.flush(LONG), Ok(()));

    assert!(batches.lock().unwrap().iter().map(|batch| &batch.1).eq([
        "1",
        "Lost 1 record",
        "2",
        "2"
    ]));
    assert_eq!((rig.ledger().delivered(), rig.ledger().dropped_for(DropReason::Rejected)), (1, 1));
}

#[test]
fn periodic_work_goes_on_without_records() {
    let (sender, ticks) = mpsc::channel();
    let rig = Rig::new(Service { ticks: Some(sender), ..service(Vec::new()).0 });
    rig.log(1);
    (0..3).for_each(|_| ticks.recv_timeout(LONG).unwrap());
}

struct Silent;

impl BatchTransport for Silent {
    fn send<'a>(&'a mut self, _: Batch<'a>) -> BoxFuture<'a, Outcome> {
        Box::pin(std::future::pending())
    }
}

#[test]
fn server_that_never_answers_holds_up_neither_calls_nor_close() {
    let rig = Rig::new(Destination::new(Silent).max_queue_records(2));
    rig.log_all(1..=2);
    assert_eq!(rig.log(3), Submission::BufferFull);
    let error = rig.close(Duration::from_millis(5)).unwrap_err();
    assert_eq!((error.shortfalls()[0].held(), error.shortfalls()[0].lost()), (2, 1));
}

//! The lane of a transport that takes records on the caller's thread.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering},
};

use magic_core::{BoxError, Record, Transport};

use super::{CLOSED, Caller, Finish, Formats, Lane, Request};
use crate::{
    DropReason, Ledger, Submission,
    account::{Account, Loss},
    host::{Host, failure},
    sync::{Deadline, contain, describe, lock},
};

pub(super) struct DirectLane {
    name: String,
    transport: Box<dyn Transport>,
    host: Arc<Host>,
    /// A record is counted when its call to the transport ends, so none is ever pending.
    account: Mutex<Account>,
    closed: AtomicBool,
}

impl DirectLane {
    pub(super) fn new(name: &str, transport: Box<dyn Transport>, host: &Arc<Host>) -> Self {
        let (account, closed) = Default::default();
        Self { name: name.to_owned(), transport, host: Arc::clone(host), account, closed }
    }

    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        contain(|| self.transport.send(record))?
    }

    fn send_gaps(&self, gaps: Vec<Loss>) {
        for gap in gaps {
            if self.send(&self.host.gap_record(&gap)).is_err() {
                lock(&self.account).owe_gap(&gap);
            }
        }
    }

    /// Flushes the transport, and closes it if asked. Returns what went wrong.
    fn carry_out(&self, request: Request, deadline: Deadline) -> Option<String> {
        let closing = request == Request::Close;
        if self.closed.fetch_or(closing, Ordering::Relaxed) {
            return None;
        }
        let gaps = lock(&self.account).take_gaps();
        self.send_gaps(gaps);
        let flushed = contain(|| self.transport.flush(deadline.remaining())).flatten();
        let closed = if closing { contain(|| self.transport.close()).flatten() } else { Ok(()) };
        failure("flush", flushed).or(failure("close", closed))
    }
}

impl Lane for DirectLane {
    fn submit(&self, formats: &mut Formats<'_>) -> Submission {
        let time = formats.record.timestamp();
        if self.closed.load(Ordering::Relaxed) {
            lock(&self.account).refuse(&Loss::of_one(DropReason::Closed, CLOSED, time));
            return Submission::Closed;
        }
        if let Err(error) = self.send(formats.record) {
            let loss = Loss::of_one(DropReason::SendFailed, describe(&error), time);
            lock(&self.account).refuse(&loss);
            self.host.report_loss(&self.name, &loss);
        } else {
            let mut account = lock(&self.account);
            account.accept(1);
            account.settle(1, &[]);
            let gaps = account.take_gaps();
            drop(account);
            self.send_gaps(gaps);
        }
        Submission::Accepted
    }

    fn begin(&self, request: Request) -> Finish<'_> {
        let opening = lock(&self.account).open();
        Box::new(move |deadline, caller| {
            let failure =
                (caller == Caller::Outside).then(|| self.carry_out(request, deadline)).flatten();
            if request == Request::Settle {
                return None;
            }
            lock(&self.account).shortfall(&self.name, opening, 0, failure)
        })
    }

    fn ledger(&self) -> Ledger {
        lock(&self.account).ledger
    }
}

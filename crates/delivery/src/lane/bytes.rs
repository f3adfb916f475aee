//! Driving a byte transport.

use std::{
    any::Any,
    sync::{Arc, mpsc},
    thread::{self, JoinHandle},
    time::Duration,
};

use magic_core::{BoxError, ByteTransport, Chunk, Formatter, Job, Opener, Seal, WriteMode};

use super::queue::Pace;
use crate::{
    DropReason,
    account::Loss,
    buffer::{Buffer, Size},
    site::Site,
    sync::{CAN_WAIT, contain},
};

/// Waking the writer is what makes a call slow, so it is woken rarely. The age leaves it 30 ms of
/// the 50 within which a record is to be visible.
const PACE: Pace =
    Pace { age: Duration::from_millis(20), size: Size { bytes: 1 << 20, records: usize::MAX } };

pub(super) struct ByteSink {
    site: Arc<Site>,
    transport: Box<dyn ByteTransport>,
    pub(super) max_write_bytes: usize,
    seal: Option<(Box<dyn Seal>, Buffer)>,
    jobs: Option<(mpsc::Sender<Job>, JoinHandle<()>)>,
}

impl ByteSink {
    pub(super) fn new(
        site: &Arc<Site>,
        transport: Box<dyn ByteTransport>,
        seal: Option<Box<dyn Seal>>,
    ) -> Self {
        let seal = seal.map(|seal| (seal, Buffer::default()));
        let max_write_bytes = transport.max_write_bytes();
        Self { site: Arc::clone(site), transport, max_write_bytes, seal, jobs: None }
    }

    /// Passes the transport's jobs to a thread that runs them in order, started for the first.
    fn hand_over_jobs(&mut self) -> Result<(), BoxError> {
        while let Some(job) = contain(|| self.transport.take_job())? {
            let (sender, _) = match &mut self.jobs {
                Some(jobs) => jobs,
                None => {
                    let (sender, jobs) = mpsc::channel::<Job>();
                    let site = Arc::clone(&self.site);
                    let runner =
                        thread::Builder::new().name("magic-jobs".into()).spawn(move || {
                            site.host.gate.enter_for_good();
                            jobs.iter()
                                .for_each(|job| site.check("finish a job", contain(job).flatten()));
                        })?;
                    self.jobs.insert((sender, runner))
                }
            };
            sender.send(job).map_err(|_| "the thread that runs jobs has stopped")?;
        }
        Ok(())
    }

    pub(super) fn transport(&self) -> &dyn Any {
        &*self.transport
    }

    /// A seal has one writer.
    pub(super) fn opener_for_forks(&self) -> Option<Opener> {
        self.transport.opener_for_forks().filter(|_| self.seal.is_none())
    }

    pub(super) fn formatter(&self) -> Option<Arc<dyn Formatter>> {
        self.transport.formatter()
    }

    /// When to start a round. Without a pace, each caller runs one.
    pub(super) fn pace(&self) -> Option<Pace> {
        (CAN_WAIT && self.transport.write_mode() == WriteMode::Buffered).then_some(PACE)
    }

    /// How many records from the front of `chunk` to deliver at once.
    pub(super) fn portion(&self, chunk: Chunk<'_>) -> usize {
        chunk.records_within(self.max_write_bytes).clamp(1, chunk.len())
    }

    /// Writes the records, and returns the losses among them.
    pub(super) fn deliver(&mut self, chunk: Chunk<'_>) -> Vec<Loss> {
        let (chunk, mut seal) = match &mut self.seal {
            Some((seal, sealed)) => {
                sealed.clear();
                for (record, mark) in chunk.records() {
                    seal.seal(record, &mut sealed.bytes);
                    sealed.mark(mark.timestamp(), mark.level());
                }
                (sealed.chunk(), Some(seal))
            }
            None => (chunk, None),
        };
        let failure = match contain(|| self.transport.write(chunk)) {
            Ok(result) => {
                result.err().map(|partial| (partial.written_bytes(), partial.into_cause()))
            }
            Err(panic) => Some((0, panic)),
        };
        let loss = failure.and_then(|(written_bytes, cause)| {
            let written = chunk.records_within(written_bytes);
            if let Some(seal) = &mut seal {
                seal.rewind(chunk.len() - written);
                self.site.check("resume its seal", seal.resume(&mut *self.transport));
            }
            Loss::within(chunk, written..chunk.len(), DropReason::SendFailed, &cause)
        });
        if let Some(seal) = seal {
            self.site.check("commit its seal", seal.commit());
        }
        let handed_over = self.hand_over_jobs();
        self.site.check("start a job", handed_over);
        Vec::from_iter(loss)
    }

    pub(super) fn reopen(&mut self) -> Result<(), BoxError> {
        self.transport.reopen()
    }

    pub(super) fn close(&mut self) -> Result<(), BoxError> {
        let closed = self.transport.close().and(self.hand_over_jobs());
        // A seal may hold a lock, which should not have to wait for the jobs.
        self.seal = None;
        if let Some((sender, runner)) = self.jobs.take() {
            drop(sender);
            // The runner contains each job's panic.
            _ = runner.join();
        }
        closed
    }
}

//! What the sources share: the way into the logger, and the places that they have reached.

use std::{
    collections::BTreeMap,
    fmt::Display,
    io, mem,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering},
    },
    thread::{self, Thread},
    time::{Duration, SystemTime},
};

use magic_core::{Record, Timestamp};
use magic_reader::{Note, Reader};
use magiclogger::Logger;

use super::{lock, voice::Voice};

/// How long a source with nothing to read waits before it looks again, or for a stop.
pub(crate) const REST: Duration = Duration::from_millis(50);

/// As a reader's start time, it gives each line without a time that of its arrival. It is an odd millisecond
/// of the year 0, which no record has, not even as a stand-in for a missing time.
pub(super) const ON_ARRIVAL: Timestamp = Timestamp::from_millis(-62_160_000_000_123);

/// What a source does once all that it had passed on by then is safe. It may say why it could not.
pub(super) type Sequel = Box<dyn FnOnce() -> Result<(), String> + Send>;

/// A later sequel takes the place of an earlier one for the same thing.
pub(super) type Sequels = BTreeMap<Subject, Sequel>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Files,
    #[cfg(unix)]
    Connection(u64),
    #[cfg(feature = "kafka")]
    Partition(i32),
}

/// The records that were passed on between two checkpoints.
#[derive(Default)]
pub(super) struct Stretch {
    /// Shared by each of them until it has reached the transports, however long a plugin holds it.
    pub(super) ticket: Arc<()>,
    pub(super) sequels: Sequels,
}

pub(crate) struct Feed {
    pub(super) logger: Logger,
    pub(crate) voice: Arc<Voice>,
    pub(super) max_line_bytes: usize,
    stretch: Mutex<Stretch>,
    /// The calls into the logger that have begun, and that have ended.
    begun: AtomicU64,
    ended: AtomicU64,
    sources: AtomicUsize,
    is_stopping: AtomicBool,
    is_hurried: AtomicBool,
    supervisor: Thread,
}

impl Feed {
    /// Call it on the thread that will supervise.
    pub(crate) fn new(logger: Logger, voice: Arc<Voice>, max_line_bytes: usize) -> Arc<Self> {
        let (stretch, begun, ended, sources, is_stopping, is_hurried) = Default::default();
        Arc::new(Self {
            logger,
            voice,
            max_line_bytes,
            stretch,
            begun,
            ended,
            sources,
            is_stopping,
            is_hurried,
            supervisor: thread::current(),
        })
    }

    /// Runs a source on a thread of its own. Shipping ends when the last has.
    pub(crate) fn spawn(self: &Arc<Self>, source: impl FnOnce(&Arc<Self>) + Send + 'static) {
        struct Running(Arc<Feed>);

        impl Drop for Running {
            fn drop(&mut self) {
                if thread::panicking() {
                    self.0.fail("a source broke down");
                }
                self.0.sources.fetch_sub(1, Ordering::SeqCst);
                self.0.supervisor.unpark();
            }
        }

        self.sources.fetch_add(1, Ordering::SeqCst);
        let running = Running(Arc::clone(self));
        if let Err(error) = thread::Builder::new().spawn(move || source(&running.0)) {
            self.fail(format_args!("cannot start a thread: {error}"));
        }
    }

    pub(super) fn has_sources(&self) -> bool {
        self.sources.load(Ordering::SeqCst) > 0
    }

    /// Hands a record to the logger, and waits while a transport has no room for it.
    pub(super) fn pass(&self, mut record: Record<'_>) {
        if record.timestamp() == ON_ARRIVAL {
            record.set_timestamp(SystemTime::now().into());
        }
        let ticket = Arc::clone(&lock(&self.stretch).ticket);
        self.calling(|logger| _ = logger.relay(&record, &ticket));
    }

    /// Passes on the records of `reader` while `goes_on`, and says whether that was all of them.
    pub(super) fn pass_all(
        &self,
        name: impl Display,
        reader: Reader,
        goes_on: impl Fn() -> bool,
    ) -> bool {
        let (mut reader, mut told) = (reader.max_line_bytes(self.max_line_bytes), 0);
        loop {
            match reader.read_record() {
                Ok(None) => return true,
                Ok(Some(_)) if !goes_on() => return false,
                Ok(Some(record)) => self.pass(record),
                Err(error) => self.voice.shortfall(format_args!("{name}: {error}")),
            }
            self.tell_notes(&name, reader.notes(), &mut told);
        }
    }

    /// Tells of the guesses that a reader has made since the first `told`.
    pub(super) fn tell_notes(&self, name: impl Display, notes: &[Note], told: &mut usize) {
        for note in notes.iter().skip(mem::replace(told, notes.len())) {
            // Each connection and each message has a reader, which would say the same.
            let text = note.to_string();
            let topic = text.split_once(": ").map_or(&*text, |(_, guess)| guess);
            self.voice.recurring(topic, format_args!("{name}: {text}"));
        }
    }

    /// Makes a call that may have to wait for a transport.
    pub(super) fn calling(&self, call: impl FnOnce(&Logger)) {
        self.begun.fetch_add(1, Ordering::Relaxed);
        call(&self.logger);
        self.ended.fetch_add(1, Ordering::Relaxed);
    }

    /// How many calls have ended, if one is under way.
    pub(super) fn calls_ended_if_busy(&self) -> Option<u64> {
        let ended = self.ended.load(Ordering::Relaxed);
        (self.begun.load(Ordering::Relaxed) > ended).then_some(ended)
    }

    /// Has `sequel` run once every record that has been passed on so far is safe.
    pub(super) fn when_safe(
        &self,
        subject: Subject,
        sequel: impl FnOnce() -> Result<(), String> + Send + 'static,
    ) {
        lock(&self.stretch).sequels.insert(subject, Box::new(sequel));
    }

    /// Ends the present stretch, if anything waits for it.
    pub(super) fn cut(&self) -> Option<Stretch> {
        let mut stretch = lock(&self.stretch);
        (!stretch.sequels.is_empty()).then(|| mem::take(&mut *stretch))
    }

    /// Asks that records be sent now, without waiting for their batches to fill.
    pub(super) fn hurry(&self) {
        self.is_hurried.store(true, Ordering::SeqCst);
        self.supervisor.unpark();
    }

    pub(super) fn take_hurry(&self) -> bool {
        self.is_hurried.swap(false, Ordering::SeqCst)
    }

    /// Tells the sources to read no more.
    pub(super) fn stop(&self) {
        self.is_stopping.store(true, Ordering::SeqCst);
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.is_stopping.load(Ordering::SeqCst)
    }

    pub(super) fn fail(&self, message: impl Display) {
        self.voice.shortfall(message);
        self.stop();
    }
}

/// A seed for input that is never read twice, so that its lines share no id with any other's.
pub(super) fn fresh_seed() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    RandomState::new().hash_one((SystemTime::now(), std::process::id()))
}

/// A seed that is the same in every run and every release, since stores keep the ids made from it.
pub(crate) fn lasting_seed(identity: impl Display) -> u64 {
    let hash = magic_core::protocol::hosted::fnv(identity.to_string().bytes());
    (hash >> 64) as u64 ^ hash as u64
}

/// Copies as much of `bytes` as fits, from `start` on, for a `Read` that holds some back.
pub(super) fn hand_out(bytes: &[u8], start: &mut usize, into: &mut [u8]) -> io::Result<usize> {
    io::Read::read(&mut &bytes[*start..], into).inspect(|count| *start += count)
}

//! A Kafka topic as a source.
//!
//! One thread polls and another passes the messages on. So the member stays in its group while a
//! transport has no room, and until the last offset is committed.

use std::{
    collections::VecDeque,
    io::Cursor,
    sync::{
        Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use magic_reader::Reader;
use magiclogger::transports::kafka::{Consumed, GroupMember, Heard, KafkaBuilder};

use super::{
    feed::{Feed, ON_ARRIVAL, REST, Subject, lasting_seed},
    lock,
    supervisor::within,
};

/// What may wait between the two threads, with this much added for each message.
const MAX_WAITING_BYTES: usize = 4 << 20;
const MESSAGE_BYTES: usize = 128;
/// A pause throws away what has been fetched ahead, so a full queue is first given time to move.
const PATIENCE: Duration = Duration::from_secs(1);
/// How long the brokers have to take the last commit.
const LEAVING: Duration = Duration::from_secs(5);

pub(super) struct Topic {
    inbox: Arc<Inbox>,
    poller: JoinHandle<Result<(), String>>,
    name: String,
}

#[derive(Default)]
struct Inbox {
    waiting: Mutex<Waiting>,
    changed: Condvar,
    is_leaving: AtomicBool,
}

#[derive(Default)]
struct Waiting {
    messages: VecDeque<Consumed>,
    bytes: usize,
}

impl Inbox {
    fn wait(
        &self,
        timeout: Duration,
        goes_on: impl FnMut(&mut Waiting) -> bool,
    ) -> MutexGuard<'_, Waiting> {
        let waited = self.changed.wait_timeout_while(lock(&self.waiting), timeout, goes_on);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

impl Topic {
    pub(super) fn join(
        feed: &Arc<Feed>,
        builder: KafkaBuilder,
        group: &str,
    ) -> Result<Self, String> {
        let hurried = Arc::clone(feed);
        let member = builder.join(group, move || hurried.hurry());
        let member = Arc::new(member.map_err(|error| format!("cannot read from Kafka: {error}"))?);
        let (inbox, name) = (Arc::<Inbox>::default(), member.to_string());
        let source = Source { member: Arc::downgrade(&member), topic: member.topic().to_owned() };
        let (taken, filled, polled) = (Arc::clone(&inbox), Arc::clone(&inbox), Arc::clone(feed));
        feed.spawn(move |feed| source.ship(feed, &taken));
        let poller = thread::spawn(move || {
            poll(&polled, &member, &filled);
            member.commit_last()
        });
        Ok(Self { inbox, poller, name })
    }

    /// Commits the last offsets and leaves the group. It returns whether that ended in time.
    pub(super) fn leave(self, feed: &Feed) -> bool {
        self.inbox.is_leaving.store(true, Ordering::SeqCst);
        let left = within(LEAVING, move || self.poller.join().ok()).flatten();
        if let Err(cause) = left.clone().unwrap_or_else(|| Err("no broker answers".into())) {
            feed.voice.shortfall(format_args!(
                "{}: the last offsets may not be committed, so messages may be read again ({cause})",
                self.name
            ));
        }
        left.is_some()
    }
}

fn poll(feed: &Feed, member: &GroupMember, inbox: &Inbox) {
    let is_full = |waiting: &mut Waiting| waiting.bytes >= MAX_WAITING_BYTES;
    let mut is_paused = false;
    while !inbox.is_leaving.load(Ordering::SeqCst) {
        if is_paused && !feed.is_stopping() && lock(&inbox.waiting).messages.is_empty() {
            is_paused = false;
            member.set_paused(false);
        }
        match member.poll(REST) {
            Some(Heard::Message(message)) => {
                let patience = if feed.is_stopping() { Duration::ZERO } else { PATIENCE };
                let mut waiting = inbox.wait(patience, is_full);
                // A partition that is assigned during a pause has to be paused too.
                let must_pause = is_full(&mut waiting) || feed.is_stopping();
                waiting.bytes += MESSAGE_BYTES + message.value.len();
                waiting.messages.push_back(message);
                drop(waiting);
                inbox.changed.notify_all();
                if must_pause {
                    is_paused = true;
                    member.set_paused(true);
                }
            }
            Some(Heard::Trouble(cause)) => {
                feed.voice.recurring("kafka", format_args!("waiting for {member} ({cause})"));
            }
            Some(Heard::Failure(cause)) => return feed.fail(format_args!("{member}: {cause}")),
            None => {}
        }
    }
}

/// It does not keep the member, so that the group is left even while this waits for a transport.
struct Source {
    member: Weak<GroupMember>,
    topic: String,
}

impl Source {
    fn ship(&self, feed: &Feed, inbox: &Inbox) {
        while !feed.is_stopping() {
            let mut waiting = inbox.wait(REST, |waiting| waiting.messages.is_empty());
            let messages = std::mem::take(&mut *waiting).messages;
            drop(waiting);
            inbox.changed.notify_all();
            for message in messages.into_iter().take_while(|_| !feed.is_stopping()) {
                self.pass(feed, message);
            }
        }
    }

    fn pass(&self, feed: &Feed, Consumed { offset, time, value }: Consumed) {
        if !self.member.upgrade().is_some_and(|member| member.owns(offset)) {
            return;
        }
        let name =
            format!("{}, partition {}, offset {}", self.topic, offset.partition, offset.number);
        // The time tells this message from the one that had its place in an earlier topic of that name.
        let (topic, millis) = (&self.topic, time.unwrap_or_default().as_millis());
        let seed =
            lasting_seed(format_args!("{topic}/{}/{}/{millis}", offset.partition, offset.number));
        let reader =
            Reader::new(Cursor::new(value)).seed(seed).start_time(time.unwrap_or(ON_ARRIVAL));
        feed.pass_all(name, reader, || true);
        let member = self.member.clone();
        feed.when_safe(Subject::Partition(offset.partition), move || {
            member.upgrade().inspect(|member| member.done(offset));
            Ok(())
        });
    }
}

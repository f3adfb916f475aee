//! A member of a consumer group, for `magiclog ship`.
//!
//! An offset is stored only when the reader is done with its message, and librdkafka commits what is
//! stored: every second, before it gives up a partition, and at the close.

use std::{
    collections::HashMap,
    fmt, io,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use magic_core::{OptionError, Timestamp, network::Secrets};
use rdkafka::{
    ClientContext, Message, TopicPartitionList,
    config::RDKafkaLogLevel,
    consumer::{BaseConsumer, CommitMode, Consumer, ConsumerContext, Rebalance},
    error::{KafkaError, KafkaResult, RDKafkaErrorCode as Code},
};

use crate::{listener::Listener, settings::Settings, url::TopicUrl};

/// How long a rebalance is held up for the messages under way, which the next owner would read again.
const HANDOVER: Duration = Duration::from_secs(3);

/// A member of a consumer group. It displays as its topic's URL, and leaves the group when dropped.
pub struct GroupMember {
    consumer: BaseConsumer<Membership>,
    url: TopicUrl,
    secrets: Secrets,
}

/// The result of a poll.
#[derive(Debug)]
pub enum Heard {
    /// A message.
    Message(Consumed),
    /// Why none comes, or why offsets are not committed. It may pass.
    Trouble(String),
    /// Why none will ever come.
    Failure(String),
}

/// A message.
#[derive(Debug)]
pub struct Consumed {
    /// Where it lies.
    pub offset: Offset,
    /// Its time, if it has one.
    pub time: Option<Timestamp>,
    /// Its value.
    pub value: Vec<u8>,
}

/// Where a message lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offset {
    /// Its partition.
    pub partition: i32,
    /// Its number there.
    pub number: i64,
    /// Which assignment it was read under. Another member may have moved on since an earlier one.
    lease: u64,
}

struct Membership {
    listener: Listener,
    leases: Mutex<Leases>,
    progress: Condvar,
    hurry: Box<dyn Fn() + Send + Sync>,
}

#[derive(Default)]
struct Leases {
    granted: u64,
    by_partition: HashMap<i32, Lease>,
}

struct Lease {
    number: u64,
    /// The offsets of the last message that was read, and of the last that is done with.
    read: Option<i64>,
    done: Option<i64>,
}

impl Leases {
    fn of(&mut self, offset: Offset) -> Option<&mut Lease> {
        self.by_partition.get_mut(&offset.partition).filter(|lease| lease.number == offset.lease)
    }
}

impl GroupMember {
    pub(crate) fn join(
        url: TopicUrl,
        Settings { config, secrets, .. }: Settings,
        hurry: Box<dyn Fn() + Send + Sync>,
    ) -> Result<Self, OptionError> {
        let (listener, leases, progress) = Default::default();
        let bad = |error| OptionError::new("setting", secrets.strike(&error));
        let consumer: BaseConsumer<_> = config
            .create_with_context(Membership { listener, leases, progress, hurry })
            .map_err(bad)?;
        consumer.subscribe(&[&url.topic]).map_err(bad)?;
        Ok(Self { consumer, url, secrets })
    }

    /// The topic's name.
    pub fn topic(&self) -> &str {
        &self.url.topic
    }

    /// Waits for a message. A member that does not poll loses its partitions, so it must even while paused.
    pub fn poll(&self, timeout: Duration) -> Option<Heard> {
        let context = self.consumer.context();
        let error = match self.consumer.poll(timeout) {
            Some(Ok(message)) => {
                let (partition, number) = (message.partition(), message.offset());
                let mut leases = context.leases();
                let lease = leases.by_partition.get_mut(&partition)?;
                lease.read = Some(number);
                return Some(Heard::Message(Consumed {
                    offset: Offset { partition, number, lease: lease.number },
                    time: message.timestamp().to_millis().map(Timestamp::from_millis),
                    value: message.payload().unwrap_or_default().to_vec(),
                }));
            }
            Some(Err(KafkaError::PartitionEOF(_))) | None => None,
            Some(Err(error)) => Some(error),
        };
        let mut news = context.listener.news();
        let reason = news.denial.take().or(news.trouble.take());
        let reason = self.struck(reason.or_else(|| error.as_ref().map(describe))?);
        Some(match error {
            Some(KafkaError::MessageConsumptionFatal(_)) => Heard::Failure(reason),
            _ => Heard::Trouble(reason),
        })
    }

    /// Stops or resumes the fetching of the partitions that it has now.
    pub fn set_paused(&self, is_paused: bool) {
        let Ok(partitions) = self.consumer.assignment() else { return };
        // These fail only for a partition that is no longer this member's.
        _ = if is_paused {
            self.consumer.pause(&partitions)
        } else {
            self.consumer.resume(&partitions)
        };
    }

    /// Whether the partition has stayed this member's since the message was read.
    pub fn owns(&self, offset: Offset) -> bool {
        self.consumer.context().leases().of(offset).is_some()
    }

    /// Lets the group move past this message and those before it, unless the partition has changed hands.
    pub fn done(&self, offset: Offset) {
        let context = self.consumer.context();
        if let Some(lease) = context.leases().of(offset) {
            let mut next = TopicPartitionList::new();
            let after = rdkafka::Offset::Offset(offset.number + 1);
            let stored = next
                .add_partition_offset(self.topic(), offset.partition, after)
                .and_then(|()| self.consumer.store_offsets(&next));
            context.check_commit(stored);
            lease.done = Some(offset.number);
        }
        context.progress.notify_all();
    }

    /// Commits now, and waits for the answer. No more messages will be done with.
    ///
    /// # Errors
    ///
    /// Says why the group has not moved on.
    pub fn commit_last(&self) -> Result<(), String> {
        self.consumer.context().leases().by_partition.clear();
        match self.consumer.commit_consumer_state(CommitMode::Sync) {
            Err(error) if error.rdkafka_error_code() != Some(Code::NoOffset) => {
                Err(self.struck(describe(&error)))
            }
            _ => Ok(()),
        }
    }

    fn struck(&self, reason: String) -> String {
        self.secrets.strike(&io::Error::other(reason)).to_string()
    }
}

fn describe(error: &KafkaError) -> String {
    error.rdkafka_error_code().map_or_else(|| error.to_string(), |code| code.to_string())
}

impl fmt::Display for GroupMember {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.url.fmt(f)
    }
}

impl fmt::Debug for GroupMember {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("GroupMember").field(&self.url.to_string()).finish()
    }
}

impl Membership {
    fn leases(&self) -> MutexGuard<'_, Leases> {
        self.leases.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn check_commit(&self, result: KafkaResult<()>) {
        let Err(error) = result else { return };
        // The last two come with any rebalance.
        let harmless = [Code::NoOffset, Code::RebalanceInProgress, Code::IllegalGeneration];
        if error.rdkafka_error_code().is_none_or(|code| !harmless.contains(&code)) {
            let reason = format!("offsets are not committed: {}", describe(&error));
            self.listener.news().trouble = Some(reason);
        }
    }
}

impl ClientContext for Membership {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, line: &str) {
        self.listener.log(level, facility, line);
    }

    fn stats_raw(&self, _: &[u8]) {}

    fn error(&self, error: KafkaError, reason: &str) {
        self.listener.error(error, reason);
    }
}

impl ConsumerContext for Membership {
    fn pre_rebalance(&self, consumer: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        let Rebalance::Revoke(revoked) = rebalance else { return };
        let revoked = Vec::from_iter(revoked.elements().iter().map(|each| each.partition()));
        let is_under_way = |leases: &mut Leases| {
            let mut leaving = revoked.iter().filter_map(|each| leases.by_partition.get(each));
            leaving.any(|lease| lease.done != lease.read)
        };
        let patience = if consumer.assignment_lost() { Duration::ZERO } else { HANDOVER };
        (self.hurry)();
        let waited = self.progress.wait_timeout_while(self.leases(), patience, is_under_way);
        let (mut leases, _) = waited.unwrap_or_else(PoisonError::into_inner);
        leases.by_partition.retain(|partition, _| !revoked.contains(partition));
    }

    fn post_rebalance(&self, consumer: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        let Rebalance::Assign(assigned) = rebalance else { return };
        // A partition that was paused when it was taken away would come back so.
        _ = consumer.resume(assigned);
        let mut leases = self.leases();
        leases.granted += 1;
        let number = leases.granted;
        for each in assigned.elements() {
            leases.by_partition.insert(each.partition(), Lease { number, read: None, done: None });
        }
    }

    fn commit_callback(&self, result: KafkaResult<()>, _: &TopicPartitionList) {
        self.check_commit(result);
    }
}

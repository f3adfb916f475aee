//! The settings that only a batch transport takes.

use std::{path::PathBuf, time::Duration};

use magic_core::{BatchLimits, OptionError};

use super::{Destination, IntoDestination};
use crate::{Overflow, buffer::Size, rules::Policy};

/// Room for a few segments, each with a few records.
const MIN_SPOOL_BYTES: u64 = 4096;

#[derive(Debug)]
pub(crate) struct Batching {
    max_records: Option<usize>,
    max_bytes: Option<usize>,
    max_age: Option<Duration>,
    pub(crate) send_timeout: Duration,
    pub(crate) policy: Policy,
    pub(crate) overflow: Overflow,
    pub(crate) fallback: Option<Destination>,
    pub(crate) dead_letter: Option<PathBuf>,
    pub(crate) spool: Option<PathBuf>,
    max_spool_bytes: Option<u64>,
}

impl Default for Batching {
    fn default() -> Self {
        Self {
            max_records: None,
            max_bytes: None,
            max_age: None,
            send_timeout: Duration::from_secs(30),
            policy: Policy::default(),
            overflow: Overflow::DropLowestLevel,
            fallback: None,
            dead_letter: None,
            spool: None,
            max_spool_bytes: None,
        }
    }
}

impl Batching {
    /// The size and the age of a batch, for a transport that states `limits`.
    pub(crate) fn batch(&self, limits: BatchLimits) -> (Size, Duration) {
        let choose = |wanted: Option<usize>, stated: usize| match wanted {
            Some(wanted) if wanted < stated || !limits.is_firm() => wanted,
            _ => stated,
        };
        let records = choose(self.max_records, limits.max_records());
        let bytes = choose(self.max_bytes, limits.max_bytes());
        (Size { records, bytes }, self.max_age.unwrap_or(limits.max_age()))
    }

    pub(crate) fn max_spool_bytes(&self) -> u64 {
        self.max_spool_bytes.unwrap_or(1 << 30)
    }

    pub(crate) fn check(&self) -> Result<(), OptionError> {
        let Policy { first_backoff, max_backoff, max_attempts, failures_to_open, pause } =
            self.policy;
        OptionError::check_count("max_batch_records", self.max_records.unwrap_or(1))?;
        OptionError::check_count("max_batch_bytes", self.max_bytes.unwrap_or(1))?;
        OptionError::check_count("max_attempts", max_attempts.unwrap_or(1) as usize)?;
        OptionError::check_count("circuit_breaker", failures_to_open as usize)?;
        OptionError::check_period("circuit_breaker", pause)?;
        OptionError::check_period("send_timeout", self.send_timeout)?;
        OptionError::check_period("backoff", first_backoff)?;
        OptionError::check_period("backoff", max_backoff)?;
        let problem = "the first wait is longer than the longest; swap the two";
        OptionError::unless(first_backoff <= max_backoff, "backoff", problem)?;
        if let Some(bytes) = self.max_spool_bytes {
            let problem = "there is no spool to limit; give `spool` a folder";
            OptionError::unless(self.spool.is_some(), "max_spool_bytes", problem)?;
            let problem = format_args!("{bytes} is too little; give at least {MIN_SPOOL_BYTES}");
            OptionError::unless(bytes >= MIN_SPOOL_BYTES, "max_spool_bytes", problem)?;
        }
        let has_settings = |fallback: &Destination| {
            fallback.batch_setting.is_some()
                || fallback.route.is_some()
                || fallback.reshape.is_some()
                || fallback.call_timeout.is_some()
        };
        OptionError::unless(
            !self.fallback.as_ref().is_some_and(has_settings),
            "fallback",
            "it shares the route, hook and delivery of the transport that it stands in for; give it none of its own",
        )
    }
}

impl Destination {
    /// The most records in a batch. It cannot raise a limit that the destination itself sets.
    #[must_use]
    #[doc(alias = "batch_size")]
    pub fn max_batch_records(self, records: usize) -> Self {
        self.for_batches("max_batch_records", |batching| batching.max_records = Some(records))
    }

    /// The most bytes in a batch, before any compression. It cannot raise a limit that the destination
    /// itself sets.
    #[must_use]
    pub fn max_batch_bytes(self, bytes: usize) -> Self {
        self.for_batches("max_batch_bytes", |batching| batching.max_bytes = Some(bytes))
    }

    /// How long a record waits for others to join its batch. A flush cuts that short.
    #[must_use]
    #[doc(alias = "flush_interval")]
    pub fn max_batch_age(self, age: Duration) -> Self {
        self.for_batches("max_batch_age", |batching| batching.max_age = Some(age))
    }

    /// How long one attempt may take, connecting included, before it counts as failed. It cannot interrupt
    /// a driver that blocks its thread.
    #[must_use]
    pub fn send_timeout(self, timeout: Duration) -> Self {
        self.for_batches("send_timeout", |batching| batching.send_timeout = timeout)
    }

    /// The wait after a failed attempt: it starts at `first` and doubles up to `longest`, and each is
    /// shortened by up to half at random. A destination that asks for longer gets it, up to an hour.
    /// While a flush waits, so does no attempt for more than a second, unless the destination asked.
    #[must_use]
    pub fn backoff(self, first: Duration, longest: Duration) -> Self {
        self.for_batches("backoff", |batching| {
            (batching.policy.first_backoff, batching.policy.max_backoff) = (first, longest);
        })
    }

    /// Gives a batch up after this many failed attempts: to the fallback, which gets as many, then to
    /// the dead-letter file, and else for lost. That holds for a batch in the spool too.
    #[must_use]
    #[doc(alias("retry", "retries"))]
    pub fn max_attempts(self, attempts: u32) -> Self {
        self.for_batches("max_attempts", |batching| batching.policy.max_attempts = Some(attempts))
    }

    /// After `failures` failed attempts in a row, or one that is denied, the transport counts as down:
    /// that is reported, records go to the fallback, and attempts are at least `pause` apart until one works.
    #[must_use]
    pub fn circuit_breaker(self, failures: u32, pause: Duration) -> Self {
        self.for_batches("circuit_breaker", |batching| {
            (batching.policy.failures_to_open, batching.policy.pause) = (failures, pause);
        })
    }

    /// A transport of any shape that takes the records while this one is down, and any that wait when
    /// it closes. What it takes counts as delivered, and is not sent to this one later.
    #[must_use]
    pub fn fallback<Kind>(mut self, transport: impl IntoDestination<Kind>) -> Self {
        let mut fallback = transport.into_destination();
        self.driver_modules.append(&mut fallback.driver_modules);
        self.for_batches("fallback", |batching| batching.fallback = Some(fallback))
    }

    /// A file for the records that the destination rejects or that are given up. Each is added as a MAGIC
    /// line whose member `deadLetter` says why. They still count as lost. Nothing limits the file's size.
    #[must_use]
    #[doc(alias = "dlq")]
    pub fn dead_letter(self, path: impl Into<PathBuf>) -> Self {
        self.for_batches("dead_letter", |batching| batching.dead_letter = Some(path.into()))
    }

    /// A folder in which records wait until they are delivered, so that they outlast an outage and the
    /// process. Each is written to it within 50 ms. It is for one transport of one process at a time.
    #[must_use]
    pub fn spool(self, folder: impl Into<PathBuf>) -> Self {
        self.for_batches("spool", |batching| batching.spool = Some(folder.into()))
    }

    /// The most that the spool holds. When it is full records wait in the queue, and then that overflows.
    #[must_use]
    pub fn max_spool_bytes(self, bytes: u64) -> Self {
        self.for_batches("max_spool_bytes", |batching| batching.max_spool_bytes = Some(bytes))
    }
}

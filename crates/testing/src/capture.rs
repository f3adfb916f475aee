//! The transport that keeps records for a test.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use magic_core::{BoxError, Level, OwnedRecord, Record, Transport, visible};
use magic_pipeline::{Builder, Logger, Scope};

use crate::Expected;

/// A transport that keeps its records. A clone shares them.
///
/// A record is there when its logging call returns, so a test needs no flush and no sleep.
#[derive(Clone, Debug, Default)]
#[doc(alias("TestTransport", "test_mode", "test_logs"))]
pub struct Capture(Arc<Mutex<Vec<OwnedRecord>>>);

impl Capture {
    /// A capture with no records.
    pub fn new() -> Self {
        Self::default()
    }

    /// A builder with this as its transport `capture`, at every level, whatever the environment says.
    pub fn builder(&self) -> Builder {
        Logger::builder().level(Level::Trace).read_env(false).transport("capture", self.clone())
    }

    /// The logger of that builder.
    pub fn logger(&self) -> Logger {
        self.builder()
            .build()
            .expect("one direct transport needs no thread and clashes with nothing")
    }

    /// A scope with that logger, to [wrap](Scope::wrap) a future or to take to another thread. Once a
    /// bridge is installed, the records of `log` and `tracing` follow it too.
    pub fn scope(&self) -> Scope {
        Scope::new().with_logger(self.logger())
    }

    /// Captures the macro calls that `work` makes on this thread without naming a logger.
    pub fn run<R>(&self, work: impl FnOnce() -> R) -> R {
        self.scope().run(work)
    }

    /// The records so far.
    pub fn records(&self) -> Vec<OwnedRecord> {
        self.lock().clone()
    }

    /// The records so far, which it then forgets.
    #[doc(alias = "clear")]
    pub fn take(&self) -> Vec<OwnedRecord> {
        std::mem::take(&mut self.lock())
    }

    /// The plain text of the messages so far.
    pub fn messages(&self) -> Vec<String> {
        self.lock().iter().map(|record| record.message().text().to_owned()).collect()
    }

    /// The only record.
    ///
    /// # Panics
    ///
    /// Panics unless there is exactly one.
    #[track_caller]
    pub fn only(&self) -> OwnedRecord {
        self.assert_count(1, Expected::anything()).swap_remove(0)
    }

    /// Returns the first record that is as expected.
    ///
    /// # Panics
    ///
    /// Panics if there is none, and says how each record differs.
    #[track_caller]
    pub fn assert_logged(&self, expected: impl Into<Expected>) -> OwnedRecord {
        let (expected, records) = (expected.into(), self.records());
        match records.iter().find(|record| expected.matches(record)) {
            Some(record) => record.clone(),
            None => panic!("expected a record {expected}, but {}", listing(&records, &expected)),
        }
    }

    /// Checks that no record is like `unwanted`.
    ///
    /// # Panics
    ///
    /// Panics if one is.
    #[track_caller]
    pub fn assert_not_logged(&self, unwanted: impl Into<Expected>) {
        self.assert_count(0, unwanted);
    }

    /// Returns the records that are as expected.
    ///
    /// # Panics
    ///
    /// Panics unless there are `count` of them.
    #[track_caller]
    pub fn assert_count(&self, count: usize, expected: impl Into<Expected>) -> Vec<OwnedRecord> {
        let (expected, records) = (expected.into(), self.records());
        let found =
            Vec::from_iter(records.iter().filter(|record| expected.matches(record)).cloned());
        let wanted = format!("{count} record{}", if count == 1 { "" } else { "s" });
        assert!(
            found.len() == count,
            "expected {wanted} {expected}, not {}; {}",
            found.len(),
            listing(&records, &expected)
        );
        found
    }

    /// Checks the plain text of all the messages, in order.
    ///
    /// # Panics
    ///
    /// Panics if they differ.
    #[track_caller]
    pub fn assert_messages(&self, expected: impl IntoIterator<Item: Into<String>>) {
        let expected = Vec::from_iter(expected.into_iter().map(Into::<String>::into));
        assert_eq!(
            self.messages(),
            expected,
            "the captured messages, on the left, are not those expected"
        );
    }

    fn lock(&self) -> MutexGuard<'_, Vec<OwnedRecord>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Transport for Capture {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        let record = record.clone().into_owned();
        self.lock().push(record);
        Ok(())
    }
}

/// The first records, each with how it differs from what is expected.
fn listing(records: &[OwnedRecord], expected: &Expected) -> String {
    const MAX_LISTED: usize = 30;
    let mut text =
        String::from(if records.is_empty() { "nothing was logged" } else { "these were logged:" });
    for record in records.iter().take(MAX_LISTED) {
        let tags = String::from_iter(record.tags().iter().map(|tag| format!("[{tag}] ")));
        let fields = String::from_iter(
            record.context().map(|field| format!(" {}={}", field.key(), field.value())),
        );
        let line = format!("{:<5} {tags}{}{fields}", record.level(), record.message().to_markup());
        let verdict =
            expected.difference(record).map_or("matches".into(), |part| format!("not {part}"));
        text += &format!("\n  {}\n        ^ {}", visible(&line), visible(&verdict));
    }
    if records.len() > MAX_LISTED {
        text += &format!("\n  and {} more", records.len() - MAX_LISTED);
    }
    text
}

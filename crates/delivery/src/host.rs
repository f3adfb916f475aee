//! What all lanes of a logger share.

use std::{
    fmt,
    sync::{Arc, OnceLock},
    time::Duration,
};

use magic_core::{Clock, Constants, Level, OwnedRecord, Record, Timestamp};

use crate::{
    Diagnostics,
    fork::PerProcess,
    process::system_time,
    reentry::Gate,
    stamp,
    sync::{Instant, contain},
};

pub(crate) struct Host {
    pub(crate) gate: Gate,
    clock: Option<Arc<dyn Clock>>,
    started: Instant,
    constants: PerProcess<Constants>,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) gap_editor: OnceLock<GapEditor>,
}

type GapEditor = Box<dyn Fn(&mut OwnedRecord) + Send + Sync>;

impl Host {
    pub(crate) fn new(
        constants: Constants,
        diagnostics: Diagnostics,
        clock: Option<Arc<dyn Clock>>,
    ) -> Self {
        let constants = PerProcess::new(constants);
        let (started, gap_editor) = (Instant::now(), OnceLock::new());
        Self { gate: Gate::new(), clock, started, constants, diagnostics, gap_editor }
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> Timestamp {
        match self.ask_clock(Clock::now) {
            Some(time) => time,
            None => system_time(),
        }
    }

    pub(crate) fn monotonic(&self) -> Duration {
        self.ask_clock(Clock::monotonic).unwrap_or_else(|| self.started.elapsed())
    }

    /// A clock that panics gives no answer, and the system's stands in.
    #[inline]
    fn ask_clock<T>(&self, question: fn(&dyn Clock) -> T) -> Option<T> {
        let clock = self.clock.as_deref()?;
        contain(|| question(clock)).ok()
    }

    pub(crate) fn constants(&self) -> &Constants {
        self.constants.get(|parent_s| {
            parent_s.changed(|model| {
                if cfg!(unix) && model.metadata().get("pid").is_some() {
                    model.metadata_mut().insert("pid", std::process::id());
                }
            })
        })
    }

    pub(crate) fn new_record(&self, level: Level) -> OwnedRecord {
        let timestamp = self.now();
        let mut record = Record::new(stamp::next_id(timestamp).to_string(), timestamp, level, "");
        record.inherit(self.constants());
        record.into_owned()
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Host").field("gate", &self.gate).finish_non_exhaustive()
    }
}

//! What a macro's call site remembers.

use std::{
    borrow::Cow,
    sync::atomic::{AtomicU64, Ordering},
};

use magic_core::{CallSite, Level};

use super::{Levels, interest::STATE, is_wanted_anywhere};
use crate::{Logger, install::current};

/// A macro's call site, which is a `static`.
#[derive(Debug)]
pub struct Site {
    /// Its place in the source.
    pub place: CallSite<'static>,
    /// The state of the process, and the level, at which no logger wanted this site's module.
    unwanted_at: AtomicU64,
}

impl Site {
    /// A site that has not been reached yet.
    pub const fn new(module: &'static str, file: &'static str, line: u32) -> Self {
        Self { place: CallSite::new(module, file, line), unwanted_at: AtomicU64::new(0) }
    }

    /// Whether `logger` wants a record.
    #[inline(always)]
    pub fn is_wanted_by(&self, logger: &Logger, level: Level) -> bool {
        self.may_be_wanted(level) && self.ask(logger, level)
    }

    /// The logger in scope or else the installed one, if it wants a record.
    #[inline(always)]
    pub fn willing_logger(&self, level: Level) -> Option<Cow<'static, Logger>> {
        if self.may_be_wanted(level) { self.ask_current(level) } else { None }
    }

    /// All that a disabled call costs.
    #[inline(always)]
    fn may_be_wanted(&self, level: Level) -> bool {
        let state = STATE.load(Ordering::Relaxed);
        Levels(state as u8).has(level)
            && self.unwanted_at.load(Ordering::Relaxed) != key(state, level)
    }

    #[inline(never)]
    fn ask_current(&self, level: Level) -> Option<Cow<'static, Logger>> {
        current().filter(|logger| self.ask(logger, level))
    }

    #[inline(never)]
    fn ask(&self, logger: &Logger, level: Level) -> bool {
        logger.wants(self.place.module(), level) || self.note_refusal(logger, level)
    }

    /// Remembers if no logger at all wants this site, and returns false.
    #[cold]
    fn note_refusal(&self, logger: &Logger, level: Level) -> bool {
        let module = self.place.module();
        let state = STATE.load(Ordering::SeqCst);
        if logger.is_enabled(level) && !is_wanted_anywhere(module, level) {
            self.unwanted_at.store(key(state, level), Ordering::Relaxed);
        }
        false
    }
}

#[inline(always)]
fn key(state: u64, level: Level) -> u64 {
    state | (level as u64) << 8
}

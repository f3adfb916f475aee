//! Knowing when the records up to a place are safe, without holding up those after it.
//!
//! A checkpoint first waits until no plugin holds a record from before it. It then notes how many records
//! each transport has taken, and waits until none of those is only in memory.

use std::{collections::VecDeque, sync::Arc};

use magiclogger::{DropReason, Ledger, Stats};

use super::feed::{Feed, Sequels, Stretch};

/// While this many wait, the next one covers all that is read meanwhile.
const MAX_WAITING: usize = 64;

#[derive(Default)]
pub(super) struct Checkpoints {
    waiting: VecDeque<Checkpoint>,
}

struct Checkpoint {
    stretch: Stretch,
    /// What each transport had taken when the plugins had let go.
    taken: Option<Vec<u64>>,
}

impl Checkpoints {
    /// Sets one after all that the sources have reached.
    pub(super) fn set(&mut self, feed: &Feed) {
        if self.waiting.len() < MAX_WAITING {
            self.waiting.extend(feed.cut().map(|stretch| Checkpoint { stretch, taken: None }));
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// The sequels of the checkpoints that are passed, and the figures that show it. The caller must look
    /// among those for losses.
    pub(super) fn pass(&mut self, stats: impl FnOnce() -> Vec<Stats>) -> (Sequels, Vec<Stats>) {
        // The figures must be from after the tickets were seen to be free.
        let free = self.waiting.iter_mut().map(|each| Arc::get_mut(&mut each.stretch.ticket));
        let (free, stats) = (free.take_while(Option::is_some).count(), stats());
        for checkpoint in self.waiting.iter_mut().take(free) {
            let taken = || stats.iter().map(|stats| stats.in_memory().end).collect();
            checkpoint.taken.get_or_insert_with(taken);
        }
        let is_passed = |checkpoint: &mut Checkpoint| {
            checkpoint.taken.as_ref().is_some_and(|taken| {
                stats.iter().zip(taken).all(|(stats, taken)| stats.in_memory().start >= *taken)
            })
        };
        let mut sequels = Sequels::new();
        while let Some(passed) = self.waiting.pop_front_if(is_passed) {
            sequels.extend(passed.stretch.sequels);
        }
        (sequels, stats)
    }
}

/// Whether a record was lost that another try might deliver, and that is not in a dead-letter file. One that
/// was refused for what it is would be refused again.
pub(super) fn has_lost_sound_records(ledger: Ledger) -> bool {
    let lost = |reason| ledger.dropped_for(reason);
    let (given_up, rejected) = (lost(DropReason::SendFailed), lost(DropReason::Rejected));
    lost(DropReason::QueueFull) + lost(DropReason::Closed) > 0
        || (given_up > 0 && given_up + rejected > ledger.dead_lettered())
}

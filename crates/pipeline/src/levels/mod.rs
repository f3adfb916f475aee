//! Which levels are logged, in which modules.
//!
//! A call is checked in three steps, each slower and more exact than the one before: against what any
//! logger in the process wants, against its own logger's summary, and against that logger's rules.

mod filter;
mod interest;
mod rules;
mod site;

use std::ops::{BitAnd, BitOr, Not};

pub(crate) use filter::{Directive, Filter};
pub(crate) use interest::{Interest, tell_watchers};
pub use interest::{is_wanted_anywhere, lowest_wanted_level, watch_levels};
use magic_core::Level;
pub(crate) use rules::{LevelChoices, LevelRules};
pub use site::Site;

/// A set of levels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Levels(pub(crate) u8);

impl Levels {
    pub(crate) const NONE: Self = Self(0);
    const ALL: Self = Self((1 << Level::ALL.len()) - 1);

    #[inline(always)]
    pub(crate) fn only(level: Level) -> Self {
        Self(1 << level as u8)
    }

    /// `level` and all above it.
    pub(crate) fn from(level: Level) -> Self {
        Self(Self::ALL.0 << level as u8) & Self::ALL
    }

    #[inline(always)]
    pub(crate) fn has(self, level: Level) -> bool {
        self & Self::only(level) != Self::NONE
    }

    pub(crate) fn lowest(self) -> Option<Level> {
        Level::ALL.into_iter().find(|level| self.has(*level))
    }
}

impl BitAnd for Levels {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Levels {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Levels {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0) & Self::ALL
    }
}

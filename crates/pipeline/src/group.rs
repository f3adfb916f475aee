//! Groups, which route records to named transports.

use magic_core::{Hint, Level, Record};

use crate::{config::ByName, used};

/// The rule for the records of a group: which transports they go to, and from which level.
///
/// A record of several groups goes wherever any of them sends it. A name that has no rule counts for
/// nothing, and a record with no group follows the rule for [ungrouped](crate::Builder::ungrouped) ones.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Group {
    /// Without a list, all of them.
    transports: Option<Vec<String>>,
    level: Level,
    is_enabled: bool,
}

impl Group {
    /// Sends records to the transports of these names.
    pub fn to(transports: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            transports: Some(transports.into_iter().map(Into::into).collect()),
            ..Self::everywhere()
        }
    }

    /// Sends records to every transport.
    pub fn everywhere() -> Self {
        used::GROUPS.note();
        Self { transports: None, level: Level::Trace, is_enabled: true }
    }

    /// Sends records to no transport.
    pub fn nowhere() -> Self {
        Self { transports: Some(Vec::new()), ..Self::everywhere() }
    }

    /// The lowest level that it sends, of those that pass the logger's.
    pub fn level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Whether it sends anything.
    pub fn enabled(self, is_enabled: bool) -> Self {
        Self { is_enabled, ..self }
    }

    /// The transports that it sends to, unless that is all of them.
    pub fn transports(&self) -> Option<&[String]> {
        self.transports.as_deref()
    }

    /// The level from which it sends.
    pub fn lowest_level(&self) -> Level {
        self.level
    }

    /// Whether it is switched on.
    pub fn is_enabled(&self) -> bool {
        self.is_enabled
    }

    pub(crate) fn names(&self, transport: &str) -> bool {
        self.transports.iter().flatten().any(|name| name == transport)
    }

    fn sends(&self, level: Level, transport: &str) -> bool {
        self.is_enabled
            && level >= self.level
            && (self.transports.is_none() || self.names(transport))
    }
}

/// What was chosen about groups for one logger, over what it inherits.
#[derive(Debug, Default)]
pub(crate) struct GroupChoices {
    /// A name without a rule was removed.
    pub(crate) rules: ByName<Option<Group>>,
    pub(crate) ungrouped: Option<Group>,
    pub(crate) active: Option<Option<Vec<String>>>,
}

/// The groups of a logger, with all that it inherits.
#[derive(Debug, Default)]
pub(crate) struct Groups {
    pub(crate) rules: ByName<Group>,
    pub(crate) ungrouped: Option<Group>,
    /// Without a list, all of them.
    active: Option<Vec<String>>,
}

impl Groups {
    pub(crate) fn apply(&mut self, choices: &GroupChoices) {
        for (name, rule) in choices.rules.iter() {
            match rule {
                Some(rule) => self.rules.insert(name.clone(), rule.clone()),
                None => self.rules.remove(name),
            };
        }
        self.ungrouped = choices.ungrouped.clone().or(self.ungrouped.take());
        self.active = choices.active.clone().unwrap_or(self.active.take());
    }

    pub(crate) fn send(&self, record: &Record<'_>, transport: &str) -> bool {
        let level = record.level();
        let rules = record.hints().iter().filter_map(|hint| match hint {
            Hint::Group(name) => Some((name, self.rules.get(name)?)),
            _ => None,
        });
        let is_active = |name: &str| {
            self.active.as_ref().is_none_or(|active| active.iter().any(|it| it == name))
        };
        let answers = rules.map(|(name, rule)| is_active(name) && rule.sends(level, transport));
        let ungrouped = || self.ungrouped.as_ref().is_none_or(|rule| rule.sends(level, transport));
        answers.reduce(|any, answer| any || answer).unwrap_or_else(ungrouped)
    }
}

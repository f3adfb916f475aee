//! The parts of a record that a layout for people can show or hide.

/// A part of a line for people. The message is always shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The date.
    Date,
    /// The time of day.
    Time,
    /// The level.
    Level,
    /// The service.
    Service,
    /// The environment.
    Environment,
    /// The name of the logger.
    LoggerId,
    /// The tags.
    Tags,
    /// The styles of the message.
    Styles,
    /// The context but for its hidden fields, and any members that MAGIC v1 does not define.
    Fields,
    /// The place in a trace.
    Trace,
    /// The facts about the process, such as its host.
    Metadata,
    /// The record's id.
    Id,
    /// The error and its causes.
    Error,
    /// The stack traces of those errors.
    Stack,
}

impl Part {
    /// Every part, with the name that a flag or a setting gives it.
    pub const NAMES: &[(&str, Self)] = &[
        ("date", Self::Date),
        ("time", Self::Time),
        ("level", Self::Level),
        ("service", Self::Service),
        ("environment", Self::Environment),
        ("logger-id", Self::LoggerId),
        ("tags", Self::Tags),
        ("styles", Self::Styles),
        ("fields", Self::Fields),
        ("trace", Self::Trace),
        ("metadata", Self::Metadata),
        ("id", Self::Id),
        ("error", Self::Error),
        ("stack", Self::Stack),
    ];
}

/// A set of [`Part`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Parts {
    hidden: u32,
}

impl Parts {
    /// Every part but those `hidden`.
    pub fn all_but(hidden: &[Part]) -> Self {
        hidden.iter().copied().fold(Self { hidden: 0 }, Self::without)
    }

    /// Adds a part.
    pub fn with(self, part: Part) -> Self {
        Self { hidden: self.hidden & !(1 << part as u8) }
    }

    /// Takes a part out.
    pub fn without(self, part: Part) -> Self {
        Self { hidden: self.hidden | 1 << part as u8 }
    }

    /// Whether `part` is in the set.
    pub fn has(self, part: Part) -> bool {
        self.with(part) == self
    }
}

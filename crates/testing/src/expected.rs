//! What a test expects of a record.

use std::{fmt, sync::Arc};

use magic_core::{Level, Record, tag_matches};
use magic_pipeline::Scope;
use serde::Serialize;

/// A description of a record, which leaves open whatever it does not mention.
///
/// A string stands for a message that contains it, and a [`Level`] for that level.
#[derive(Clone, Default)]
#[must_use = "give this to one of a capture's assertions"]
pub struct Expected(Vec<(String, Arc<Test>)>);

type Test = dyn Fn(&Record<'_>) -> bool + Send + Sync;

impl Expected {
    /// Any record.
    pub fn anything() -> Self {
        Self::default()
    }

    /// A record of this level.
    pub fn at(level: Level) -> Self {
        Self::anything()
            .such_that(format!("at level {level}"), move |record| record.level() == level)
    }

    /// Its message is this plain text.
    pub fn message(self, text: impl Into<String>) -> Self {
        let text = text.into();
        self.such_that(format!("with the message {text:?}"), move |record| {
            record.message().text() == text
        })
    }

    /// Its message has this plain text in it.
    pub fn containing(self, text: impl Into<String>) -> Self {
        let text = text.into();
        self.such_that(format!("containing {text:?}"), move |record| {
            record.message().text().contains(&text)
        })
    }

    /// Its message has exactly `text` in the style `descriptor`.
    pub fn styled(self, text: impl Into<String>, descriptor: impl Into<String>) -> Self {
        let (text, descriptor) = (text.into(), descriptor.into());
        self.such_that(format!("with {text:?} in {descriptor}"), move |record| {
            let message = record.message();
            message.ranges().iter().any(|range| {
                range.descriptor() == descriptor
                    && message.text()[range.start()..range.end()] == text
            })
        })
    }

    /// Its context has `value` under `key`.
    pub fn field(self, key: impl Into<String>, value: impl Serialize) -> Self {
        // A scope stores a value just as a logging call does.
        let (key, stored) = (key.into(), Scope::new().with_context("value", value));
        let value = stored.context().get("value").cloned().unwrap_or_default();
        self.such_that(format!("with {key}={value}"), move |record| {
            record.field(&key) == Some(&value)
        })
    }

    /// Its context lacks `key`.
    pub fn without_field(self, key: impl Into<String>) -> Self {
        let key = key.into();
        self.such_that(format!("without the field {key}"), move |record| {
            record.field(&key).is_none()
        })
    }

    /// It has a tag that this [pattern](tag_matches) matches.
    pub fn tag(self, pattern: impl Into<String>) -> Self {
        let pattern = pattern.into();
        self.such_that(format!("tagged {pattern}"), move |record| {
            record.tags().iter().any(|tag| tag_matches(&pattern, tag))
        })
    }

    /// Its error, or a cause of that, has this text in its message.
    pub fn error(self, text: impl Into<String>) -> Self {
        let text = text.into();
        self.such_that(format!("with an error containing {text:?}"), move |record| {
            record
                .error()
                .is_some_and(|error| error.chain().any(|link| link.message().contains(&text)))
        })
    }

    /// It passes `test`, which a failure calls by `description`.
    pub fn such_that(
        mut self,
        description: impl Into<String>,
        test: impl Fn(&Record<'_>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.0.push((description.into(), Arc::new(test)));
        self
    }

    /// Whether `record` is as described.
    pub fn matches(&self, record: &Record<'_>) -> bool {
        self.difference(record).is_none()
    }

    /// The first part of the description that `record` does not meet.
    pub(crate) fn difference(&self, record: &Record<'_>) -> Option<&str> {
        self.0.iter().find(|(_, test)| !test(record)).map(|(description, _)| &**description)
    }
}

impl From<&str> for Expected {
    fn from(text: &str) -> Self {
        Self::anything().containing(text)
    }
}

impl From<Level> for Expected {
    fn from(level: Level) -> Self {
        Self::at(level)
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = Vec::from_iter(self.0.iter().map(|(description, _)| &**description));
        f.write_str(&if parts.is_empty() { "of any kind".into() } else { parts.join(", ") })
    }
}

impl fmt::Debug for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Expected({self})")
    }
}

//! Which records a transport takes.

use std::{fmt, sync::Arc};

use magic_core::{Level, Record, TagFilter};

/// Which records a transport takes, of those that pass the logger's level. A new one takes all.
///
/// ```
/// use magic_core::{Level, TagFilter};
/// use magic_delivery::Route;
///
/// let pager = Route::new()
///     .level(Level::Error)
///     .tags(TagFilter::new().none(["test"]))
///     .when(|record| record.field("customer").is_some());
/// ```
#[derive(Clone, Default)]
#[must_use]
#[doc(alias = "routed_transport")]
pub struct Route {
    level: Option<Level>,
    tags: Option<Arc<Predicate>>,
    predicates: Vec<Arc<Predicate>>,
}

type Predicate = dyn Fn(&Record<'_>) -> bool + Send + Sync;

impl Route {
    /// A route that takes every record.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes only records of this level or above.
    #[doc(alias = "min_level")]
    pub fn level(self, level: Level) -> Self {
        Self { level: Some(level), ..self }
    }

    /// Takes only records whose tags pass `filter`.
    pub fn tags(self, filter: TagFilter) -> Self {
        Self { tags: Some(Arc::new(move |record| filter.matches(record.tags()))), ..self }
    }

    /// Takes only records for which `predicate` holds, and any given before. It sees them after the
    /// plugins. If it panics, the record is withheld from the transport and counted as lost.
    #[doc(alias = "filter")]
    pub fn when(mut self, predicate: impl Fn(&Record<'_>) -> bool + Send + Sync + 'static) -> Self {
        self.predicates.push(Arc::new(predicate));
        self
    }

    /// The level from which it takes records.
    #[doc(hidden)]
    pub fn lowest_level(&self) -> Level {
        self.level.unwrap_or(Level::Trace)
    }

    /// Whether the level and the tags pass, which can be asked before the rest is formatted.
    #[doc(hidden)]
    pub fn takes_outline(&self, record: &Record<'_>) -> bool {
        self.level.is_none_or(|level| level <= record.level())
            && self.tags.as_ref().is_none_or(|passes| passes(record))
    }

    /// Whether the predicates hold.
    #[doc(hidden)]
    pub fn takes_content(&self, record: &Record<'_>) -> bool {
        self.predicates.iter().all(|predicate| predicate(record))
    }
}

impl fmt::Debug for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Route")
            .field("level", &self.level)
            .field("has_tags", &self.tags.is_some())
            .field("predicates", &self.predicates.len())
            .finish()
    }
}

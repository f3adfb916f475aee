//! A parsed query, and ways to build and combine queries without text.

use std::{fmt, ops, str::FromStr, time::SystemTime};

use magic_core::{Level, Record, Style, Timestamp};

use crate::{
    QueryError, Zone, parse,
    syntax::{Comparison, Node, Root},
};

/// A test of a record. The default one, like an empty text, matches every record.
///
/// It displays as text that parses to the same query, with each time as an instant in UTC.
///
/// ```
/// use magic_core::Level;
/// use magic_query::Query;
///
/// let query = Query::parse("timeout or refused")?.and(Query::at_least(Level::Warn)).and(!Query::tag("db"));
/// assert_eq!(query.to_string(), r#"("timeout" or "refused") and level >= warn and not tag = "db""#);
/// # Ok::<(), magic_query::QueryError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Query(Node);

impl Query {
    /// Parses `text`, with its times counted from the present and in the local zone.
    ///
    /// # Errors
    ///
    /// Fails if `text` is no query, or is past a limit.
    pub fn parse(text: &str) -> Result<Self, QueryError> {
        Self::parse_at(text, SystemTime::now().into(), &Zone::local())
    }

    /// Parses `text`, with its times counted from `now` and in `zone`.
    ///
    /// # Errors
    ///
    /// Fails if `text` is no query, or is past a limit.
    pub fn parse_at(text: &str, now: Timestamp, zone: &Zone) -> Result<Self, QueryError> {
        parse::query(text, now, zone).map(Self)
    }

    /// Whether `record` passes.
    #[inline]
    pub fn matches(&self, record: &Record<'_>) -> bool {
        self.0.holds(record)
    }

    /// Records at `level` or above.
    pub fn at_least(level: Level) -> Self {
        Self(Node::Level(Comparison::AtLeast, level))
    }

    /// Records with a tag that [`pattern`](magic_core::tag_matches) matches.
    pub fn tag(pattern: impl Into<String>) -> Self {
        Self(Node::Tag(pattern.into()))
    }

    /// Records whose message [has](magic_core::Styled::has_style) `style`.
    pub fn style(style: Style) -> Self {
        Self(Node::Style(style))
    }

    /// Records at `time` or later.
    pub fn since(time: Timestamp) -> Self {
        Self(Node::Time(Comparison::AtLeast, time))
    }

    /// Records earlier than `time`.
    pub fn before(time: Timestamp) -> Self {
        Self(Node::Time(Comparison::Less, time))
    }

    /// Records that match both queries.
    pub fn and(self, other: Self) -> Self {
        Self(self.0.and(other.0))
    }

    /// Records that match either query.
    pub fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }

    /// Whether it has no condition, as the default one has none.
    pub fn is_empty(&self) -> bool {
        matches!(&self.0, Node::And(parts) if parts.is_empty())
    }

    /// Whether a record's id can change the answer. If not, a reader need not make one up.
    #[doc(hidden)]
    pub fn reads_id(&self) -> bool {
        self.0.reads(Root::Id)
    }

    /// The syntax tree.
    #[doc(hidden)]
    pub fn syntax(&self) -> &Node {
        &self.0
    }
}

impl Default for Query {
    fn default() -> Self {
        Self(Node::ALWAYS)
    }
}

/// Records that do not match the query.
impl ops::Not for Query {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0.negated(true))
    }
}

impl FromStr for Query {
    type Err = QueryError;

    fn from_str(text: &str) -> Result<Self, QueryError> {
        Self::parse(text)
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() { Ok(()) } else { self.0.fmt(f) }
    }
}

//! A query, and what follows from it for reading a store.

use std::{ops::Range, slice};

use magic_core::{Record, sql::Row};
use magic_query::{
    Query,
    syntax::{Comparison, Node, Root},
};

/// The years 0 to 9999, in milliseconds. Both ends are whole hours.
pub(super) const ALL_TIME: Range<i64> = -62_167_219_200_000..253_402_300_800_000;

/// Which of [`Row::TEXT_COLUMNS`] are meant.
#[derive(Clone, Copy)]
pub(super) struct Columns(u16);

impl Columns {
    pub(super) const ALL: Self = Self(u16::MAX);
    pub(super) const NONE: Self = Self(0);

    pub(super) fn and(self, names: &[&str]) -> Self {
        let places = (0..).zip(Row::TEXT_COLUMNS).filter(|(_, name)| names.contains(name));
        Self(places.fold(self.0, |set, (place, _)| set | 1 << place))
    }

    pub(super) fn has(self, place: usize) -> bool {
        self.0 >> place & 1 == 1
    }
}

pub(crate) struct Filter {
    query: Query,
    /// No match is outside it.
    pub(super) range: Range<i64>,
    /// A record made of these alone matches if the whole one does.
    pub(super) columns: Columns,
}

impl Filter {
    pub(crate) fn new(query: Query) -> Self {
        let mut range = ALL_TIME;
        for node in conjuncts(&query) {
            let Node::Time(comparison, time) = node else { continue };
            let (at, after) = (time.as_millis(), time.as_millis() + 1);
            let (start, end) = match comparison {
                Comparison::Less => (i64::MIN, at),
                Comparison::AtMost => (i64::MIN, after),
                Comparison::Equal => (at, after),
                Comparison::AtLeast => (at, i64::MAX),
                Comparison::Greater => (after, i64::MAX),
            };
            range = range.start.max(start)..range.end.min(end);
        }
        let mut columns = Columns::NONE.and(&["id", "level", "message", "service", "extra"]);
        query.syntax().each_root(&mut |root| {
            columns = columns.and(match root {
                Root::Id | Root::Time | Root::Level | Root::Message | Root::Service => &[],
                Root::Style => &["styles"],
                Root::LoggerId => &["logger_id"],
                Root::Environment => &["environment"],
                Root::Tag => &["tags"],
                Root::Context => &["context"],
                Root::Error => &["error"],
                Root::Metadata => &["metadata"],
                Root::Trace => &["trace"],
                Root::Bare => &["context", "metadata"],
            });
        });
        Self { query, range, columns }
    }

    pub(crate) fn matches(&self, record: &Record<'_>) -> bool {
        self.query.matches(record)
    }

    /// What has to hold beside [`Filter::range`].
    pub(super) fn conditions(&self) -> impl Iterator<Item = &Node> {
        conjuncts(&self.query).iter().filter(|node| !matches!(node, Node::Time(..)))
    }
}

fn conjuncts(query: &Query) -> &[Node] {
    match query.syntax() {
        Node::And(parts) => parts,
        node => slice::from_ref(node),
    }
}

//! The syntax tree, for translating a query into another language. It is not a stable interface.
//!
//! The parser leaves few forms. `!=`, `!~` and `not in` are a [`Node::Not`], `= null` is the opposite of
//! [`Node::Exists`], a day is two comparisons, and every time is an instant.

use std::cmp::Ordering;

use magic_core::{Level, Style, Timestamp};
use regex::Regex;

use crate::Path;

/// A condition, which is true or false for every record.
///
/// `Equals`, `Compare` and `Matches` hold if they hold for any value at the path, or for any item of a
/// list there, however deep in lists. They hold for no `null` and no object.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// All of these hold. None of them is an `And`.
    And(Vec<Node>),
    /// One of these holds. None of them is an `Or`.
    Or(Vec<Node>),
    /// This does not hold. It is no `Not`.
    Not(Box<Node>),
    /// The level, by severity.
    Level(Comparison, Level),
    /// The time.
    Time(Comparison, Timestamp),
    /// [`magic_core::tag_matches`] holds for this pattern and some tag.
    Tag(String),
    /// [`magic_core::Styled::has_style`] holds for the message.
    Style(Style),
    /// The message contains the text, under Unicode's simple case folding.
    Search(Pattern),
    /// Some value at the path is not `null`.
    Exists(Path),
    /// A value equals one of the constants.
    Equals(Path, Vec<Constant>),
    /// A value is on that side of the constant. The comparison is not `Equal`.
    Compare(Path, Comparison, Constant),
    /// The regular expression is found in a string, or in the JSON of a number or a boolean.
    Matches(Path, Pattern),
}

impl Node {
    pub(crate) const ALWAYS: Self = Self::And(Vec::new());

    pub(crate) fn and(self, other: Self) -> Self {
        let parts = |node| if let Self::And(parts) = node { parts } else { vec![node] };
        let mut all = parts(self);
        all.extend(parts(other));
        if all.len() == 1 { all.remove(0) } else { Self::And(all) }
    }

    pub(crate) fn or(self, other: Self) -> Self {
        let parts = |node| if let Self::Or(parts) = node { parts } else { vec![node] };
        let mut any = parts(self);
        any.extend(parts(other));
        Self::Or(any)
    }

    pub(crate) fn negated(self, is_negated: bool) -> Self {
        match self {
            node if !is_negated => node,
            Self::Not(inner) => *inner,
            node => Self::Not(Box::new(node)),
        }
    }

    /// Whether a condition looks at this part of a record.
    pub fn reads(&self, root: Root) -> bool {
        let mut is_read = false;
        self.each_root(&mut |each| is_read |= each == root);
        is_read
    }

    /// Visits the part of a record that each condition looks at.
    pub fn each_root(&self, visit: &mut impl FnMut(Root)) {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|it| it.each_root(visit)),
            Self::Not(inner) => inner.each_root(visit),
            Self::Level(..) => visit(Root::Level),
            Self::Time(..) => visit(Root::Time),
            Self::Tag(_) => visit(Root::Tag),
            Self::Style(_) => visit(Root::Style),
            Self::Search(_) => visit(Root::Message),
            Self::Exists(path)
            | Self::Equals(path, _)
            | Self::Compare(path, ..)
            | Self::Matches(path, _) => visit(path.root()),
        }
    }
}

/// How what a record holds stands to what the query gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `=`
    Equal,
    /// `>=`
    AtLeast,
    /// `>`
    Greater,
}

impl Comparison {
    /// The operator, which is SQL's too.
    pub fn as_str(self) -> &'static str {
        ["<", "<=", "=", ">=", ">"][self as usize]
    }

    /// Whether two values in this `order` pass.
    #[inline]
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Equal => order.is_eq(),
            Self::AtLeast => order.is_ge(),
            Self::Greater => order.is_gt(),
        }
    }
}

/// A value in a query.
///
/// If either it or the record's value is a number, both must spell JSON numbers, and they compare by
/// exact value. Otherwise they compare as text, by code point, a boolean being `true` or `false`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Constant {
    /// A JSON number, as it was written.
    Number(String),
    /// Anything else.
    Text(String),
}

impl Constant {
    /// The digits or the text.
    pub fn as_str(&self) -> &str {
        let (Self::Number(text) | Self::Text(text)) = self;
        text
    }
}

/// Something to find in a text.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub(crate) source: String,
    pub(crate) regex: Regex,
}

impl Pattern {
    /// The text of a search, or the regular expression in the syntax of the `regex` crate.
    pub fn as_str(&self) -> &str {
        &self.source
    }

    /// Whether it is found in `text`.
    #[inline]
    pub fn is_in(&self, text: &str) -> bool {
        self.regex.is_match(text)
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

/// Where a path starts. Only those from `Context` on have keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    /// `id`
    Id,
    /// `timestamp`, in milliseconds.
    Time,
    /// The lowercase name of the level.
    Level,
    /// The plain text of the message.
    Message,
    /// The descriptor of each style range.
    Style,
    /// `loggerId`
    LoggerId,
    /// `service`
    Service,
    /// `environment`
    Environment,
    /// Each tag.
    Tag,
    /// `context`, which is missing if it is empty.
    Context,
    /// `error`
    Error,
    /// `metadata`, which is missing if it is empty.
    Metadata,
    /// `trace`
    Trace,
    /// The context and the members that MAGIC v1 does not define; the metadata if neither has the key.
    Bare,
}

/// Each root's names, the one that is printed first.
const NAMES: [(&str, Root); 17] = [
    ("id", Root::Id),
    ("time", Root::Time),
    ("timestamp", Root::Time),
    ("level", Root::Level),
    ("message", Root::Message),
    ("msg", Root::Message),
    ("style", Root::Style),
    ("styles", Root::Style),
    ("loggerId", Root::LoggerId),
    ("service", Root::Service),
    ("environment", Root::Environment),
    ("tag", Root::Tag),
    ("tags", Root::Tag),
    ("context", Root::Context),
    ("error", Root::Error),
    ("metadata", Root::Metadata),
    ("trace", Root::Trace),
];

impl Root {
    pub(crate) fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, root)| *root)
    }

    pub(crate) fn name(self) -> &'static str {
        NAMES.iter().find(|(_, root)| *root == self).map_or("", |(name, _)| name)
    }

    pub(crate) fn is_object(self) -> bool {
        matches!(self, Self::Context | Self::Error | Self::Metadata | Self::Trace)
    }
}

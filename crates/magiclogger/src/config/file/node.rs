//! The values of a file, in its order and with their lines.

use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use super::variables::{Lookup, expand};

#[derive(Clone)]
pub(in crate::config) struct Node {
    /// That of its key, or its own in a list.
    pub(in crate::config) line: Option<usize>,
    /// A single value as the file has it, without what its variables hold.
    pub(in crate::config) written: String,
    pub(in crate::config) content: Content,
}

#[derive(Clone, PartialEq)]
pub(in crate::config) enum Content {
    Text(String),
    /// In decimal.
    Number(String),
    Bool(bool),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
    /// Why a text's variables cannot be expanded. That is a mistake only if the text is read.
    Unexpanded(String),
}

/// Where a value stands, and how it is spelled, do not count.
impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.content == other.content
    }
}

impl Node {
    pub(in crate::config) const EMPTY: &Self =
        &Self { line: None, written: String::new(), content: Content::Table(Vec::new()) };

    pub(super) fn parse(text: &str, lookup: Lookup<'_>) -> Result<Self, toml::de::Error> {
        let breaks = text.match_indices('\n').map(|(at, _)| at).collect();
        let content = Source { text, breaks, lookup }.table(DeTable::parse(text)?.get_ref());
        Ok(Self { content, ..Self::EMPTY.clone() })
    }

    /// Whether it is `${NAME:-}` for a variable without a value.
    fn is_left_out(&self) -> bool {
        self.written.ends_with(":-}") && self.content == Content::Text(String::new())
    }

    /// None unless it is a table.
    pub(in crate::config) fn entries(&self) -> &[(String, Self)] {
        match &self.content {
            Content::Table(entries) => entries,
            _ => &[],
        }
    }

    pub(in crate::config) fn get(&self, key: &str) -> Option<&Self> {
        self.entries().iter().find(|(name, _)| name == key).map(|(_, node)| node)
    }

    /// The line of as much of `path` as there is.
    pub(in crate::config) fn line_of(&self, path: &[&str]) -> Option<usize> {
        let inner = path.split_first().and_then(|(key, rest)| self.get(key)?.line_of(rest));
        inner.or(self.line)
    }
}

/// The dotted key of `key` within `parent`, as a file would spell it.
pub(in crate::config) fn place_of(parent: &str, key: &str) -> String {
    let is_bare = !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    let dot = if parent.is_empty() { "" } else { "." };
    if is_bare { format!("{parent}{dot}{key}") } else { format!("{parent}{dot}{key:?}") }
}

struct Source<'a> {
    text: &'a str,
    breaks: Vec<usize>,
    lookup: Lookup<'a>,
}

impl Source<'_> {
    fn table(&self, table: &DeTable<'_>) -> Content {
        let mut entries = Vec::from_iter(table);
        entries.sort_by_key(|(key, _)| key.span().start);
        let entries = entries
            .into_iter()
            .map(|(key, value)| (key.get_ref().to_string(), self.node(key.span().start, value)));
        Content::Table(entries.filter(|(_, node)| !node.is_left_out()).collect())
    }

    fn node(&self, at: usize, value: &Spanned<DeValue<'_>>) -> Node {
        let written = match value.get_ref() {
            DeValue::String(text) => text,
            DeValue::Array(_) | DeValue::Table(_) => "",
            _ => self.text.get(value.span()).unwrap_or_default(),
        };
        let content = match value.get_ref() {
            DeValue::String(text) => {
                expand(text, self.lookup).map_or_else(Content::Unexpanded, Content::Text)
            }
            DeValue::Integer(integer) => Content::Number(
                i128::from_str_radix(integer.as_str(), integer.radix())
                    .map_or_else(|_| written.to_owned(), |integer| integer.to_string()),
            ),
            DeValue::Float(float) => Content::Number(float.as_str().to_owned()),
            DeValue::Boolean(truth) => Content::Bool(*truth),
            DeValue::Datetime(_) => Content::Text(written.to_owned()),
            DeValue::Array(items) => {
                let nodes = items.iter().map(|item| self.node(item.span().start, item));
                Content::List(nodes.filter(|node| !node.is_left_out()).collect())
            }
            DeValue::Table(table) => self.table(table),
        };
        let line = Some(self.breaks.partition_point(|&end| end < at) + 1);
        Node { line, written: written.to_owned(), content }
    }
}

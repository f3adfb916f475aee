//! Choosing records by their tags.

use super::{TagHierarchy, hierarchy::dotted_lineage};

/// Whether `pattern` matches `tag`, or a tag that its dots put above it. `*` stands for any text.
///
/// ```
/// use magic_core::tag_matches;
///
/// assert!(tag_matches("db", "db.query") && !tag_matches("db", "dbus"));
/// assert!(tag_matches("db.*", "db.query.slow") && !tag_matches("db.*", "db"));
/// assert!(tag_matches("*.internal", "api.v1.internal.users"));
/// ```
pub fn tag_matches(pattern: &str, tag: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else {
        return tag
            .strip_prefix(pattern)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
    };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    // Taking each piece as early as it comes leaves the most for the next, so nothing is tried twice.
    let after_first = tag.strip_prefix(first);
    let tail = middle.split('*').fold(after_first, |tail, piece| Some(tail?.split_once(piece)?.1));
    tail.is_some_and(|tail| dotted_lineage(tail).any(|end| end.ends_with(last)))
}

/// A test of a record's tags against [patterns](tag_matches). An empty one lets everything pass.
///
/// ```
/// use magic_core::TagFilter;
///
/// let public_api = TagFilter::new().any(["api", "web"]).none(["*.internal"]);
/// assert!(public_api.matches(&["api.v1.users"]));
/// assert!(!public_api.matches(&["api.internal"]) && !public_api.matches(&["db"]));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct TagFilter {
    any: Vec<String>,
    all: Vec<String>,
    none: Vec<String>,
    hierarchy: TagHierarchy,
}

impl TagFilter {
    /// A filter that lets everything pass.
    pub fn new() -> Self {
        Self::default()
    }

    /// At least one of these patterns must match a tag.
    pub fn any(mut self, patterns: impl IntoIterator<Item: Into<String>>) -> Self {
        self.any.extend(patterns.into_iter().map(Into::into));
        self
    }

    /// Each of these patterns must match a tag.
    pub fn all(mut self, patterns: impl IntoIterator<Item: Into<String>>) -> Self {
        self.all.extend(patterns.into_iter().map(Into::into));
        self
    }

    /// None of these patterns may match a tag.
    #[doc(alias = "exclude_tags")]
    pub fn none(mut self, patterns: impl IntoIterator<Item: Into<String>>) -> Self {
        self.none.extend(patterns.into_iter().map(Into::into));
        self
    }

    /// Lets a pattern also match the tags that `hierarchy` declares to be under it.
    pub fn within(self, hierarchy: TagHierarchy) -> Self {
        Self { hierarchy, ..self }
    }

    /// Whether a record with `tags` passes.
    pub fn matches(&self, tags: &[impl AsRef<str>]) -> bool {
        let is_found = |pattern: &String| {
            tags.iter().map(AsRef::as_ref).any(|tag| {
                tag_matches(pattern, tag)
                    || self.hierarchy.declared_above(tag).any(|above| tag_matches(pattern, above))
            })
        };
        (self.any.is_empty() || self.any.iter().any(is_found))
            && self.all.iter().all(is_found)
            && !self.none.iter().any(is_found)
    }
}

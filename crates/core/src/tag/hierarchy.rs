//! Which tags lie under which.

use std::{
    collections::{BTreeMap, BTreeSet},
    iter,
};

/// Tags declared to lie under others. A dot needs no declaring: `db.query` is always under `db`.
///
/// ```
/// use magic_core::{TagFilter, TagHierarchy};
///
/// let tree = TagHierarchy::new().declare("storage", ["db", "cache"]);
/// assert_eq!(tree.ancestors("db.query"), ["db", "storage"]);
/// assert!(TagFilter::new().any(["storage"]).within(tree).matches(&["db.query"]));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct TagHierarchy {
    children: BTreeMap<String, BTreeSet<String>>,
    /// For each declared child, all that declarations put above it, so that matching need not search.
    above: BTreeMap<String, BTreeSet<String>>,
}

impl TagHierarchy {
    /// A hierarchy of dots alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts `children` under `parent`. A tag may have several parents, and the tags of a circle are
    /// all under each other.
    #[doc(alias = "set_hierarchy")]
    pub fn declare(
        mut self,
        parent: impl Into<String>,
        children: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        self.children
            .entry(parent.into())
            .or_default()
            .extend(children.into_iter().map(Into::into));
        let declared = self.children.values().flatten();
        self.above = declared.map(|child| (child.clone(), self.search_above(child))).collect();
        self
    }

    /// The tags declared directly under `tag`, sorted.
    pub fn children(&self, tag: &str) -> Vec<&str> {
        self.children.get(tag).into_iter().flatten().map(String::as_str).collect()
    }

    /// Every tag above `tag`, by dots or by declaration, sorted.
    #[doc(alias = "parents")]
    pub fn ancestors<'a>(&'a self, tag: &'a str) -> Vec<&'a str> {
        let all = iter::once(tag).chain(self.declared_above(tag)).flat_map(dotted_lineage);
        Vec::from_iter(BTreeSet::from_iter(all.filter(|above| *above != tag)))
    }

    /// Every declared tag below `tag`, sorted.
    #[doc(alias = "expand")]
    pub fn descendants(&self, tag: &str) -> Vec<&str> {
        let declared = BTreeSet::from_iter(self.children.keys().chain(self.above.keys()));
        let declared = declared.into_iter().map(String::as_str);
        declared.filter(|below| self.ancestors(below).contains(&tag)).collect()
    }

    pub(super) fn declared_above<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a str> {
        dotted_lineage(tag).filter_map(|tag| self.above.get(tag)).flatten().map(String::as_str)
    }

    fn search_above(&self, tag: &str) -> BTreeSet<String> {
        let (mut found, mut unsearched) = (BTreeSet::new(), vec![tag]);
        while let Some(tag) = unsearched.pop() {
            for (parent, children) in &self.children {
                if dotted_lineage(tag).any(|tag| children.contains(tag))
                    && found.insert(parent.clone())
                {
                    unsearched.push(parent);
                }
            }
        }
        found
    }
}

/// `a.b.c`, `a.b` and `a`.
pub(super) fn dotted_lineage(tag: &str) -> impl Iterator<Item = &str> {
    iter::successors(Some(tag), |tag| Some(tag.rsplit_once('.')?.0))
}

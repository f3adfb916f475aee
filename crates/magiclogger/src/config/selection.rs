//! Which records something applies to.

use magic_core::{Level, TagFilter, TagHierarchy};

use super::read::{Item, Pairs, Read};

/// A pattern or a list of them is short for `any`.
impl Read for TagFilter {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        if !item.is_table() {
            return Some(Self::new().any(item.read::<Vec<String>>()?));
        }
        Some(options!(&item.table()?, Self::new();
            any: Vec<String>,
            all: Vec<String>,
            none: Vec<String>,
            within: TagHierarchy,
        ))
    }
}

/// Each parent with its children.
impl Read for TagHierarchy {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        let families = item.read::<Pairs<Vec<String>>>()?.into_iter();
        Some(families.fold(Self::new(), |all, (parent, children)| all.declare(parent, children)))
    }
}

/// A level, or none for `off` or `none`.
pub(super) struct LevelOrOff;

impl Read for LevelOrOff {
    type Value = Option<Level>;

    fn read(item: &Item<'_>) -> Option<Option<Level>> {
        if item.is("off") || item.is("none") { Some(None) } else { item.read::<Level>().map(Some) }
    }
}

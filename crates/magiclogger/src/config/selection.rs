//! Which records something applies to.

use magic_core::{Level, Record, TagFilter, TagHierarchy};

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

/// A query, where code would give a closure.
pub(super) struct When;

impl Read for When {
    type Value = Box<dyn Fn(&Record<'_>) -> bool + Send + Sync>;

    #[cfg(feature = "query")]
    fn read(item: &Item<'_>) -> Option<Self::Value> {
        let text = item.read::<String>()?;
        // The error's own excerpt would show what the text's variables hold.
        let query = item.accept(magic_query::Query::parse(&text).map_err(|error| {
            let column = text[..error.range().start].chars().count() + 1;
            format!("at character {column} of the query, {}", error.message())
        }))?;
        Some(Box::new(move |record| query.matches(record)))
    }

    #[cfg(not(feature = "query"))]
    fn read(item: &Item<'_>) -> Option<Self::Value> {
        item.refuse(super::read::not_compiled("when", "query"))
    }
}

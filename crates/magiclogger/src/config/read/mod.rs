//! Reading keys so that the mistakes come out by themselves.
//!
//! A reader asks a table for every key that it knows, whatever the answers. So any other key is unknown,
//! and those asked for are the ones to suggest. A value that cannot be used is noted and read as absent.

#[macro_use]
mod macros;

mod item;
mod kinds;
mod nearest;
mod table;
mod values;

use std::{cell::RefCell, collections::BTreeMap};

pub use item::Item;
pub(super) use kinds::{Kind, not_compiled};
pub use table::Table;
pub(super) use values::FileText;
pub use values::{Pairs, Read, Scalar, Size, parse_duration};

use super::{
    ConfigError,
    file::{Document, Node},
};

#[derive(Clone, Copy)]
pub(super) struct Pass {
    /// Whether files are opened and made.
    pub(super) opens: bool,
    pub(super) ships: bool,
}

impl Pass {
    pub(super) const CHECK: Self = Self { opens: false, ships: false };
}

/// What one pass over a document has found.
struct Reading<'a> {
    document: &'a Document,
    pass: Pass,
    /// By their places.
    tables: RefCell<BTreeMap<String, Asked<'a>>>,
    first_fault: RefCell<Option<ConfigError>>,
}

struct Asked<'a> {
    table: &'a Node,
    keys: Vec<&'static str>,
    skips_rest: bool,
}

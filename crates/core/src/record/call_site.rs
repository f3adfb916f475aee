//! What a record knows of the call that made it.

use std::{borrow::Cow, ops::Range};

use crate::value::own;

/// The place in the source where a record is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallSite<'a> {
    module: &'a str,
    file: &'a str,
    line: u32,
}

impl<'a> CallSite<'a> {
    /// A call site from what `module_path!`, `file!` and `line!` give.
    pub const fn new(module: &'a str, file: &'a str, line: u32) -> Self {
        Self { module, file, line }
    }

    /// The path of the module, or the target that the call gave instead. It is empty for a call to a
    /// logger's method.
    pub fn module(&self) -> &'a str {
        self.module
    }

    /// The source file.
    pub fn file(&self) -> &'a str {
        self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> u32 {
        self.line
    }
}

/// A part of a message that was filled in from a named field or variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hole<'a> {
    pub(super) range: Range<usize>,
    name: Cow<'a, str>,
}

impl<'a> Hole<'a> {
    /// The bytes `range` of a message, filled in from `name`.
    #[inline]
    pub fn new(range: Range<usize>, name: impl Into<Cow<'a, str>>) -> Self {
        Self { range, name: name.into() }
    }

    /// The bytes of the message that the value takes up.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The key of the field, or the name of the variable.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn into_owned(self) -> Hole<'static> {
        Hole { range: self.range, name: own(self.name) }
    }
}

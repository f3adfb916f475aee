//! One value of a file.

use std::{fmt, rc::Rc};

use super::{Read, Reading, Table, nearest};
use crate::config::file::{Content, Node, place_of};

/// One value of a file. A method that gives `None` has noted why, for [`Table::finish`].
#[derive(Clone)]
pub struct Item<'a> {
    pub(super) reading: Rc<Reading<'a>>,
    pub(super) node: &'a Node,
    pub(super) place: String,
}

impl<'a> Item<'a> {
    /// The value as a `T`.
    pub fn read<T: Read>(&self) -> Option<T::Value> {
        T::read(self)
    }

    /// Notes a mistake at this value. `problem` ends in a remedy, and quotes nothing that may be a secret.
    pub fn refuse<T>(&self, problem: impl fmt::Display) -> Option<T> {
        let error = || self.reading.document.error(self.node.line, &self.place, problem);
        self.reading.first_fault.borrow_mut().get_or_insert_with(error);
        None
    }

    /// Notes the error of `result`, if it is one.
    pub fn accept<T>(&self, result: Result<T, impl fmt::Display>) -> Option<T> {
        result.map_or_else(|problem| self.refuse(problem), Some)
    }

    /// The choice that it names, in any letter case and with `-` or `_`.
    pub fn choose<T: Clone>(&self, choices: &[(&str, T)]) -> Option<T> {
        let names = Vec::from_iter(choices.iter().map(|(name, _)| *name));
        Some(choices[self.position_among(&names)?].1.clone())
    }

    /// The value as a table with known keys.
    pub fn table(&self) -> Option<Table<'a>> {
        if self.is_table() { Some(Table::of(self.clone())) } else { self.misfit("a table") }
    }

    /// The keys and values of a table whose keys are the user's own, in the file's order.
    pub fn entries(&self) -> Vec<(&'a str, Self)> {
        if !self.is_table() {
            self.misfit::<()>("a table, such as { name = \"value\" }");
        }
        self.node.entries().iter().map(|(key, node)| (&**key, self.child(key, node))).collect()
    }

    /// The items of a list. Any other value is a list of one.
    pub fn list(&self) -> Vec<Self> {
        let Content::List(nodes) = &self.node.content else { return vec![self.clone()] };
        let item = |(index, node)| Self {
            reading: Rc::clone(&self.reading),
            node,
            place: format!("{}[{index}]", self.place),
        };
        nodes.iter().enumerate().map(item).collect()
    }

    /// Whether it is a table.
    pub fn is_table(&self) -> bool {
        matches!(self.node.content, Content::Table(_))
    }

    pub(in crate::config) fn content(&self) -> &'a Content {
        &self.node.content
    }

    /// Whether it is this word, as [`Item::choose`] compares them.
    pub(in crate::config) fn is(&self, word: &str) -> bool {
        matches!(self.content(), Content::Text(text) if nearest::is_same(text, word))
    }

    pub(in crate::config) fn position_among(&self, names: &[&str]) -> Option<usize> {
        let text = self.scalar(&format!("one of {}", names.join(", ")))?;
        names.iter().position(|name| nearest::is_same(text, name)).or_else(|| {
            self.refuse(format_args!(
                "{} is unknown; {}",
                self.shown(),
                nearest::advice(text, names)
            ))
        })
    }

    /// Text, or a number in decimal.
    pub(in crate::config) fn scalar(&self, wanted: &str) -> Option<&'a str> {
        match self.content() {
            Content::Text(text) | Content::Number(text) => Some(text.trim()),
            _ => self.misfit(wanted),
        }
    }

    /// What `parse` makes of a value that is no secret. `wanted` says what would do.
    pub(in crate::config) fn parse<T>(
        &self,
        wanted: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Option<T> {
        parse(self.scalar(wanted)?)
            .or_else(|| self.refuse(format_args!("{} will not do; write {wanted}", self.shown())))
    }

    pub(in crate::config) fn misfit<T>(&self, wanted: &str) -> Option<T> {
        let found = match self.content() {
            Content::Unexpanded(problem) => return self.refuse(problem),
            Content::Text(_) => "text",
            Content::Number(_) => "a number",
            Content::Bool(_) => "true or false",
            Content::List(_) => "a list",
            Content::Table(_) => "a table",
        };
        self.refuse(format_args!("it is {found}; write {wanted}"))
    }

    pub(super) fn child(&self, key: &str, node: &'a Node) -> Self {
        Self { reading: Rc::clone(&self.reading), node, place: place_of(&self.place, key) }
    }

    /// What a variable holds is never shown, nor is anything too long or too odd for a name or a number.
    fn shown(&self) -> String {
        match &*self.node.written {
            "" => "an empty value".into(),
            written if written.starts_with("${") && written.len() <= 80 => {
                format!("the value of {written}")
            }
            written if written.len() > 24 || written.contains(['@', '=']) => "the value".into(),
            written => format!("`{written}`"),
        }
    }
}

impl fmt::Debug for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Item").field("place", &self.place).finish_non_exhaustive()
    }
}

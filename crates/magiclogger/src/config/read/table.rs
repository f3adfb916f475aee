//! A table whose keys are known.

use std::{fmt, rc::Rc};

use magic_core::OptionError;

use super::{Asked, Item, Pass, Read, Reading, nearest};
use crate::config::{
    ConfigError,
    file::{Document, Node, place_of},
};

/// A table whose keys are known. Ask it for each of them, even after one has failed, and then call
/// [`finish`](Self::finish): a key that was never asked for is a mistake.
#[derive(Clone, Debug)]
pub struct Table<'a>(Item<'a>);

impl<'a> Table<'a> {
    pub(in crate::config) fn root(document: &'a Document, pass: Pass) -> Self {
        let (tables, first_fault) = Default::default();
        let reading = Rc::new(Reading { document, pass, tables, first_fault });
        Self::of(Item { reading, node: &document.root, place: String::new() })
    }

    pub(super) fn of(item: Item<'a>) -> Self {
        let table = Self(item);
        table.note(|_| {});
        table
    }

    /// The value of `key`, if there is one and it is a `T`.
    pub fn get<T: Read>(&self, key: &'static str) -> Option<T::Value> {
        self.item(key)?.read::<T>()
    }

    /// As [`get`](Self::get), where a missing key is a mistake.
    pub fn required<T: Read>(&self, key: &'static str) -> Option<T::Value> {
        self.required_item(key)?.read::<T>()
    }

    /// The value of `key`, of any kind.
    pub fn item(&self, key: &'static str) -> Option<Item<'a>> {
        self.note(|asked| asked.keys.extend((!asked.keys.contains(&key)).then_some(key)));
        self.peek(key)
    }

    /// As [`item`](Self::item), where a missing key is a mistake.
    pub fn required_item(&self, key: &'static str) -> Option<Item<'a>> {
        self.item(key).or_else(|| self.0.refuse(format_args!("there is no `{key}`; add it")))
    }

    /// The table under `key`.
    pub fn table(&self, key: &'static str) -> Option<Self> {
        self.item(key)?.table()
    }

    /// Each of a list of tables, `[[key]]`, or the one table `[key]`.
    pub fn tables(&self, key: &'static str) -> Vec<Self> {
        self.item(key).iter().flat_map(Item::list).filter_map(|item| item.table()).collect()
    }

    /// Notes a mistake at `key`, or at the table if it has no such key.
    pub fn refuse<T>(&self, key: &str, problem: impl fmt::Display) -> Option<T> {
        self.peek(key).as_ref().unwrap_or(&self.0).refuse(problem)
    }

    /// Notes a builder's error at the key that it names.
    pub fn accept<T>(&self, result: Result<T, OptionError>) -> Option<T> {
        result.map_or_else(|error| self.blame(&error), Some)
    }

    /// Takes any key that was not asked for to be right, as when the table is not for this program.
    pub fn skip_rest(&self) {
        self.note(|asked| asked.skips_rest = true);
    }

    /// Ends the reading of this table, and of all that came from the same section.
    ///
    /// # Errors
    ///
    /// Gives the first unknown key, since a misspelling causes other mistakes, or else the first mistake.
    pub fn finish(&self) -> Result<(), ConfigError> {
        let Reading { document, tables, first_fault, .. } = &*self.0.reading;
        let tables = tables.borrow();
        let unknown = tables.iter().filter(|(_, asked)| !asked.skips_rest).flat_map(|table| {
            let entries = table.1.table.entries().iter();
            entries.filter(|(key, _)| !table.1.keys.contains(&&**key)).map(move |at| (table, at))
        });
        let Some(((place, asked), (key, node))) = unknown.min_by_key(|(_, (_, node))| node.line)
        else {
            return first_fault.borrow().clone().map_or(Ok(()), Err);
        };
        let is_of_logger = tables.get("").is_some_and(|root| root.keys.contains(&&**key));
        let advice = match nearest::advice(key, &asked.keys) {
            advice if is_of_logger && !advice.starts_with("did") => {
                "it is the logger's, so move it above the first [table]".into()
            }
            advice => advice,
        };
        let problem = format_args!("there is no such key; {advice}");
        Err(document.error(node.line, &place_of(place, key), problem))
    }

    /// The table under `key`, which has to have all of `parts`.
    pub(in crate::config) fn table_of(&self, key: &'static str, parts: &[&str]) -> Option<Self> {
        let item = self.item(key)?;
        let shape = || format!("a table: {{ {} = … }}", parts.join(" = …, "));
        if item.is_table() { item.table() } else { item.misfit(&shape()) }
    }

    pub(in crate::config) fn table_or_empty(&self, key: &'static str) -> Self {
        self.table(key).unwrap_or_else(|| self.empty(key))
    }

    /// The table's own value, at which to note a mistake.
    pub(in crate::config) fn whole(&self) -> &Item<'a> {
        &self.0
    }

    /// The top of the file.
    pub(in crate::config) fn top(&self) -> Self {
        let node = &self.0.reading.document.root;
        Self(Item { node, place: String::new(), ..self.0.clone() })
    }

    pub(in crate::config) fn ships(&self) -> bool {
        self.0.reading.pass.ships
    }

    pub(in crate::config) fn opens(&self) -> bool {
        self.0.reading.pass.opens && self.0.reading.first_fault.borrow().is_none()
    }

    /// Refuses these options of a builder, without ever suggesting them.
    pub(in crate::config) fn only_in_code(&self, keys: &[&str]) {
        if let Some(item) = keys.iter().find_map(|key| self.peek(key)) {
            self.skip_rest();
            item.refuse::<()>(
                "only code can give this, since it is a closure or an object; leave it out, and set \
                 that part up on the builder that `Config::builder` gives",
            );
        }
    }

    /// Refuses more than one of `keys`.
    pub(in crate::config) fn at_most_one(&self, keys: &[&str]) {
        let mut given = keys.iter().filter(|key| self.peek(key).is_some());
        if let (Some(first), Some(second)) = (given.next(), given.next()) {
            self.refuse::<()>(second, format_args!("`{first}` is given too; keep one of the two"));
        }
    }

    /// The table of a value that is written either as a name alone, or as a table with options.
    pub(in crate::config) fn or_empty(item: &Item<'a>) -> Self {
        // The name has no entries, so every key is absent, and a mistake has its line.
        Self::of(item.clone())
    }

    pub(in crate::config) fn peek(&self, key: &str) -> Option<Item<'a>> {
        Some(self.0.child(key, self.0.node.get(key)?))
    }

    fn empty(&self, key: &str) -> Self {
        Self::of(self.0.child(key, Node::EMPTY))
    }

    fn blame<T>(&self, error: &OptionError) -> Option<T> {
        let (option, message) = (error.option(), error.to_string());
        let keys = [option.replace("formatter", "format"), format!("{option}s")];
        let problem = message.split_once("`: ").map_or(&*message, |(_, problem)| problem);
        let problem = problem.replace("`formatter`", "`format`");
        match keys.iter().find_map(|key| self.peek(key)) {
            Some(item) => item.refuse(problem),
            None => self.0.refuse(format_args!("`{}`: {problem}", keys[0])),
        }
    }

    fn note(&self, change: impl FnOnce(&mut Asked<'a>)) {
        let new = || Asked { table: self.0.node, keys: Vec::new(), skips_rest: false };
        change(self.0.reading.tables.borrow_mut().entry(self.0.place.clone()).or_insert_with(new));
    }
}

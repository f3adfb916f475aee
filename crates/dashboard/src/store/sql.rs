//! The parameters of a statement, and what differs between the two dialects.
//!
//! A statement's text is made of this crate's own words and of placeholders. Whatever comes from a
//! query, a request or a record is a parameter.

use std::ops::Range;

use magic_core::sql::Tables;
use magic_query::syntax::Pattern;

use super::filter::ALL_TIME;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Sqlite,
    Postgres,
}

#[derive(Debug, PartialEq)]
pub(super) enum Parameter {
    Integer(i64),
    /// In milliseconds.
    Time(i64),
    Text(String),
    /// For PostgreSQL only.
    Integers(Vec<i64>),
}

pub(super) struct Sql {
    pub(super) dialect: Dialect,
    pub(super) logs: String,
    pub(super) counts: String,
    pub(super) schema: String,
    /// The column that numbers the rows as they arrive.
    pub(super) seq: &'static str,
    pub(super) parameters: Vec<Parameter>,
    /// Those that SQLite's function `finds` knows by their places.
    pub(super) patterns: Vec<Pattern>,
    /// The reader may stop long before the last row.
    pub(super) is_open_ended: bool,
}

impl Sql {
    pub(super) fn new(dialect: Dialect, tables: &Tables) -> Self {
        let [logs, counts, schema] = tables.names();
        let seq = if dialect == Dialect::Sqlite { "rowid" } else { "seq" };
        let (parameters, patterns) = Default::default();
        Self { dialect, logs, counts, schema, seq, parameters, patterns, is_open_ended: false }
    }

    /// The placeholder of a new parameter.
    pub(super) fn bind(&mut self, parameter: Parameter) -> String {
        self.parameters.push(parameter);
        format!("{}{}", self.either('?', '$'), self.parameters.len())
    }

    pub(super) fn integer(&mut self, integer: i64) -> String {
        self.bind(Parameter::Integer(integer))
    }

    pub(super) fn time(&mut self, millis: i64) -> String {
        self.bind(Parameter::Time(millis))
    }

    pub(super) fn text(&mut self, text: &str) -> String {
        self.bind(Parameter::Text(text.into()))
    }

    /// PostgreSQL takes no NUL.
    pub(super) fn takes(&self, text: &str) -> bool {
        self.dialect == Dialect::Sqlite || !text.contains('\0')
    }

    /// The condition that the time in `column` is within `range`.
    pub(super) fn within(&mut self, column: &str, range: &Range<i64>) -> String {
        if range.is_empty() {
            return "FALSE".into();
        }
        let mut condition = format!("{column} >= {}", self.time(range.start));
        if range.end < ALL_TIME.end {
            condition += &format!(" AND {column} < {}", self.time(range.end));
        }
        condition
    }

    pub(super) fn either<T>(&self, sqlite: T, postgres: T) -> T {
        if self.dialect == Dialect::Sqlite { sqlite } else { postgres }
    }
}

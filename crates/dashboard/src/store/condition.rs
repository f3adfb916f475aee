//! A query as a `WHERE` clause.
//!
//! The clause lets every match pass, and as little else as it can. Where SQL cannot say exactly what a
//! condition means, as for numbers and paths in JSON, the query itself then decides on each row. So a
//! query means the same in each store as it does in a file.

use std::ops::Range;

use magic_core::{Level, sql::key};
use magic_query::{
    Path,
    syntax::{Constant, Node, Pattern, Root},
};
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::{
    Filter,
    sql::{Dialect, Sql},
};

/// Conditions past this many are left to the query. Both databases limit the depth of an expression.
const MAX_NODES: usize = 64;
const MAX_CONSTANTS: usize = 100;
/// A longer search may be too complex for PostgreSQL's regular expressions.
const MAX_SEARCH_BYTES: usize = 200;
/// Text up to this length is its own [`key`], and no other text's.
pub(super) const MAX_WHOLE_KEY: usize = 200;

pub(super) struct Condition {
    pub(super) text: String,
    /// Only matches pass.
    pub(super) is_exact: bool,
}

impl Condition {
    /// The matches of `filter` within `range`, which is within its own.
    pub(super) fn new(filter: &Filter, range: &Range<i64>, sql: &mut Sql) -> Self {
        let mut text = sql.within("timestamp", range);
        let mut writer = Writer { sql, nodes: 0, is_exact: true };
        for (place, node) in filter.conditions().enumerate() {
            if place == MAX_NODES {
                writer.is_exact = false;
                break;
            }
            text += &format!(" AND {}", writer.write(node, false, true));
        }
        Self { text, is_exact: writer.is_exact }
    }
}

struct Writer<'s> {
    sql: &'s mut Sql,
    nodes: usize,
    is_exact: bool,
}

impl Writer<'_> {
    /// What is not exact errs towards true, or towards false if it `is_negated`.
    fn write(&mut self, node: &Node, is_negated: bool, is_top: bool) -> String {
        self.nodes += if let Node::And(parts) | Node::Or(parts) = node { parts.len() } else { 0 };
        let has_room = self.nodes <= MAX_NODES;
        let mut join = |parts: &[Node], word| {
            let parts =
                Vec::from_iter(parts.iter().map(|part| self.write(part, is_negated, false)));
            Some(format!("({})", parts.join(word)))
        };
        let exact = match node {
            _ if !has_room => None,
            Node::And(parts) if parts.is_empty() => Some("TRUE".into()),
            Node::And(parts) => join(parts, " AND "),
            Node::Or(parts) => join(parts, " OR "),
            Node::Not(inner) => Some(format!("NOT ({})", self.write(inner, !is_negated, false))),
            _ => self.exact(node, is_top),
        };
        exact.unwrap_or_else(|| {
            self.is_exact = false;
            let needed = if is_negated || !has_room { None } else { self.needed(node) };
            needed.unwrap_or_else(|| if is_negated { "FALSE" } else { "TRUE" }.into())
        })
    }

    /// A condition that is true or false as `node` is, and never `NULL`.
    fn exact(&mut self, node: &Node, is_top: bool) -> Option<String> {
        Some(match node {
            Node::Level(comparison, wanted) => {
                let levels =
                    Level::ALL.into_iter().filter(|level| comparison.accepts(level.cmp(wanted)));
                let levels = Vec::from_iter(levels);
                let listed = self.one_of("level", levels.iter().map(|level| level.as_str()));
                // SQLite takes the partial index only for its very words.
                let is_indexed = is_top && levels.iter().all(|level| *level >= Level::Warn);
                let index =
                    if is_indexed { "level IN ('warn', 'error', 'fatal') AND " } else { "" };
                format!("{index}{listed}")
            }
            Node::Time(comparison, time) => {
                // With an index, SQLite would gather the sides of an `or`, and sort all of it.
                let column = self.sql.either("+timestamp", "timestamp");
                format!("{column} {} {}", comparison.as_str(), self.sql.time(time.as_millis()))
            }
            Node::Search(pattern) if self.sql.dialect == Dialect::Sqlite => {
                self.finds_in_message(pattern)
            }
            Node::Search(pattern) => {
                let text = pattern.as_str();
                (text.len() <= MAX_SEARCH_BYTES && self.sql.takes(text)).then_some(())?;
                format!("message ~ {}", self.sql.text(&in_any_case(text)))
            }
            Node::Matches(path, pattern)
                if self.sql.dialect == Dialect::Sqlite && path.root() == Root::Message =>
            {
                self.finds_in_message(pattern)
            }
            Node::Exists(path) => format!("{} IS NOT NULL", self.unindexed(text_column(path)?)),
            Node::Equals(path, constants) => {
                let (column, texts) = (text_column(path)?, self.texts(constants)?);
                texts.iter().all(|text| text.len() <= MAX_WHOLE_KEY).then_some(())?;
                // The index of services is in the order of time only for one of them.
                let is_ordered = is_top && (column != "service" || texts.len() == 1);
                let column = if is_ordered { column.into() } else { self.unindexed(column) };
                format!("({column} IS NOT NULL AND {})", self.one_of(&column, texts.into_iter()))
            }
            _ => return None,
        })
    }

    /// A condition that is true wherever `node` is.
    fn needed(&mut self, node: &Node) -> Option<String> {
        let (path, constants) = match node {
            Node::Tag(pattern) => return Some(self.contains(&["tags"], pattern)),
            Node::Style(_) => return Some("styles IS NOT NULL".into()),
            Node::Equals(path, constants) => (path, &constants[..]),
            Node::Exists(path) | Node::Compare(path, ..) | Node::Matches(path, _) => {
                (path, &[][..])
            }
            _ => return None,
        };
        let columns: &[&str] = match path.root() {
            Root::Id => {
                let keys = Vec::from_iter(self.texts(constants)?.into_iter().map(key));
                return Some(self.one_of("id", keys.iter().map(|key| &**key)));
            }
            Root::Context => &["context"],
            Root::Error => &["error"],
            Root::Metadata => &["metadata"],
            Root::Trace => &["trace"],
            Root::Bare => &["context", "metadata", "extra"],
            _ => return None,
        };
        let is_number =
            |constant: &Constant| magic_query::to_f64(&constant.as_str().into()).is_some();
        let is_whole =
            |constant: &Constant| constant.as_str().bytes().all(|byte| byte.is_ascii_digit());
        // However a whole number is written, it has its digits in a row, or else an exponent.
        if (1..=8).contains(&constants.len())
            && constants.iter().all(|it| is_whole(it) || !is_number(it))
        {
            let mut each =
                Vec::from_iter(constants.iter().map(|it| self.contains(columns, it.as_str())));
            if constants.iter().any(is_number) {
                let exponent =
                    self.sql.text(self.sql.either("*[0-9][eE][-+0-9]*", "[0-9][eE][-+0-9]"));
                let test = self.sql.either(" GLOB", "::text ~");
                each.extend(columns.iter().map(|column| format!("{column}{test} {exponent}")));
            }
            return Some(format!("({})", each.join(" OR ")));
        }
        let mut names =
            path.keys().iter().filter(|key| !key.bytes().all(|byte| byte.is_ascii_digit()));
        Some(self.contains(columns, names.next_back().map_or("", String::as_str)))
    }

    /// The constants, if all are text.
    fn texts<'c>(&self, constants: &'c [Constant]) -> Option<Vec<&'c str>> {
        let text = |constant: &'c Constant| match constant {
            Constant::Text(text) if self.sql.takes(text) => Some(text.as_str()),
            _ => None,
        };
        (1..=MAX_CONSTANTS)
            .contains(&constants.len())
            .then(|| constants.iter().map(text).collect())?
    }

    fn one_of<'t>(&mut self, column: &str, texts: impl Iterator<Item = &'t str>) -> String {
        let places = Vec::from_iter(texts.map(|text| self.sql.text(text)));
        if places.is_empty() {
            "FALSE".into()
        } else {
            format!("{column} IN ({})", places.join(", "))
        }
    }

    /// True if the JSON in one of `columns` has the longest stretch of `text` that no writer escapes.
    fn contains(&mut self, columns: &[&str], text: &str) -> String {
        let is_plain =
            |character: char| character.is_ascii_alphanumeric() || " -_.:@/".contains(character);
        let stretch =
            text.split(|character| !is_plain(character)).max_by_key(|stretch| stretch.len());
        let place = self.sql.text(stretch.unwrap_or_default());
        let each = Vec::from_iter(columns.iter().map(|column| {
            self.sql.either(
                format!("instr({column}, {place}) > 0"),
                format!("strpos({column}::text, {place}) > 0"),
            )
        }));
        format!("({})", each.join(" OR "))
    }

    fn finds_in_message(&mut self, pattern: &Pattern) -> String {
        self.sql.patterns.push(pattern.clone());
        format!("finds({}, message)", self.sql.patterns.len() - 1)
    }

    fn unindexed(&self, column: &str) -> String {
        format!("{}{column}", self.sql.either("+", ""))
    }
}

/// The column that holds the text at `path`, if there is one.
fn text_column(path: &Path) -> Option<&'static str> {
    match path.root() {
        Root::Id => Some("id"),
        Root::Message => Some("message"),
        Root::Service => Some("service"),
        Root::Environment => Some("environment"),
        Root::LoggerId => Some("logger_id"),
        Root::Trace if path.keys() == ["traceId"] => Some("trace_id"),
        _ => None,
    }
}

/// A regular expression of PostgreSQL's for `text` under Unicode's simple case folding. Its own `~*` and
/// `ILIKE` go by the database's locale.
fn in_any_case(text: &str) -> String {
    let each = text.chars().map(|character| {
        let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
        class.case_fold_simple();
        let cases = class.iter().flat_map(|range| range.start()..=range.end());
        match &Vec::from_iter(cases.map(String::from))[..] {
            [_] if character.is_ascii_punctuation() => format!("\\{character}"),
            [only] => only.clone(),
            cases => format!("(?:{})", cases.join("|")),
        }
    });
    each.collect()
}

#[cfg(test)]
mod tests {
    use magic_core::sql::Tables;
    use magic_query::Query;

    use super::*;
    use crate::store::sql::Parameter;

    #[test]
    fn no_word_of_a_query_reaches_a_statement() {
        let query = r#"zqx and service = "zqx'; --" or not (id in (zqx, "zqx)") and tag = zqx) or zqx.zqx > 7979
            or context."zqx'" = zqx or message ~ zqx or style = zqx or trace.traceId = zqx or time > 1979797979"#;
        let filter = Filter::new(Query::parse(query).unwrap());
        for dialect in [Dialect::Sqlite, Dialect::Postgres] {
            let mut sql = Sql::new(dialect, &Tables::new("logs").unwrap());
            let text = Condition::new(&filter, &filter.range, &mut sql).text;
            assert!(
                !text.contains("zq") && !text.contains("7979") && !text.contains('\''),
                "{text}"
            );
            assert!(sql.parameters.contains(&Parameter::Text("zqx'; --".into())));
        }
    }
}

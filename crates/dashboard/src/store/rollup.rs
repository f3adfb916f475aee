//! Reading the counts that writers keep for each minute and hour.

use std::ops::Range;

use magic_core::{Level, Record, Timestamp};
use magic_query::syntax::{Constant, Node, Root};

use super::{Filter, Flow, Reader, Result, condition::MAX_WHOLE_KEY, sql::Sql};

/// The records of one level and service, and of one start or name.
pub(super) struct Group<'a> {
    pub(super) start: i64,
    pub(super) level: Level,
    pub(super) service: &'a str,
    pub(super) name: &'a str,
    pub(super) count: u64,
}

/// Whether the level and the service of a record, and its time, decide if it matches.
pub(super) fn can_answer(filter: &Filter) -> bool {
    fn is_counted(node: &Node) -> bool {
        // The counts tell neither no service from an empty one, nor a long one from its key.
        let is_name = |constant: &Constant| matches!(constant, Constant::Text(text) if (1..=MAX_WHOLE_KEY).contains(&text.len()));
        match node {
            Node::And(parts) | Node::Or(parts) => parts.iter().all(is_counted),
            Node::Not(inner) => is_counted(inner),
            Node::Level(..) => true,
            Node::Equals(path, constants) => {
                path.root() == Root::Service && constants.iter().all(is_name)
            }
            _ => false,
        }
    }
    filter.conditions().all(is_counted)
}

impl Reader<'_> {
    /// Gives `each` the groups of one `kind` that match, in whole `span`s. Those of `all` records are
    /// apart by their start, and the others by their name.
    pub(super) fn groups(
        &mut self,
        filter: &Filter,
        (span, range): (i64, &Range<i64>),
        kind: &str,
        mut each: impl FnMut(Group<'_>),
    ) -> Result<()> {
        if range.is_empty() {
            return Ok(());
        }
        let mut sql = self.sql();
        let rows = counted(&mut sql, kind, span, range);
        let text = if kind == "all" {
            format!("SELECT level, service, name, count, start {rows}")
        } else {
            format!(
                "SELECT level, service, name, CAST(sum(count) AS bigint) {rows} GROUP BY level, service, name"
            )
        };
        self.select(&sql, &text, |cells| {
            let [level, service, name] =
                [0, 1, 2].map(|place| cells.text(place).unwrap_or_default());
            let [count, start] = [3, 4].map(|place| cells.integer(place).unwrap_or_default());
            let level = level.parse().unwrap_or(Level::Info);
            let is_match = filter.conditions().all(|node| {
                let mut model = Record::new("", Timestamp::default(), level, "");
                model.set_service(service);
                node.holds(&model)
            });
            if is_match {
                each(Group { start, level, service, name, count: count.max(0) as u64 });
            }
            Flow::Continue(())
        })
    }

    /// The start of each `span` in `range` that has records, and how many.
    pub(super) fn totals(&mut self, span: i64, range: &Range<i64>) -> Result<Vec<(i64, i64)>> {
        let (mut sql, mut totals) = (self.sql(), Vec::new());
        let rows = counted(&mut sql, "all", span, range);
        self.select(
            &sql,
            &format!("SELECT start, CAST(sum(count) AS bigint) {rows} GROUP BY start"),
            |cells| {
                totals.extend(cells.integer(0).zip(cells.integer(1)));
                Flow::Continue(())
            },
        )?;
        Ok(totals)
    }
}

fn counted(sql: &mut Sql, kind: &str, span: i64, range: &Range<i64>) -> String {
    let (span, kind, within) =
        (sql.integer(span / 1000), sql.text(kind), sql.within("start", range));
    format!("FROM {} WHERE span = {span} AND kind = {kind} AND {within}", sql.counts)
}

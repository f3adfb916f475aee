//! The flags that choose records.

use std::time::SystemTime;

use clap::Args;
use magic_core::{Level, Style, Timestamp};
use magic_query::{Query, QueryError, Zone};

#[derive(Args)]
pub(crate) struct Filters {
    /// Only records at this level or above: trace, debug, info, warn, error or fatal
    #[arg(short, long, help_heading = "Filters")]
    level: Option<Level>,

    /// Only records with this tag, such as db.query or 'db.*'; with any of several
    #[arg(long, value_delimiter = ',', help_heading = "Filters")]
    tag: Vec<String>,

    /// Only records with this style somewhere in the message, such as red or red.bold; given again, with any of them
    #[arg(long, help_heading = "Filters")]
    style: Vec<Style>,

    /// Only records from this time on: -15m, yesterday, 2025-12-15, '2025-12-15 03:34'
    #[arg(long, value_name = "TIME", value_parser = time, allow_hyphen_values = true, help_heading = "Filters")]
    since: Option<Timestamp>,

    /// Only records before this time
    #[arg(long, value_name = "TIME", value_parser = time, allow_hyphen_values = true, help_heading = "Filters")]
    until: Option<Timestamp>,

    /// Only records that match, as in 'level >= warn and user.id = 42'; given again, all must
    ///
    /// A condition is a word or "some words" to find in the message; FIELD = VALUE, or !=, <, <=, >, >=;
    /// FIELD ~ "regex"; FIELD in (a, b); or FIELD exists. Join them with and, or, not and parentheses.
    ///
    /// A field is level, time, message, tag, style, service, id, or a dotted path such as user.id or
    /// error.message.
    #[arg(short, long, value_parser = QueryParser, help_heading = "Filters")]
    query: Vec<Query>,
}

impl Filters {
    /// `--since` and `--until`.
    pub(crate) fn times(&self) -> [Option<Timestamp>; 2] {
        [self.since, self.until]
    }

    /// All of them as one.
    pub(crate) fn query(&self) -> Query {
        let flags = [
            self.level.map(Query::at_least),
            self.since.map(Query::since),
            self.until.map(Query::before),
            self.tag.iter().map(Query::tag).reduce(Query::or),
            self.style.iter().cloned().map(Query::style).reduce(Query::or),
        ];
        flags
            .into_iter()
            .flatten()
            .chain(self.query.iter().cloned())
            .fold(Query::default(), Query::and)
    }
}

fn time(text: &str) -> Result<Timestamp, QueryError> {
    magic_query::parse_time(text, SystemTime::now().into(), &Zone::local())
}

/// clap's own message would repeat the whole query, however long, before the one that points into it.
#[derive(Clone)]
struct QueryParser;

impl clap::builder::TypedValueParser for QueryParser {
    type Value = Query;

    fn parse_ref(
        &self,
        command: &clap::Command,
        _: Option<&clap::Arg>,
        text: &std::ffi::OsStr,
    ) -> Result<Query, clap::Error> {
        Query::parse(&text.to_string_lossy()).map_err(|error| {
            let message = format!("in the query, {error}\n");
            clap::Error::raw(clap::error::ErrorKind::ValueValidation, message).with_cmd(command)
        })
    }
}

//! The `stats` command.

mod json;
mod numbers;
mod spans;
mod summary;
mod table;
mod tally;

use std::{
    io::{self, BufWriter, Write},
    mem,
    num::NonZeroUsize,
};

use clap::{Args, ValueEnum};
use magic_core::{Record, Timestamp, Value};
use magic_query::{Path, QueryError, syntax::Root};
use magic_transport_console::Stream;

use self::{
    numbers::Measure,
    spans::Every,
    summary::{Group, Row, Summary},
    table::{Table, thousands},
    tally::{Counts, MAX_GROUPS_OF_RECORD, MAX_VALUE_BYTES, Plan},
};
use crate::{
    arguments::Color,
    filters::Filters,
    input::Input,
    report::Report,
    scan::{Fold, scan},
};

/// Without `--of` a group is a few counts. With it, each field of a group takes some kilobytes.
const MAX_GROUPS: usize = 100_000;
const MAX_DISTRIBUTIONS: usize = 10_000;

#[derive(Args)]
pub(crate) struct Stats {
    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    filters: Filters,

    /// Group by these fields, named as in a query, such as service,user.id; with no other flag, by level
    #[arg(long, value_name = "FIELDS", value_parser = fields, help_heading = "Groups")]
    by: Vec<Fields>,

    /// Group by spans of local time, such as 10s, 1m, 6h or 1d
    #[arg(long, value_name = "LENGTH", help_heading = "Groups")]
    every: Option<Every>,

    /// Show only this many of the busiest groups, and the rest as one
    #[arg(long, value_name = "COUNT", help_heading = "Groups")]
    top: Option<NonZeroUsize>,

    /// The most groups to hold in memory [default: 100000, or with --of 10000 shared among its fields]
    #[arg(long, value_name = "COUNT", help_heading = "Groups")]
    max_groups: Option<NonZeroUsize>,

    /// Measure these numeric fields, such as ms,response.bytes
    #[arg(long, value_name = "FIELDS", value_parser = fields, help_heading = "Numbers")]
    of: Vec<Fields>,

    /// What to show of them: min, max, mean, sum, or percentiles such as p99.9
    #[arg(
        long,
        value_name = "MEASURES",
        value_delimiter = ',',
        default_value = "min,mean,p50,p90,p99,max",
        requires = "of",
        help_heading = "Numbers"
    )]
    show: Vec<Measure>,

    /// When to use colour; auto follows the terminal, NO_COLOR and CLICOLOR_FORCE
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    color: Color,

    /// A table with bars, or one JSON object
    #[arg(long, value_name = "FORM", default_value = "pretty", help_heading = "Output")]
    output: Output,
}

#[derive(Clone, Copy, ValueEnum)]
enum Output {
    Pretty,
    Json,
}

#[derive(Clone)]
struct Fields(Vec<Path>);

/// A comma in a quoted key is part of the key, so a field ends at the first comma that leaves it whole.
fn fields(mut text: &str) -> Result<Fields, QueryError> {
    let mut paths = Vec::new();
    while let Some((path, rest)) = text
        .match_indices(',')
        .find_map(|(comma, _)| Some((Path::parse(&text[..comma]).ok()?, &text[comma + 1..])))
    {
        paths.push(path);
        text = rest;
    }
    paths.push(Path::parse(text)?);
    Ok(Fields(paths))
}

impl Stats {
    fn plan(&self) -> Plan {
        let [mut by, of] = [&self.by, &self.of].map(|given| {
            given.iter().flat_map(|fields| &fields.0).fold(Vec::new(), |mut distinct, path| {
                distinct.extend((!distinct.contains(path)).then(|| path.clone()));
                distinct
            })
        });
        if by.is_empty() && of.is_empty() && self.every.is_none() {
            by.extend(Path::parse("level"));
        }
        let most = if of.is_empty() { MAX_GROUPS } else { MAX_DISTRIBUTIONS.div_ceil(of.len()) };
        let max_groups = self.max_groups.map_or(most, NonZeroUsize::get);
        Plan { by, every: self.every.clone(), of, max_groups }
    }
}

impl<'a> Fold for &'a Plan {
    type Part = Counts<'a>;

    fn needs_ids(&self) -> bool {
        self.by.iter().chain(&self.of).any(|path| path.root() == Root::Id)
    }

    fn new_part(&self) -> Counts<'a> {
        Counts::new(self)
    }

    /// The level and the time of a line of text are made up, and would bend the figures.
    fn add(&self, counts: &mut Counts<'a>, record: Record<'_>, is_text: bool) {
        if is_text { counts.text_lines += 1 } else { counts.add(&record) }
    }
}

pub(crate) fn run(options: &Stats, report: &mut Report) -> io::Result<()> {
    let plan = &options.plan();
    let mut counts = Counts::new(plan);
    scan(&options.input, &options.filters.query(), &plan, report, |part| {
        counts.merge(mem::replace(part, Counts::new(plan)));
        Ok(())
    })?;
    tell_of(&counts, report);
    let window = options.filters.times().map(|time| time.map(Timestamp::as_millis));
    let summary = Summary::new(counts, options.top.map(NonZeroUsize::get), window);
    for (index, path) in plan.by.iter().enumerate().filter(|_| summary.total.count() > 0) {
        let has_value = |row: &Row| {
            matches!(row.group, Group::Other)
                || row.group.values().nth(index).is_some_and(|it| it != Value::Null)
        };
        if !summary.rows.iter().any(has_value) {
            report.note(format_args!("no record has a value for {path}"));
        }
    }
    if summary.gaps_left_out > 0 {
        report.note(format_args!(
            "runs of empty spans that were too long to show: {}; use a longer --every, or --since \
             and --until",
            summary.gaps_left_out
        ));
    }
    let mut out = BufWriter::new(Stdout);
    match options.output {
        Output::Json => json::write(&summary, &options.show, &mut out)?,
        Output::Pretty => {
            let depth = Stream::Stdout.color_depth(options.color.into());
            let width = Stream::Stdout.width();
            Table { summary: &summary, measures: &options.show, depth, width }.write(&mut out)?;
        }
    }
    out.flush()
}

/// Says what the figures leave out.
fn tell_of(counts: &Counts<'_>, report: &mut Report) {
    let Counts { plan, total, .. } = counts;
    if counts.text_lines > 0 {
        let count = thousands(counts.text_lines);
        report.note(format_args!("lines of text, which are not counted as records: {count}"));
    }
    for (path, numbers) in plan.of.iter().zip(&total.numbers) {
        if numbers.not_numbers > 0 {
            let count = thousands(numbers.not_numbers);
            report.note(format_args!(
                "values of {path} that are not numbers, and were left out: {count}"
            ));
        } else if numbers.count() == 0 && total.count() > 0 {
            report.note(format_args!("no record has a value for {path}"));
        }
    }
    if counts.cut_values > 0 {
        let count = thousands(counts.cut_values);
        report.note(format_args!(
            "values that were grouped by their first {MAX_VALUE_BYTES} bytes: {count}"
        ));
    }
    if counts.ungrouped > 0 {
        report.shortfall(format_args!(
            "records that are in no group, since their lists would put them in more than {}: {}",
            thousands(MAX_GROUPS_OF_RECORD),
            thousands(counts.ungrouped)
        ));
    }
    if counts.overflow.count() > 0 {
        report.shortfall(format_args!(
            "there are more than {} groups, so some, which may be busy ones, are counted as (other); \
             group more coarsely, filter, or raise --max-groups",
            thousands(plan.max_groups)
        ));
    }
}

/// Standard output, which waits at a full pipe.
struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Stream::Stdout.write(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

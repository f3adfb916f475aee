//! `magiclog validate`, which holds a producer's output to docs/specification.md.

mod findings;
mod ids;
mod members;
mod ranges;
mod spelling;
mod syntax;

use std::{io, num::NonZeroUsize};

use clap::{Args, ValueEnum};
use magic_reader::{RawLines, ReadError};

use self::{
    findings::{Findings, Rule, WHOLE},
    ids::Ids,
};
use crate::{
    input::{self, Input},
    report::Report,
};

#[derive(Args)]
pub(crate) struct Validate {
    #[command(flatten)]
    input: Input,

    /// Fail on a warning too
    #[arg(long)]
    strict: bool,

    /// Lines for people, or a JSON line for each finding and one for the summary
    #[arg(long, value_name = "FORM", default_value = "pretty", help_heading = "Output")]
    output: Output,

    /// Print this many findings of each kind, and only count the rest
    #[arg(long, value_name = "COUNT", default_value_t = 10, help_heading = "Output")]
    limit: u64,

    /// Compare each id with at least this many before it
    #[arg(long, value_name = "COUNT", default_value = "900000", help_heading = "Input")]
    id_window: NonZeroUsize,
}

#[derive(Clone, Copy, ValueEnum)]
enum Output {
    Pretty,
    Json,
}

pub(crate) fn run(options: &Validate, report: &mut Report) -> io::Result<()> {
    options.input.note_terminal(report);
    let mut findings = Findings::new(options);
    let mut ids = Ids::new(options.id_window);
    for path in options.input.paths() {
        match input::open_bytes(path) {
            Ok((name, bytes)) => {
                findings.start_file(name.clone());
                let Input { max_line_bytes, max_expansion, .. } = options.input;
                let checked = RawLines::with_limits(bytes, max_line_bytes, max_expansion)
                    .and_then(|lines| check_lines(lines, &mut ids, &mut findings));
                let Err(error) = checked else { continue };
                input::report_failure(&name, &error, report);
            }
            Err(error) => report.shortfall(format_args!("cannot open {}: {error}", path.display())),
        }
        findings.count_unread_file();
    }
    if !findings.is_valid() {
        report.fall_short();
    }
    findings.finish(ids.has_forgotten().then_some(options.id_window))
}

fn check_lines(
    mut lines: RawLines,
    ids: &mut Ids,
    findings: &mut Findings,
) -> Result<(), ReadError> {
    let mut is_empty = true;
    while !findings.is_settled() {
        match lines.next_line() {
            Ok(Some((_, line))) if line.trim_ascii().is_empty() => continue,
            Ok(Some((number, line))) => {
                findings.start_line(number);
                if let Some(record) = syntax::parse(line, findings) {
                    members::check(&record, findings);
                    ids.check(&record, findings);
                }
            }
            Ok(None) => break,
            Err(ReadError::TooLong { line, max_bytes, .. }) => {
                findings.start_line(line);
                findings.violation(
                    Rule::Size,
                    WHOLE,
                    format_args!(
                        "the line is over {max_bytes} bytes, and was not checked; shorten the \
                         record, or raise --max-line-bytes here and wherever it is read"
                    ),
                );
            }
            Err(error) => return Err(error),
        }
        is_empty = false;
    }
    findings.end_lines();
    if let Some(encoding) = lines.encoding() {
        findings.warning(
            Rule::Encoding,
            WHOLE,
            format_args!("the log is {encoding}; write UTF-8 with no byte-order mark"),
        );
    }
    if is_empty && !findings.is_settled() {
        findings.warning(Rule::Empty, WHOLE, "the log holds no record");
    }
    Ok(())
}

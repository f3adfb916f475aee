//! Going through the records that pass a filter, on every core.

use std::io;

use magic_core::Record;
use magic_query::Query;
use magic_reader::{Item, Work};

use crate::{
    input::{self, Input},
    made_ids::MadeIds,
    report::Report,
};

/// What a command makes of records.
pub(crate) trait Fold: Sync {
    /// The result for some records that follow each other.
    type Part: Send;

    /// If not, a record that had no id has an empty one.
    fn needs_ids(&self) -> bool;

    fn new_part(&self) -> Self::Part;

    /// If `is_text`, the record stands in for a line that is none.
    fn add(&self, part: &mut Self::Part, record: Record<'_>, is_text: bool);
}

/// Folds what passes `filter`, file by file. `take` gets the parts in order, and must empty each; if it fails, that
/// ends the scan. What cannot be read is reported, and passed over.
pub(crate) fn scan<F: Fold>(
    input: &Input,
    filter: &Query,
    fold: &F,
    report: &mut Report,
    mut take: impl FnMut(&mut F::Part) -> io::Result<()> + Send,
) -> io::Result<()> {
    let (filtered, mut hidden_text) = (Filtered::new(input, filter, fold), 0);
    for path in input.paths() {
        let Some((name, mut reader)) = input.open(path, report) else { continue };
        reader.in_parallel(&filtered, |(part, hidden), error| {
            hidden_text += std::mem::take(hidden);
            take(part).map(|()| {
                error.iter().for_each(|error| input::report_failure(&name, error, report))
            })
        })?;
        input::report_notes(&name, reader.notes(), report);
    }
    report_hidden_text(hidden_text, report);
    Ok(())
}

/// A filter on fields leaves out all that could not be read as a record, which the user may not expect.
pub(crate) fn report_hidden_text(lines: u64, report: &Report) {
    if lines > 0 {
        report.note(format_args!("lines of text that the filter left out: {lines}"));
    }
}

pub(crate) struct Filtered<'a, F> {
    filter: &'a Query,
    fold: &'a F,
    needs_ids: bool,
    made_ids: MadeIds,
}

impl<'a, F: Fold> Filtered<'a, F> {
    pub(crate) fn new(input: &Input, filter: &'a Query, fold: &'a F) -> Self {
        Self {
            filter,
            fold,
            needs_ids: fold.needs_ids() || filter.reads_id(),
            made_ids: MadeIds::new(input),
        }
    }
}

impl<F: Fold> Work for Filtered<'_, F> {
    /// With the number of lines of text that did not pass.
    type Part = (F::Part, u64);

    fn needs_ids(&self) -> bool {
        self.needs_ids
    }

    fn new_part(&self) -> Self::Part {
        (self.fold.new_part(), 0)
    }

    fn add(&self, (part, hidden_text): &mut Self::Part, item: Item<'_>) {
        let is_text = item.text().is_some();
        let record =
            if self.needs_ids { self.made_ids.record(item) } else { item.into_record(false) };
        if self.filter.matches(&record) {
            self.fold.add(part, record, is_text);
        } else {
            *hidden_text += u64::from(is_text);
        }
    }
}

//! The visuals that are drawn once. Each has a builder that makes its record, and a drawer that draws
//! from that record alone.

mod diff;
mod diff_lines;
mod grid;
mod link;
mod panel;
mod rule;
mod table;
mod table_lines;

pub use diff::Diff;
pub use grid::Border;
pub use link::Link;
use magic_core::{Hint, Object, Record, StyledText, visual};
pub use panel::Panel;
pub use rule::{Header, Separator};
pub use table::Table;

use crate::text::painted;

/// Has a console draw a stored visual as it did when that was logged. Any other record is left alone.
pub fn recognize(record: &mut Record<'_>) {
    let drawers = [
        rule::HEADER,
        rule::SEPARATOR,
        panel::PANEL,
        table::TABLE,
        diff::DIFF,
        link::LINK,
        crate::progress::PROGRESS,
    ];
    let drawer =
        record.tags().iter().find_map(|tag| drawers.into_iter().find(|drawer| drawer.tag() == tag));
    if let Some(drawer) = drawer {
        record.hints_mut().push(Hint::Drawn(drawer));
    }
}

/// The line that ends the drawing of a record that lost a part to a limit.
fn cut_notice(record: &Record<'_>) -> Option<StyledText> {
    record
        .tags()
        .iter()
        .any(|tag| tag == Record::CUT_TAG)
        .then(|| painted("warning", Record::CUT_MARK))
}

fn data<'r, 'a>(record: &'r Record<'a>) -> Option<&'r Object<'a>> {
    record.field(visual::FIELD)?.as_object()
}

//! The visuals that are drawn once. Each has a builder that makes its record, and a drawer that draws
//! from that record alone.

mod diff;
mod diff_lines;
mod grid;
mod link;
mod panel;
mod rule;
mod table;

pub use diff::Diff;
pub use grid::Border;
pub use link::Link;
use magic_core::{Hint, Object, Record, visual};
pub use panel::Panel;
pub use rule::{Header, Separator};
pub use table::Table;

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

fn data<'r, 'a>(record: &'r Record<'a>) -> Option<&'r Object<'a>> {
    record.field(visual::FIELD)?.as_object()
}

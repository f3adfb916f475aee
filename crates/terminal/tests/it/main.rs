//! The tests of magic-terminal.

mod progress;
mod theme_files;
mod themes;
mod visuals;

use magic_core::{Record, StyledText};
use magic_transport_console::{Part, Pretty};

/// The record as a console would show it, without its time.
fn shown(pretty: Pretty, record: &Record<'_>, width: Option<usize>) -> String {
    let mut out = Vec::new();
    pretty.hide(Part::Time).write(record, width, &mut out);
    String::from_utf8(out).unwrap()
}

fn markup(ansi: &str) -> String {
    let mut text = StyledText::from_ansi(ansi);
    text.optimize();
    text.to_markup()
}

//! The tests of magic-format-plain.

mod presets;
mod templates;

use magic_format_plain::PlainFormat;
use magic_testing::{formatted, samples};

/// The ordinary sample, without the end of its last line.
fn line(format: &PlainFormat) -> String {
    formatted(format, &samples()[..1]).strip_suffix('\n').unwrap().to_owned()
}

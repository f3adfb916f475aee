//! Drawing text into a buffer while keeping track of the column.

use magic_core::{Appearance, ColorDepth, visible};
use unicode_width::UnicodeWidthStr;

const TAB_COLUMNS: usize = 4;

pub(crate) struct Canvas<'a> {
    out: &'a mut Vec<u8>,
    depth: ColorDepth,
    column: usize,
    /// The spaces that are written only if something follows them on the line.
    owed_spaces: usize,
}

impl<'a> Canvas<'a> {
    pub(crate) fn new(out: &'a mut Vec<u8>, depth: ColorDepth) -> Self {
        Self { out, depth, column: 0, owed_spaces: 0 }
    }

    pub(crate) fn column(&self) -> usize {
        self.column
    }

    /// Draws `text` on this line. Whatever in it could drive a terminal is spelled out.
    pub(crate) fn draw(&mut self, text: &str, look: Appearance) {
        for (index, run) in text.split('\t').enumerate() {
            if index > 0 {
                self.skip(TAB_COLUMNS);
            }
            if !run.is_empty() {
                self.pay_spaces();
                look.write_ansi(run, self.depth, self.out);
                self.column += width(run);
            }
        }
    }

    /// Makes what follows a hyperlink to `url`, where there is colour. An empty one ends the link.
    pub(crate) fn link_to(&mut self, url: Option<&str>) {
        let Some(url) = url.filter(|_| self.depth != ColorDepth::None) else { return };
        self.pay_spaces();
        self.out.extend_from_slice(b"\x1b]8;;");
        for byte in url.bytes() {
            match byte {
                b'!'..=b'~' => self.out.push(byte),
                _ => self.out.extend_from_slice(format!("%{byte:02X}").as_bytes()),
            }
        }
        self.out.extend_from_slice(b"\x1b\\");
    }

    fn pay_spaces(&mut self) {
        self.out.extend(std::iter::repeat_n(b' ', std::mem::take(&mut self.owed_spaces)));
    }

    pub(crate) fn skip(&mut self, columns: usize) {
        self.column += columns;
        self.owed_spaces += columns;
    }

    pub(crate) fn skip_to(&mut self, column: usize) {
        self.skip(column.saturating_sub(self.column));
    }

    /// Ends the line, and moves to `column` of the next.
    pub(crate) fn new_line(&mut self, column: usize) {
        self.out.push(b'\n');
        (self.column, self.owed_spaces) = (column, column);
    }
}

/// The columns that `text` takes once drawn.
pub(crate) fn width(text: &str) -> usize {
    let shown = visible(text);
    if shown.is_ascii() { shown.len() } else { shown.width() }
}

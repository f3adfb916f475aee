//! Drawing text into a buffer while keeping track of the column.

use magic_core::{ColorDepth, visible};
use unicode_width::UnicodeWidthStr;

use crate::pen::Pen;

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
    pub(crate) fn draw(&mut self, text: &str, pen: &Pen) {
        if is_printable(text) {
            return self.draw_printable(text.as_bytes(), pen);
        }
        for (index, run) in text.split('\t').enumerate() {
            if index > 0 {
                self.skip(TAB_COLUMNS);
            }
            if !run.is_empty() {
                self.pay_spaces();
                pen.write(visible(run).as_bytes(), self.out);
                self.column += width(run);
            }
        }
    }

    /// Draws what is known to be printable ASCII.
    #[inline(always)]
    pub(crate) fn draw_printable(&mut self, text: &[u8], pen: &Pen) {
        if !text.is_empty() {
            self.pay_spaces();
            pen.write(text, self.out);
            self.column += text.len();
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

    #[inline(always)]
    fn pay_spaces(&mut self) {
        match std::mem::take(&mut self.owed_spaces) {
            0 => {}
            1 => self.out.push(b' '),
            count => self.out.resize(self.out.len() + count, b' '),
        }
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

/// Whether `text` is ASCII of one column a byte.
pub(crate) fn is_printable(text: &str) -> bool {
    all_bytes(text.as_bytes(), |byte| matches!(byte, b' '..=b'~'))
}

/// Tests blocks of a fixed size, which may overlap. Each compiles to a few vector instructions.
#[inline(always)]
pub(crate) fn all_bytes(bytes: &[u8], accept: impl Fn(u8) -> bool) -> bool {
    let whole = |block: &[u8; 16]| block.iter().fold(true, |all, byte| all & accept(*byte));
    let mut block = [0; 16];
    if let Some(last) = bytes.last_chunk() {
        return bytes.as_chunks().0.iter().all(whole) && whole(last);
    } else if let (Some(first), Some(last)) = (bytes.first_chunk::<8>(), bytes.last_chunk::<8>()) {
        block[..8].copy_from_slice(first);
        block[8..].copy_from_slice(last);
    } else if let (Some(first), Some(last)) = (bytes.first_chunk::<4>(), bytes.last_chunk::<4>()) {
        block.copy_from_slice([*first, *last, *first, *last].as_flattened());
    } else {
        return bytes.iter().all(|byte| accept(*byte));
    }
    whole(&block)
}

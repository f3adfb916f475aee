//! Rendering styled text for a terminal.

use super::{Appearance, Color, ColorDepth, Styled, Theme};
use crate::visible;

impl Styled<'_> {
    /// The text with ANSI escape sequences for its styles, in the nearest colours of `depth`.
    ///
    /// Line feeds and tabs stay. Any other character that could drive a terminal is spelled out, as
    /// by [`visible`].
    pub fn to_ansi(&self, depth: ColorDepth, theme: &dyn Theme) -> String {
        let mut out = Vec::new();
        for segment in self.segments(theme) {
            for (index, line) in segment.text().split('\n').enumerate() {
                out.extend((index > 0).then_some(b'\n'));
                segment.appearance().write_ansi(line, depth, &mut out);
            }
        }
        String::from_utf8_lossy(&out).into_owned()
    }
}

impl Appearance {
    /// Appends `text` in this look, in the nearest colours of `depth`, and resets the terminal after
    /// it. The text goes through [`visible`], so it stays on one line.
    pub fn write_ansi(self, text: &str, depth: ColorDepth, out: &mut Vec<u8>) {
        let text = visible(text);
        if depth == ColorDepth::None || self == Self::new() || text.is_empty() {
            return out.extend_from_slice(text.as_bytes());
        }
        out.extend_from_slice(b"\x1b[");
        self.effects().for_each(|effect| write_codes(&[effect.code()], out));
        for (base, ink) in [30, 40].into_iter().zip(self.inks()) {
            match ink.map(|ink| ink.at(depth)) {
                Some(Color::Palette(index @ ..8)) => write_codes(&[base + index], out),
                Some(Color::Palette(index @ ..16)) => write_codes(&[base + 60 + index - 8], out),
                Some(Color::Palette(index)) => write_codes(&[base + 8, 5, index], out),
                Some(Color::Rgb(r, g, b)) => write_codes(&[base + 8, 2, r, g, b], out),
                None => {}
            }
        }
        out.pop();
        out.push(b'm');
        out.extend_from_slice(text.as_bytes());
        out.extend_from_slice(b"\x1b[0m");
    }
}

/// Appends each code with a semicolon after it.
fn write_codes(codes: &[u8], out: &mut Vec<u8>) {
    for code in codes {
        out.extend_from_slice(itoa::Buffer::new().format(*code).as_bytes());
        out.push(b';');
    }
}

//! A look in the form that is written to a terminal.

use magic_core::{Appearance, ColorDepth};

const RESET: &[u8] = b"\x1b[0m";
/// Enough for every effect and two 24-bit colours.
const MAX_OPENING_BYTES: usize = 56;

/// The escape sequence that starts a look, made once for any number of texts.
#[derive(Clone, Copy)]
pub(crate) struct Pen {
    opening: [u8; MAX_OPENING_BYTES],
    length: usize,
}

impl Pen {
    pub(crate) const PLAIN: Self = Self { opening: [0; MAX_OPENING_BYTES], length: 0 };

    /// It leaves anything in `scratch`.
    pub(crate) fn new(look: Appearance, depth: ColorDepth, scratch: &mut Vec<u8>) -> Self {
        scratch.clear();
        look.write_ansi(" ", depth, scratch);
        let opening = scratch.split(|byte| *byte == b' ').next().unwrap_or_default();
        let mut pen = Self { length: opening.len(), ..Self::PLAIN };
        pen.opening[..pen.length].copy_from_slice(opening);
        pen
    }

    /// Appends `text`, which has to be harmless and not empty.
    #[inline(always)]
    pub(crate) fn write(&self, text: &[u8], out: &mut Vec<u8>) {
        if self.length == 0 {
            return out.extend_from_slice(text);
        }
        // A copy of a fixed size is a few moves, where one of the right size is a call.
        let end = out.len() + self.length;
        out.extend_from_slice(&self.opening);
        out.truncate(end);
        out.extend_from_slice(text);
        out.extend_from_slice(RESET);
    }
}

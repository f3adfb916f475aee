//! Converting between the byte offsets of the API and the UTF-16 offsets of the wire form.

use super::{StyleRange, Styled};
use crate::{Array, Value};

/// Up to this many ranges, counting from the start for each offset is cheaper than a table.
const FEW_RANGES: usize = 16;

impl Styled<'_> {
    /// Each range as it is stored: its start and end in UTF-16 code units, and its descriptor.
    pub fn utf16_ranges(&self) -> impl Iterator<Item = (usize, usize, &str)> {
        let offsets = Utf16Offsets::new(self);
        self.ranges().iter().map(move |r| (offsets.of(r.start), offsets.of(r.end), r.descriptor()))
    }

    /// The ranges as the `styles` member of the wire form holds them.
    pub fn to_wire_styles(&self) -> Array<'_> {
        let triple = |(start, end, descriptor): (usize, usize, _)| {
            Array::from_iter([Value::from(start), end.into(), Value::from(descriptor)])
        };
        self.utf16_ranges().map(triple).collect()
    }
}

/// Gives the UTF-16 offsets of a text's range boundaries.
pub(crate) enum Utf16Offsets<'a> {
    Counted(&'a [u8]),
    /// Each boundary in bytes and in code units, sorted.
    Table(Vec<(usize, usize)>),
}

impl<'a> Utf16Offsets<'a> {
    pub(crate) fn new(styled: &'a Styled<'_>) -> Self {
        let bytes = styled.text().as_bytes();
        if styled.ranges().len() <= FEW_RANGES {
            return Self::Counted(bytes);
        }
        let boundaries =
            styled.ranges().iter().flat_map(|range| [(range.start, 0), (range.end, 0)]);
        let mut table = Vec::from_iter(boundaries);
        crate::sorting::sort_unstable(&mut table, |entry| entry.0);
        let mut before = (0, 0);
        for entry in &mut table {
            entry.1 = before.1 + code_units(&bytes[before.0..entry.0]);
            before = *entry;
        }
        Self::Table(table)
    }

    pub(crate) fn of(&self, boundary: usize) -> usize {
        match self {
            Self::Counted(bytes) => code_units(&bytes[..boundary]),
            Self::Table(table) => table[table.partition_point(|entry| entry.0 < boundary)].1,
        }
    }
}

/// The first byte of each character is one code unit, or two if the character takes four bytes.
fn code_units(utf8: &[u8]) -> usize {
    utf8.iter().map(|byte| usize::from(byte & 0xc0 != 0x80) + usize::from(*byte >= 0xf0)).sum()
}

/// Turns UTF-16 offsets into byte offsets. One between two surrogates lands inside the character,
/// from where [`Styled::with_ranges`] widens it.
pub(crate) fn from_utf16<'a>(text: &str, mut ranges: Vec<StyleRange<'a>>) -> Vec<StyleRange<'a>> {
    if !text.is_ascii() {
        let units = text.char_indices().flat_map(|(index, c)| index..index + c.len_utf16());
        let table = Vec::from_iter(units);
        for offset in ranges.iter_mut().flat_map(|range| [&mut range.start, &mut range.end]) {
            *offset = table.get(*offset).copied().unwrap_or(text.len());
        }
    }
    ranges
}

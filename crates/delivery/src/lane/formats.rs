//! Formatting one record for several transports.

use magic_core::{BoxError, Formatter, Record};

use crate::sync::contain;

/// A record and a buffer to format it in. Its canonical line is encoded at most once.
pub(crate) struct Formats<'a> {
    pub(crate) record: &'a Record<'a>,
    /// The canonical line, once it is known, and then the latest other format.
    buffer: &'a mut Vec<u8>,
    canonical_length: usize,
}

impl<'a> Formats<'a> {
    /// `buffer` is empty, or holds the record's canonical line.
    #[inline]
    pub(crate) fn new(record: &'a Record<'a>, buffer: &'a mut Vec<u8>) -> Self {
        Self { record, canonical_length: buffer.len(), buffer }
    }

    /// Cuts `record` to `max_bytes` first. A line that is wanted anyway measures it for nothing.
    #[inline]
    pub(crate) fn of_cut(
        record: &'a mut Record<'_>,
        max_bytes: usize,
        buffer: &'a mut Vec<u8>,
        wants_line: bool,
    ) -> Self {
        buffer.clear();
        if wants_line {
            record.write_json(buffer);
        }
        if (buffer.is_empty() || buffer.len() > max_bytes) && record.cut_to(max_bytes) {
            buffer.clear();
        }
        Self::new(record, buffer)
    }

    #[inline]
    pub(super) fn get(&mut self, formatter: Option<&dyn Formatter>) -> Result<&[u8], BoxError> {
        match formatter {
            None if self.canonical_length > 0 => Ok(&self.buffer[..self.canonical_length]),
            _ => self.format(formatter),
        }
    }

    #[inline(never)]
    fn format(&mut self, formatter: Option<&dyn Formatter>) -> Result<&[u8], BoxError> {
        self.buffer.truncate(self.canonical_length);
        if let Some(formatter) = formatter {
            contain(|| formatter.format(self.record, self.buffer))??;
            return Ok(self.buffer.get(self.canonical_length..).unwrap_or_default());
        }
        self.record.write_json(self.buffer);
        self.canonical_length = self.buffer.len();
        Ok(self.buffer)
    }
}

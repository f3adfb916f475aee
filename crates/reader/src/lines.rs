//! From bytes to numbered lines of text. Every question of encoding is settled here.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use crate::ReadError;

const BUFFER_BYTES: usize = 64 << 10;

#[derive(Debug)]
pub(crate) struct Lines<R> {
    input: BufReader<DecodeReaderBytes<R, Vec<u8>>>,
    pub(crate) max_bytes: usize,
    pub(crate) number: u64,
    pub(crate) first_not_utf8: Option<u64>,
    line: String,
    has_failed: bool,
}

impl<R: Read> Lines<R> {
    pub(crate) fn new(input: R, max_bytes: usize) -> Self {
        let decoded =
            DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input);
        let input = BufReader::with_capacity(BUFFER_BYTES, decoded);
        Self {
            input,
            max_bytes,
            number: 0,
            first_not_utf8: None,
            line: String::new(),
            has_failed: false,
        }
    }

    /// Moves to the next line that is not blank, if there is one.
    pub(crate) fn advance(&mut self) -> Result<bool, ReadError> {
        while !self.has_failed {
            let (mut bytes, line) = (std::mem::take(&mut self.line).into_bytes(), self.number + 1);
            bytes.clear();
            let count = self.read_bytes(&mut bytes).map_err(|cause| {
                self.has_failed = true;
                ReadError::Io { line, cause }
            })?;
            if count == 0 {
                break;
            }
            self.number = line;
            if bytes.len() > self.max_bytes {
                return Err(ReadError::TooLong { line, max_bytes: self.max_bytes });
            }
            self.line = String::from_utf8(bytes).unwrap_or_else(|error| {
                self.first_not_utf8.get_or_insert(line);
                decode_legacy(error.as_bytes())
            });
            if !self.current().trim().is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Files that were joined have a byte-order mark in the middle, and one that was truncated under
    /// its writer starts with NULs.
    pub(crate) fn current(&self) -> &str {
        self.line.trim_start_matches(['\u{feff}', '\0'])
    }

    pub(crate) fn has_whole_line(&self) -> bool {
        self.input.buffer().trim_ascii_start().contains(&b'\n')
    }

    /// Reads a line without its end, keeping little more than the limit. Returns the bytes kept and
    /// those of the line's end, so that zero means the end of the input.
    fn read_bytes(&mut self, bytes: &mut Vec<u8>) -> io::Result<usize> {
        let most = self.max_bytes.saturating_add("\r\n".len());
        let count = (&mut self.input).take(most as u64).read_until(b'\n', bytes)?;
        if bytes.pop_if(|last| *last == b'\n').is_none() && count == most {
            self.input.skip_until(b'\n')?;
        } else {
            while bytes.pop_if(|last| *last == b'\r').is_some() {}
        }
        Ok(count)
    }
}

/// Reads a line that is not UTF-8 as Windows-1252, unless some of it is, as when a write was cut off.
fn decode_legacy(bytes: &[u8]) -> String {
    if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) {
        encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()
    } else {
        String::from_utf8_lossy(bytes).into_owned()
    }
}

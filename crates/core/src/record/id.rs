//! The spelling of record ids.

use std::fmt;

use crate::Timestamp;

/// Base-36 digits enough for any `u64`.
const SERIAL_DIGITS: usize = 13;
/// The longest timestamp, the dash and the serial.
const CAPACITY: usize = 15 + 1 + SERIAL_DIGITS;

/// A record's id: its millisecond, a dash, and a serial number as 13 base-36 digits.
///
/// ```
/// use magic_core::{RecordId, Timestamp};
///
/// let id = RecordId::new(Timestamp::from_millis(1765769675123), 71);
/// assert_eq!(id.as_str(), "1765769675123-000000000001z");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RecordId {
    /// Aligned to the right.
    text: [u8; CAPACITY],
    start: u8,
}

impl RecordId {
    /// The id of record number `serial` at `timestamp`.
    #[inline]
    pub fn new(timestamp: Timestamp, mut serial: u64) -> Self {
        let mut text = [b'-'; CAPACITY];
        let (head, digits) = text.split_at_mut(CAPACITY - SERIAL_DIGITS);
        for digit in digits.iter_mut().rev() {
            *digit = b"0123456789abcdefghijklmnopqrstuvwxyz"[(serial % 36) as usize];
            serial /= 36;
        }
        let mut buffer = itoa::Buffer::new();
        let millis = buffer.format(timestamp.as_millis()).as_bytes();
        let start = head.len() - 1 - millis.len();
        head[start..][..millis.len()].copy_from_slice(millis);
        Self { text, start: start as u8 }
    }

    /// The id as text.
    #[inline]
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.text[self.start.into()..]).unwrap_or_default()
    }
}

impl fmt::Display for RecordId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for RecordId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

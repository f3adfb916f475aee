//! The spelling of record ids.

use std::{borrow::Cow, fmt};

use crate::{Record, Timestamp};

/// Base-36 digits enough for any `u64`.
const SERIAL_DIGITS: usize = 13;
/// Room for the longest timestamp, the dash and the serial.
const CAPACITY: usize = 32;

/// A record's id: its millisecond, a dash, and a serial number as 13 base-36 digits.
///
/// ```
/// use magic_core::{RecordId, Timestamp};
///
/// let mut id = RecordId::new(Timestamp::from_millis(1765769675123), 71);
/// assert_eq!(id.as_str(), "1765769675123-000000000001z");
/// id.advance(Timestamp::from_millis(1765769675124));
/// assert_eq!(id.as_str(), "1765769675124-0000000000020");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RecordId {
    text: [u8; CAPACITY],
    timestamp: Timestamp,
    /// The place of the dash.
    dash: usize,
}

impl RecordId {
    /// The id of record number `serial` at `timestamp`.
    pub fn new(timestamp: Timestamp, mut serial: u64) -> Self {
        let mut digits = [0; SERIAL_DIGITS];
        for digit in digits.iter_mut().rev() {
            *digit = b"0123456789abcdefghijklmnopqrstuvwxyz"[(serial % 36) as usize];
            serial /= 36;
        }
        Self::spell(timestamp, &digits)
    }

    /// Moves on to the next serial number, at `timestamp`. Within a millisecond that rewrites one
    /// digit or a few.
    #[inline]
    pub fn advance(&mut self, timestamp: Timestamp) {
        let serial = &mut self.text[self.dash + 1..][..SERIAL_DIGITS];
        for digit in serial.iter_mut().rev() {
            *digit = match *digit {
                b'9' => b'a',
                b'z' => b'0',
                other => other + 1,
            };
            if *digit != b'0' {
                break;
            }
        }
        if timestamp != self.timestamp {
            *self = Self::spell(timestamp, serial);
        }
    }

    /// The id as text.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.text[..self.dash + 1 + SERIAL_DIGITS]).unwrap_or_default()
    }

    /// The time that it starts with.
    #[inline]
    pub fn timestamp(&self) -> Timestamp {
        self.timestamp
    }

    /// Bytes that start with the id, the length of its millisecond, and its own length.
    #[inline]
    pub(crate) fn spelling(&self) -> (&[u8; CAPACITY], usize, usize) {
        (&self.text, self.dash, self.dash + 1 + SERIAL_DIGITS)
    }

    fn spell(timestamp: Timestamp, serial: &[u8]) -> Self {
        let mut buffer = itoa::Buffer::new();
        let millis = buffer.format(timestamp.as_millis()).as_bytes();
        let (mut text, dash) = ([b'-'; CAPACITY], millis.len());
        text[..dash].copy_from_slice(millis);
        text[dash + 1..][..SERIAL_DIGITS].copy_from_slice(serial);
        Self { text, timestamp, dash }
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

/// The id that a record holds.
#[derive(Clone, Debug)]
pub(super) enum Id<'a> {
    /// One of ours, which needs no escaping.
    Made(&'a RecordId),
    Text(Cow<'a, str>),
}

impl<'a> Record<'a> {
    /// Replaces the id and the time with those of `id`.
    #[inline]
    pub fn stamp(&mut self, id: &'a RecordId) {
        (self.id, self.timestamp) = (Id::Made(id), id.timestamp);
    }

    /// Sets the id to one made from the rest of the record and its `position`, such as its line
    /// number. So the id is the same at each reading, and differs between identical lines.
    pub fn derive_id(&mut self, position: u64) {
        self.set_id("");
        // FNV-1a. Stores keep the ids made from it, so it must never change.
        let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let line = self.to_json();
        let hash = line.bytes().chain(position.to_le_bytes()).fold(0xcbf2_9ce4_8422_2325, step);
        self.set_id(RecordId::new(self.timestamp(), hash).to_string());
    }

    /// The id, if it spells the record's time too.
    #[inline]
    pub(crate) fn stamped_id(&self) -> Option<&RecordId> {
        match self.id {
            Id::Made(id) if id.timestamp == self.timestamp => Some(id),
            _ => None,
        }
    }
}

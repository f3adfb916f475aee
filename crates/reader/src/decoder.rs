//! Records from entries that the caller has already cut apart, such as those of a request.

use magic_core::{Record, Timestamp};

use crate::{
    Line,
    notes::Notes,
    sequence::{Origin, Sequence, Unplaced},
};

/// Reads entries as a [`Reader`](crate::Reader) does, except that text is refused, and that no entry
/// takes its time from another.
#[derive(Debug)]
pub struct Decoder {
    sequence: Sequence,
    origin: Origin,
}

impl Decoder {
    /// `seed` goes into the ids that are made, and `arrival` is the time of an entry that has none.
    pub fn new(seed: u64, arrival: Timestamp) -> Self {
        Self { sequence: Sequence::default(), origin: Origin { seed, start_time: arrival } }
    }

    /// The record in the next entry.
    ///
    /// # Errors
    ///
    /// Says why it is none.
    pub fn decode<'a>(&mut self, entry: &'a [u8]) -> Result<Record<'a>, String> {
        let mut notes = Notes::default();
        let unplaced = Unplaced::decode(entry, 0, &mut notes);
        if let Line::Text(_) = unplaced.line {
            let note = notes.all.last().map(ToString::to_string);
            let why = note.as_deref().and_then(|note| note.strip_prefix("it counts as text: "));
            return Err(why.unwrap_or("it is no JSON object").into());
        }
        self.sequence.latest = None;
        Ok(self.sequence.place(unplaced, self.origin).into_record(true))
    }
}

//! From the text of one entry to a record, whichever logger wrote it.

use magic_core::Record;

use crate::notes::Notes;

/// A record as its entry alone gives it. If the entry has no MAGIC id, the record's is empty.
pub(crate) struct Decoded<'a> {
    pub(crate) record: Record<'a>,
    /// If not, it takes the time of the record before it.
    pub(crate) has_time: bool,
}

/// The record in `text`, or else nothing, and it is text. No entry's result depends on another.
pub(crate) fn decode<'a>(text: &'a str, notes: &mut Notes) -> Option<Decoded<'a>> {
    match Record::from_json(text) {
        Ok(record) => Some(Decoded { record, has_time: true }),
        Err(error) => {
            if text.trim_start_matches([' ', '\t', '[']).starts_with('{') {
                notes.add("near miss", || format!("it counts as text: {error}"));
            }
            None
        }
    }
}

//! A record from the members that a row or an element holds.

use magic_core::{Object, OwnedRecord, Record, Timestamp};

/// The record has an empty id if `members` has none. `extra` is set apart, because reading gives a meaning
/// to some members that MAGIC v1 does not define.
pub(super) fn record<'a>(
    timestamp: Timestamp,
    mut members: Object<'a>,
    extra: Object<'a>,
) -> Result<OwnedRecord, String> {
    members.insert("timestamp", 0);
    let mut record = Record::from_value_without_deriving_id(members.into())
        .map_err(|error| error.to_string())?;
    record.set_timestamp(timestamp);
    *record.extra_mut() = extra;
    Ok(record.into_owned())
}

/// The time that an id of our form starts with.
pub(super) fn time_in_id(id: &str) -> Option<Timestamp> {
    let (millis, serial) = id.rsplit_once('-')?;
    let is_ours = serial.len() == 13 && serial.bytes().all(|byte| byte.is_ascii_alphanumeric());
    millis.parse().ok().filter(|_| is_ours).map(Timestamp::from_millis)
}

/// Makes a field of an id that need not be unique, since stores drop records that share one.
pub(super) fn distrust_id(record: &mut OwnedRecord) {
    let id = record.id().to_owned();
    if !id.is_empty() && time_in_id(&id).is_none() {
        record.context_mut().insert_beside("id", id);
        record.set_id("");
    }
}

//! Serde support for records, in the shape of the wire form.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Array, Field, Object, Record, Value, json};

impl Record<'_> {
    /// The members of the wire form, in order, borrowed from the record.
    pub fn to_object(&self) -> Object<'_> {
        let members: [Value<'_>; json::MEMBERS.len()] = [
            self.id().into(),
            self.timestamp().as_millis().into(),
            json::SCHEMA_VERSION.into(),
            self.level().as_str().into(),
            self.message().text().into(),
            self.message().to_wire_styles().into(),
            self.logger_id().into(),
            self.service().into(),
            self.environment().into(),
            self.tags().iter().map(|tag| &**tag).collect::<Array<'_>>().into(),
            self.context().map(Field::as_borrowed).collect::<Object<'_>>().into(),
            self.error().map(|error| error.members().as_borrowed()).into(),
            self.metadata().as_borrowed().into(),
            self.trace().map(|trace| trace.members().as_borrowed()).into(),
        ];
        let present = json::MEMBERS.into_iter().zip(members).filter(|(_, value)| match value {
            Value::Null => false,
            Value::Array(items) => !items.is_empty(),
            Value::Object(object) => !object.is_empty(),
            _ => true,
        });
        present
            .map(|(key, value)| Field::new(key, value))
            .chain(self.extra().map(Field::as_borrowed))
            .collect()
    }
}

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_object().serialize(serializer)
    }
}

/// Takes every variant that [`Record::from_json`] does, and borrows nothing. For JSON text prefer
/// that function: `serde_json` rounds integers beyond 64 bits.
impl<'de> Deserialize<'de> for Record<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_value(Value::deserialize(deserializer)?, 0).map_err(de::Error::custom)
    }
}

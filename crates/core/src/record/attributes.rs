//! A record as a message and one list of attributes, which is how other logging systems take it.

use std::borrow::Cow;

use crate::{DecodeError, Field, Level, Object, Record, Value, json::MEMBERS, visible};

const PREFIX: &str = "magic.";
const CONTEXT: &str = "magic.context";
/// What `log`, `tracing` and `slog` call the message, the level and the time.
const RESERVED_KEYS: [&str; 5] = ["message", "msg", "level", "ts", "timestamp"];

impl Record<'_> {
    /// The message, made [`visible`], and the rest as attributes. The level is one only if it is
    /// `fatal`, which most systems lack.
    ///
    /// A field of the context keeps its key, and any other member is `magic.NAME`, such as
    /// `magic.styles`. A field whose key could be taken for something else goes into the object
    /// `magic.context`, and a message that had to be changed is whole in the list `magic.message`.
    /// Members that MAGIC v1 does not define are in the object `magic.extra`.
    ///
    /// ```
    /// use magic_core::{Level, Record, StyledText, Timestamp};
    ///
    /// let mut record = Record::new("r-1", Timestamp::default(), Level::Info, StyledText::parse("<red>hi</>"));
    /// record.context_mut().insert("port", 80);
    /// let (message, attributes) = record.to_attributes();
    /// assert_eq!(attributes.get("port"), Some(&80.into()));
    /// assert_eq!(attributes.get("magic.styles").unwrap().to_string(), r#"[[0,2,"red"]]"#);
    /// assert_eq!(Record::from_attributes(Level::Info, &message, attributes)?, record);
    /// # Ok::<(), magic_core::DecodeError>(())
    /// ```
    pub fn to_attributes(&self) -> (Cow<'_, str>, Object<'_>) {
        let message = visible(self.message().text());
        let is_plain = |field: &Field<'_>| {
            let key = field.key();
            !(key.starts_with(PREFIX) || RESERVED_KEYS.contains(&key)) && visible(key) == key
        };
        let (mut attributes, clashing): (Vec<_>, Vec<_>) =
            self.context().map(Field::as_borrowed).partition(is_plain);
        if !clashing.is_empty() {
            attributes.push(Field::new(CONTEXT, Object::from(clashing)));
        }
        for (name, value) in self.to_object().into_iter().map(Field::into_parts) {
            let value = match &*name {
                // In a list it is JSON, whose escapes keep it harmless wherever it is printed.
                "message" if matches!(message, Cow::Owned(_)) => {
                    Value::Array([value].into_iter().collect())
                }
                "level" if self.level() == Level::Fatal => value,
                "message" | "level" | "context" | "schemaVersion" => continue,
                name if MEMBERS.contains(&name) => value,
                _ => continue,
            };
            attributes.push(Field::new(format!("{PREFIX}{name}"), value));
        }
        let extra = Object::from_iter(self.extra().map(Field::as_borrowed));
        attributes.extend((!extra.is_empty()).then(|| Field::new("magic.extra", extra)));
        (message, attributes.into())
    }
}

impl<'a> Record<'a> {
    /// Undoes [`Record::to_attributes`].
    ///
    /// # Errors
    ///
    /// Fails if `magic.timestamp` is missing or is no time.
    pub fn from_attributes(
        level: Level,
        message: &'a str,
        attributes: Object<'a>,
    ) -> Result<Self, DecodeError> {
        let mut members = vec![
            Field::new("schemaVersion", crate::json::SCHEMA_VERSION),
            Field::new("level", level.as_str()),
            Field::new("message", message),
        ];
        let mut context = Vec::new();
        for (key, value) in attributes.into_iter().map(Field::into_parts) {
            match (key.strip_prefix(PREFIX), value) {
                (Some("context"), Value::Object(clashing)) => context.extend(clashing),
                (Some("extra"), Value::Object(extra)) => members.extend(extra),
                (Some("message"), Value::Array(whole)) => {
                    members.extend(whole.into_vec().pop().map(|text| Field::new("message", text)));
                }
                (Some(name), value) => members.push(Field::new(name.to_owned(), value)),
                (None, value) => context.push(Field::new(key, value)),
            }
        }
        members.push(Field::new("context", Object::from(context)));
        Self::from_value(Object::from(members).into(), 0)
    }
}

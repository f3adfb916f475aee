//! A record as the columns of a row.

use std::borrow::Cow;

use super::{key, scan::Scanner};
use crate::{DecodeError, Field, Level, MEMBERS, Object, OwnedRecord, Record, Timestamp, Value};

type Text<'a> = Option<Cow<'a, str>>;

/// A record as a row: its `timestamp`, and the text of each of [`Row::TEXT_COLUMNS`].
///
/// `id`, `service` and `trace_id` hold the [`key`] of their value. Where that is shorter, the whole id or
/// service is in `extra`, beside the members that MAGIC v1 does not define.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row<'a> {
    timestamp: Timestamp,
    texts: [Text<'a>; 14],
}

impl<'a> Row<'a> {
    /// The columns beside `timestamp`.
    #[rustfmt::skip]
    pub const TEXT_COLUMNS: [&'static str; 14] = [
        "id", "level", "message", "service", "environment", "logger_id", "trace_id",
        "styles", "tags", "context", "error", "metadata", "trace", "extra",
    ];

    /// From this place on, [`Row::TEXT_COLUMNS`] hold JSON.
    pub const FIRST_JSON: usize = 7;

    /// Makes the row of a line that [`Record::write_json`] wrote, mostly out of slices of it.
    ///
    /// What is inside its arrays and objects is not checked. So give a line from anywhere else to
    /// [`Record::from_json`], and write that record.
    ///
    /// # Errors
    ///
    /// Fails if the line is seen to be no record.
    pub fn from_line(line: &'a str) -> Result<Self, DecodeError> {
        if let Some(row) = Self::slice(line) {
            return Ok(row);
        }
        // Reading gives an id to a record without one, and writing puts the members in order.
        let line = Record::from_json(line)?.to_json();
        let Row { timestamp, texts } = Row::slice(&line).expect("a canonical line can be sliced");
        Ok(Self { timestamp, texts: texts.map(|text| Some(text?.into_owned().into())) })
    }

    /// The row that a store holds.
    pub fn from_columns(timestamp: Timestamp, texts: [Option<Cow<'a, str>>; 14]) -> Self {
        Self { timestamp, texts }
    }

    /// The column `timestamp`.
    pub fn timestamp(&self) -> Timestamp {
        self.timestamp
    }

    /// The column `id`.
    pub fn id(&self) -> &str {
        self.texts[0].as_deref().unwrap_or_default()
    }

    /// The values of [`Row::TEXT_COLUMNS`].
    #[inline]
    pub fn texts(&self) -> [Option<&str>; 14] {
        self.texts.each_ref().map(Option::as_deref)
    }

    /// The record that the row was made from.
    ///
    /// # Errors
    ///
    /// Fails if a JSON column is not JSON, the message is missing, or the level is none.
    pub fn to_record(&self) -> Result<OwnedRecord, DecodeError> {
        self.as_record().map(Record::into_owned)
    }

    /// As [`Row::to_record`], but it borrows from the row.
    ///
    /// # Errors
    ///
    /// Fails as that does.
    #[doc(hidden)]
    pub fn as_record(&self) -> Result<Record<'_>, DecodeError> {
        let [id, level, message, service, environment, logger_id, _, json @ .., extra] =
            self.texts();
        let mut extra = match extra.map(Value::from_json).transpose()? {
            Some(Value::Object(extra)) => extra,
            _ => Object::new(),
        };
        let mut members = vec![Field::new("timestamp", self.timestamp.as_millis())];
        let names = ["id", "level", "message", "service", "environment", "loggerId"];
        let texts = [id, level, message, service, environment, logger_id];
        for (name, text) in names.into_iter().zip(texts) {
            let value = extra.remove(name).or(text.map(Value::from));
            members.extend(value.map(|value| Field::new(name, value)));
        }
        for (name, json) in Self::TEXT_COLUMNS[Self::FIRST_JSON..].iter().zip(json) {
            let value = json.map(Value::from_json).transpose()?;
            members.extend(value.map(|value| Field::new(*name, value)));
        }
        let mut record = Record::from_value(Value::Object(members.into()), 0)?;
        // A reader guesses the unit of a time, and gives a meaning to some undefined members.
        record.set_timestamp(self.timestamp);
        *record.extra_mut() = extra;
        Ok(record)
    }

    /// It gives nothing unless the line is in the canonical form.
    fn slice(line: &'a str) -> Option<Self> {
        let mut line = Scanner(line.trim_ascii_end());
        let id = line.skip(r#"{"id":"#)?.string().filter(|id| !id.is_empty())?;
        let timestamp = Timestamp::from_millis(line.skip(r#","timestamp":"#)?.integer()?);
        let level = line.skip(r#","schemaVersion":"v1","level":"#)?.string()?;
        Level::ALL.iter().find(|known| known.as_str() == level)?;
        let message = line.skip(r#","message":"#)?.string()?;

        macro_rules! optional {
            ($name:literal, $($read:tt)+) => {
                match line.skip(concat!(",\"", $name, "\":")) {
                    Some(line) => Some(line.$($read)+?),
                    None => None,
                }
            };
        }
        let styles = optional!("styles", nested(b'['));
        let logger_id = optional!("loggerId", string());
        let service = optional!("service", string());
        let environment = optional!("environment", string());
        let tags = optional!("tags", nested(b'['));
        let context = optional!("context", nested(b'{'));
        let error = optional!("error", nested(b'{'));
        let metadata = optional!("metadata", nested(b'{'));
        let trace = optional!("trace", nested(b'{'));

        let mut extra = if line.0 == "}" { None } else { Some(undefined(line.skip(",")?.0)?) };
        let id = shortened("id", id, &mut extra);
        let service = service.map(|service| shortened("service", service, &mut extra));
        let trace_id = if let Some(Cow::Borrowed(trace)) = trace { trace_id(trace) } else { None };
        #[rustfmt::skip]
        let texts = [
            Some(id), Some(level), Some(message), service, environment, logger_id, trace_id,
            styles, tags, context, error, metadata, trace, extra.map(Cow::Owned),
        ];
        Some(Self { timestamp, texts })
    }
}

/// The last members of a line as an object, unless MAGIC v1 defines one of them.
fn undefined(members: &str) -> Option<String> {
    let object = format!("{{{members}");
    let is_undefined = |field: &Field<'_>| !MEMBERS.contains(&field.key());
    let holds = Value::from_json(&object).ok()?.as_object()?.iter().all(is_undefined);
    holds.then_some(object)
}

/// The key of the member `name`. If that is not all of it, the member is added to `extra`.
fn shortened<'a>(name: &str, text: Cow<'a, str>, extra: &mut Option<String>) -> Cow<'a, str> {
    let Cow::Owned(short) = key(&text) else { return text };
    let others = extra.take().map_or("}".into(), |others| others.replacen('{', ",", 1));
    *extra = Some(format!("{{\"{name}\":{}{others}", Value::String(text)));
    short.into()
}

fn trace_id(trace: &str) -> Text<'_> {
    let id = match Scanner(trace).skip(r#"{"traceId":"#) {
        Some(first) => first.string()?,
        None => {
            Value::from_json(trace).ok()?.as_object()?.get("traceId")?.as_str()?.to_owned().into()
        }
    };
    Some(if let Cow::Owned(short) = key(&id) { short.into() } else { id })
}

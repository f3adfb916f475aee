//! The places in a line that a record fills.

use std::borrow::Cow;

use magic_core::{Field, Level, Object, Part, Record, Value, visible};

use crate::{Layout, PlainFormat, time::TimeFormat};

#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub(crate) before: String,
    pub(crate) source: Source,
    pub(crate) after: &'static str,
    pub(crate) width: usize,
    /// What stands for a value that is absent or hidden.
    pub(crate) missing: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Time(Option<TimeFormat>),
    Level,
    LowercaseLevel,
    Message,
    Markup,
    Styles,
    Id,
    Service,
    Environment,
    LoggerId,
    Tags,
    Error,
    Stack,
    Members(Members),
    Member(Members, String),
    /// Syslog's `<priority>1`.
    Priority,
    /// Another source as one word of ASCII, of at most this length, which is what syslog's header takes.
    Token(Box<Self>, usize),
    /// Apache's `service:level`.
    ServiceAndLevel,
}

/// The objects of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Members {
    Context,
    Metadata,
    Trace,
    Error,
}

impl Slot {
    pub(crate) fn new(source: Source) -> Self {
        Self { before: String::new(), source, after: "", width: 0, missing: None }
    }

    pub(crate) fn fill<'r>(
        &'r self,
        format: &PlainFormat,
        record: &'r Record<'_>,
    ) -> Option<Cow<'r, str>> {
        let text = self.source.text(format, record).map(|text| match visible(&text) {
            Cow::Owned(spelled) if !matches!(self.source, Source::Stack) => spelled.into(),
            _ => text,
        });
        let text = text.or_else(|| self.missing.as_deref().map(Cow::Borrowed))?;
        Some(if self.width == 0 { text } else { format!("{text:0$}", self.width).into() })
    }
}

impl Source {
    /// The text, if the record has any here and it is shown. Only a stack's is already visible.
    pub(crate) fn text<'r>(
        &self,
        format: &PlainFormat,
        record: &'r Record<'_>,
    ) -> Option<Cow<'r, str>> {
        self.part().is_none_or(|part| format.parts.has(part)).then_some(())?;
        let text: Cow<'_, str> = match self {
            Self::Time(own) => format.time(record.timestamp(), own.as_ref())?.into(),
            Self::Level => record.level().label().into(),
            Self::LowercaseLevel => record.level().as_str().into(),
            Self::Markup if format.parts.has(Part::Styles) => {
                record.message().visible(&[]).to_markup().into()
            }
            Self::Message | Self::Markup => record.message().text().into(),
            Self::Styles => {
                // The offsets are of the message as it is written, which only logfmt can quote.
                let is_quoted = matches!(format.layout, Layout::Logfmt);
                let message = if is_quoted {
                    record.message().as_borrowed()
                } else {
                    record.message().visible(&[])
                };
                let styles = Some(message.to_wire_styles()).filter(|styles| !styles.is_empty())?;
                Value::from(styles).to_string().into()
            }
            Self::Id => record.id().into(),
            Self::Service => record.service()?.into(),
            Self::Environment => record.environment()?.into(),
            Self::LoggerId => record.logger_id()?.into(),
            Self::Tags => record.tags().join(",").into(),
            Self::Error => chain(record)?.into(),
            Self::Stack => {
                let stacks = Vec::from_iter(record.error()?.chain());
                let frames = stacks.iter().filter_map(|link| link.stack()).flat_map(str::lines);
                let frames = frames.filter(|_| format.parts.has(Part::Error));
                String::from_iter(frames.map(|frame| format!("\n    | {}", visible(frame)))).into()
            }
            Self::Members(Members::Context) if matches!(format.layout, Layout::Words(_)) => {
                pairs(set_apart(Members::Context.of(record), format, record).iter()).into()
            }
            Self::Members(members) => pairs(members.of(record).iter()).into(),
            Self::Member(Members::Context, path) => {
                // A field that a template names is shown even if it is hidden from the list.
                let context = Object::from_iter(
                    record.extra().chain(record.context()).map(Field::as_borrowed),
                );
                context.find(path)?.to_text().into_owned().into()
            }
            Self::Member(members, path) => {
                members.of(record).find(path)?.to_text().into_owned().into()
            }
            Self::Priority => {
                // The facility is 1, for user programs.
                let severity = match record.level() {
                    Level::Trace | Level::Debug => 7,
                    Level::Info => 6,
                    Level::Warn => 4,
                    Level::Error => 3,
                    Level::Fatal => 2,
                };
                format!("<{}>1", 8 + severity).into()
            }
            Self::Token(source, length) => {
                let printable =
                    |character: char| if character.is_ascii_graphic() { character } else { '_' };
                String::from_iter(source.text(format, record)?.chars().take(*length).map(printable))
                    .into()
            }
            Self::ServiceAndLevel => {
                let level =
                    if record.level() == Level::Fatal { "crit" } else { record.level().as_str() };
                let service = Self::Service.text(format, record).unwrap_or_default();
                if format.parts.has(Part::Level) {
                    format!("{service}:{level}").into()
                } else {
                    service
                }
            }
        };
        (!text.is_empty()).then_some(text)
    }

    fn part(&self) -> Option<Part> {
        Some(match self {
            Self::Time(_)
            | Self::Message
            | Self::Markup
            | Self::Priority
            | Self::Token(..)
            | Self::ServiceAndLevel => return None,
            Self::Level | Self::LowercaseLevel => Part::Level,
            Self::Styles => Part::Styles,
            Self::Id => Part::Id,
            Self::Service => Part::Service,
            Self::Environment => Part::Environment,
            Self::LoggerId => Part::LoggerId,
            Self::Tags => Part::Tags,
            Self::Error => Part::Error,
            Self::Stack => Part::Stack,
            Self::Members(members) | Self::Member(members, _) => members.part(),
        })
    }
}

impl Members {
    pub(crate) fn part(self) -> Part {
        match self {
            Self::Context => Part::Fields,
            Self::Metadata => Part::Metadata,
            Self::Trace => Part::Trace,
            Self::Error => Part::Error,
        }
    }

    pub(crate) fn of<'r>(self, record: &'r Record<'_>) -> Object<'r> {
        match self {
            Self::Context => {
                let mut fields = Object::from_iter(record.shown_context());
                record.extra().for_each(|member| {
                    fields.insert_beside(member.key(), member.value().as_borrowed())
                });
                fields
            }
            Self::Metadata => record.metadata().as_borrowed(),
            Self::Trace => {
                record.trace().map(|trace| trace.members().as_borrowed()).unwrap_or_default()
            }
            Self::Error => {
                record.error().map(|error| error.members().as_borrowed()).unwrap_or_default()
            }
        }
    }
}

/// Puts `context.` before each key that the line also has for a part of the record's own.
fn set_apart<'r>(fields: Object<'r>, format: &PlainFormat, record: &Record<'_>) -> Object<'r> {
    let is_own = |key: &str| {
        let is_in = |members: Members| {
            format.parts.has(members.part()) && members.of(record).get(key).is_some()
        };
        [("id", Part::Id), ("styles", Part::Styles)]
            .iter()
            .any(|(own, part)| *own == key && format.parts.has(*part))
            || [Members::Trace, Members::Metadata].into_iter().any(is_in)
    };
    let (clashing, free): (Vec<_>, Vec<_>) =
        fields.into_iter().partition(|field| is_own(field.key()));
    let mut fields = Object::from(free);
    for (key, value) in clashing.into_iter().map(Field::into_parts) {
        fields.insert_beside(format!("context.{key}"), value);
    }
    fields
}

/// `QueryError: no connection; caused by io::Error: refused (code=111)`
fn chain(record: &Record<'_>) -> Option<String> {
    let links = record.error()?.chain().map(|link| match pairs(link.details()) {
        details if details.is_empty() => format!("{}: {}", link.name(), link.message()),
        details => format!("{}: {} ({details})", link.name(), link.message()),
    });
    Some(Vec::from_iter(links).join("; caused by "))
}

fn pairs<'f, 'a: 'f>(fields: impl Iterator<Item = &'f Field<'a>>) -> String {
    Vec::from_iter(fields.map(Field::to_pair)).join(" ")
}

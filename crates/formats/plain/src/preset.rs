//! The ready-made layouts.

use magic_core::Part;

use crate::{
    Layout, PlainFormat,
    slot::{Members, Slot, Source},
    time::TimeFormat,
};

/// What only `detailed` and `logfmt` show unless asked.
const RARE: [Part; 7] = [
    Part::Environment,
    Part::LoggerId,
    Part::Styles,
    Part::Trace,
    Part::Metadata,
    Part::Id,
    Part::Stack,
];

impl PlainFormat {
    /// `2025-12-15T03:34:35.123Z INFO  [db] Connected port=5432`
    pub fn simple() -> Self {
        Self::new(Layout::Words(usual()), &RARE).hide(Part::Service)
    }

    /// Like [`simple`](Self::simple), with every part.
    pub fn detailed() -> Self {
        Self::new(Layout::Words(usual()), &[])
    }

    /// `INFO  Connected`, and any error.
    pub fn minimal() -> Self {
        [Part::Date, Part::Time, Part::Tags, Part::Fields]
            .into_iter()
            .fold(Self::simple(), Self::hide)
    }

    /// RFC 5424: `<14>1 2025-12-15T03:34:35.123Z web-1 api 41 - - [db] Connected port=5432`. Its header
    /// stays valid only with the ISO time, and has all of the metadata that is ever shown.
    pub fn syslog() -> Self {
        let token = |source, length| Slot {
            missing: Some("-".into()),
            ..Slot::new(Source::Token(Box::new(source), length))
        };
        let head = [
            Slot::new(Source::Priority),
            token(Source::Time(None), 64),
            token(metadata("hostname"), 255),
            token(Source::Service, 48),
            Slot { after: " - -", ..token(metadata("pid"), 128) },
        ];
        Self::with_head(head)
    }

    /// Apache's error log: `[Mon Dec 15 03:34:35.123000 2025] [api:info] [pid 41] [db] Connected port=5432`.
    pub fn apache() -> Self {
        let head = [
            between("[", Source::Time(None), "]"),
            between("[", Source::ServiceAndLevel, "]"),
            between("[pid ", metadata("pid"), "]"),
        ];
        Self {
            time_format: TimeFormat::Pattern("%a %b %d %H:%M:%S%.6f %Y".into()),
            ..Self::with_head(head)
        }
    }

    /// `time=2025-12-15T03:34:35.123Z level=info msg=Connected tags=db port=5432`, with every part but the
    /// metadata and the id.
    ///
    /// Nested objects have dotted keys. A character that a key cannot hold becomes `_`. A field whose key is
    /// one of the line's own, such as `level`, has `context.` before it.
    pub fn logfmt() -> Self {
        Self::new(Layout::Logfmt, &[Part::Metadata, Part::Id])
    }

    /// The head has what these formats show of the metadata.
    fn with_head(head: impl IntoIterator<Item = Slot>) -> Self {
        let body = body().filter(|slot| !matches!(slot.source, Source::Members(Members::Metadata)));
        Self::new(Layout::Words(head.into_iter().chain(body).collect()), &RARE).show(Part::Metadata)
    }
}

fn usual() -> Vec<Slot> {
    let level = Slot { width: 5, ..Slot::new(Source::Level) };
    [Slot::new(Source::Time(None)), level, Slot::new(Source::Service)]
        .into_iter()
        .chain(body())
        .collect()
}

fn body() -> impl Iterator<Item = Slot> {
    [
        between("(", Source::Environment, ")"),
        between("", Source::LoggerId, ":"),
        between("[", Source::Tags, "]"),
        Slot::new(Source::Message),
        Slot::new(Source::Members(Members::Context)),
        Slot::new(Source::Members(Members::Trace)),
        Slot::new(Source::Members(Members::Metadata)),
        between("id=", Source::Id, ""),
        between("styles=", Source::Styles, ""),
        between("| ", Source::Error, ""),
        Slot::new(Source::Stack),
    ]
    .into_iter()
}

fn between(before: &str, source: Source, after: &'static str) -> Slot {
    Slot { before: before.into(), after, ..Slot::new(source) }
}

fn metadata(key: &str) -> Source {
    Source::Member(Members::Metadata, key.into())
}

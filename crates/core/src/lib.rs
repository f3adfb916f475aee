//! The MAGIC log record, its styled text and wire form, and the traits that extend MagicLogger.
//!
//! A MAGIC record holds plain text plus style ranges, so it reads the same in a terminal, a file
//! and a database.
//!
//! ```
//! use magic_core::{ColorDepth, DefaultTheme, Level, Record, StyledText, Timestamp};
//!
//! let message = StyledText::parse("<red>Disk full</>");
//! let line = Record::new("r-1", Timestamp::from_millis(0), Level::Error, message).to_json();
//! assert!(line.contains(r#""message":"Disk full","styles":[[0,9,"red"]]"#));
//!
//! let record = Record::from_json(&line)?;
//! let shown = record.message().to_ansi(ColorDepth::Ansi16, &DefaultTheme);
//! assert_eq!(shown, "\x1b[31mDisk full\x1b[0m");
//! # Ok::<(), magic_core::DecodeError>(())
//! ```
//!
//! This crate does no I/O, starts no thread and reads no clock. A transport, format or plugin needs
//! no other MagicLogger crate: it implements [`Transport`], [`ByteTransport`], [`BatchTransport`],
//! [`Formatter`] or [`Plugin`].
//!
//! [`Record`], [`Styled`] and [`Value`] borrow where they can and copy when changed. Each has an
//! `into_owned` that cuts it loose from what it borrows.

mod clock;
#[cfg(any(feature = "protocol", feature = "sql"))]
mod fnv;
mod formatter;
mod json;
mod level;
mod list;
mod literal;
#[cfg(feature = "network")]
pub mod network;
mod option_error;
mod overlay;
mod part;
mod plugin;
mod record;
mod selection;
#[doc(hidden)]
pub mod sorting;
#[cfg(feature = "sql")]
pub mod sql;
mod style;
mod tag;
mod timestamp;
mod transport;
mod unicode;
mod value;
mod visible;
pub mod visual;

pub use clock::Clock;
pub use formatter::{DocumentFormatter, Formatter};
pub use json::{DecodeError, JSON_SCHEMA, MEMBERS, SCHEMA_ID};
pub use level::{Level, ParseLevelError};
pub use literal::Literal;
pub use option_error::OptionError;
pub use overlay::Overlay;
pub use part::{Part, Parts};
pub use plugin::{Admission, Candidate, Downstream, Plugin, Stage, Verdict};
pub use record::{
    CallSite, Constants, ErrorInfo, HeldRecord, Hint, Hole, OwnedRecord, Record, RecordId, Trace,
};
pub use selection::Selection;
#[doc(hidden)]
pub use style::css;
pub use style::{
    Appearance, Color, ColorDepth, DefaultTheme, Effect, MarkupError, ParseStyleError, Segment,
    Style, StyleRange, Styled, StyledText, Theme,
};
pub use tag::{TagFilter, TagHierarchy, tag_matches};
pub use timestamp::Timestamp;
#[cfg(feature = "protocol")]
pub use transport::protocol;
pub use transport::{
    Batch, BatchLimits, BatchTransport, BoxFuture, ByteTransport, Chunk, Job, Opener, Outcome,
    PartialWrite, RecordMark, Seal, Transport, WriteMode,
};
#[doc(hidden)]
pub use unicode::unicode_text;
pub use value::{Array, Field, Number, Object, Primitive, Value};
pub use visible::{quoted, visible};

/// Any error, as transports and formatters report it.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// An error with its causes, on one line. A cause that the error's own message quotes is not repeated.
#[doc(hidden)]
pub fn describe(error: &(dyn std::error::Error + 'static)) -> String {
    /// Ends a chain of causes that goes round in a circle.
    const MAX_CAUSES: usize = 16;
    let causes = std::iter::successors(error.source(), |error| error.source()).take(MAX_CAUSES);
    causes.map(ToString::to_string).fold(error.to_string(), |line, cause| {
        if line.ends_with(&cause) { line } else { format!("{line}: {cause}") }
    })
}

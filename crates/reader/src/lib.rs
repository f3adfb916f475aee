//! Reads logs as MAGIC records: ours and other loggers', from files, pipes and stores.
//!
//! ```
//! use magic_reader::{Line, Reader};
//!
//! let log = r#"starting up
//! {"timestamp":"2025-12-15T03:34:35Z","level":"warn","message":"Low disk","styles":[[0,3,"red"]]}"#;
//! let mut reader = Reader::new(log.as_bytes());
//!
//! assert_eq!(reader.read_line()?, Some(Line::Text("starting up".into())));
//! let Some(Line::Record(record)) = reader.read_line()? else { panic!("expected a record") };
//! assert_eq!(record.message().to_markup(), "<red>Low</> disk");
//! # Ok::<(), magic_reader::ReadError>(())
//! ```
//!
//! A [`Follower`] reads a file as it grows, across rotations.
//!
//! # Guarantees
//!
//! - Every line that is not blank comes back, in order: as a record, as text, or as an error that
//!   names it. What had to be guessed is among the [notes](Reader::notes).
//! - A record without an id gets one that is the same at each reading, and differs between identical lines.
//! - Memory follows the longest line, not the size of the input.
//! - A byte-order mark, UTF-16, CRLF, pretty-printed JSON and one JSON array make no difference.
//!
//! # Features
//!
//! `gzip`, `zstd`, `csv`, `xml`, `parquet` and `sqlite` each add that kind of input, which is known by its content.

mod decode;
mod decoder;
mod entries;
mod error;
mod follow;
mod input;
mod lines;
mod notes;
mod parallel;
mod position;
mod raw;
mod reader;
mod scanner;
mod sequence;
mod tables;
mod unpack;

#[doc(hidden)]
pub use decoder::Decoder;
pub use error::ReadError;
pub use follow::Follower;
#[doc(hidden)]
pub use follow::rotated::is_rotation;
pub use notes::Note;
#[doc(hidden)]
pub use parallel::Work;
pub use position::Position;
#[doc(hidden)]
pub use raw::{RawLines, text_bytes};
#[doc(hidden)]
pub use reader::open_file;
pub use reader::{Line, MAX_LINE_BYTES, Reader};
#[doc(hidden)]
pub use sequence::Item;
#[doc(hidden)]
pub use tables::SQLITE_START;
#[cfg(feature = "parquet")]
#[doc(hidden)]
pub use tables::parquet::guard::hush_caught_panics;
pub use unpack::MAX_EXPANSION;

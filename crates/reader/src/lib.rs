//! Reads MAGIC log records from files and pipes.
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
//! # Guarantees
//!
//! - Every line that is not blank comes back, in order: as a record, as text, or as an error that
//!   names it.
//! - Memory follows the longest line, not the size of the input.
//! - A byte-order mark, UTF-16 with such a mark, and CRLF make no difference.

mod error;
mod lines;
mod reader;

pub use error::ReadError;
pub use reader::{Line, MAX_LINE_BYTES, Reader};

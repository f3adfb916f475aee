//! Shows MagicLogger's records on a terminal, and writes them as JSON to a pipe.
//!
//! ```text
//! 12:04:05.123 INFO  Server started on port 3000               port=3000
//! 12:04:05.310 ERROR [db.query] Query failed                   table=orders
//!                    ├ QueryError: no connection
//!                    └ io::Error: connection refused
//! ```
//!
//! ```
//! use magic_transport_console::{ColorChoice, ConsoleFormat, ConsoleTransport};
//!
//! let usual = ConsoleTransport::stderr();
//! let for_a_pager = ConsoleTransport::stdout().format(ConsoleFormat::Pretty).color(ColorChoice::Always);
//! ```
//!
//! # Guarantees
//!
//! - A record is written, in one piece, before the logging call returns.
//! - Nothing that is logged can drive the terminal or pass for a record: escape sequences and
//!   bidirectional controls are spelled out, and a line break starts a marked, indented line.
//! - A closed pipe loses records, which are counted, and causes no panic.

mod canvas;
mod fields;
mod line;
mod memo;
mod pen;
mod pretty;
mod screen;
mod stream;
mod transport;

pub use magic_core::Part;
pub use pretty::Pretty;
pub use stream::{ColorChoice, Stream};
pub use transport::{ConsoleFormat, ConsoleTransport};

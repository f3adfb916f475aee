//! A query language for MAGIC log records.
//!
//! ```
//! use magic_core::Record;
//! use magic_query::Query;
//!
//! let query = Query::parse(r#"level >= warn and user.id = 42 and message ~ "time(d )?out""#)?;
//! let line = r#"{"timestamp":0,"level":"error","message":"timed out","context":{"user":{"id":42}}}"#;
//! assert!(query.matches(&Record::from_json(line)?));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Every condition is true or false. One on a field that is missing or `null` is false, and `!=`, `!~` and
//! `not in` are the exact opposites of `=`, `~` and `in`. One on a list holds if it holds for an item.
//! Numbers compare exactly, at any size.
//!
//! A query may come from anyone: its length, its nesting and its regular expressions are limited, and
//! matching never backtracks.

mod condition;
mod error;
mod evaluate;
mod mistakes;
mod number;
mod parse;
mod path;
mod print;
mod query;
mod scan;
#[doc(hidden)]
pub mod syntax;
mod time;

pub use error::QueryError;
#[doc(hidden)]
pub use number::to_f64;
pub use path::Path;
pub use query::Query;
pub use time::{Zone, parse_time};

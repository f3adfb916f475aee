//! Turning the caller's values into a record's, without allocating.
//!
//! Each value is formatted once, into an arena, before any lock is taken. So a `Display` that logs
//! cannot deadlock, and plugins and transports see plain data.

mod arena;
mod error;
mod fields;
mod message;
mod probe;
mod scalar;
mod serializer;
mod source;
mod tags;

pub(crate) use arena::{Arena, Scratch};
pub use error::{AnyError, ErrorSource, erase_error};
pub use fields::Fields;
pub use message::{Draft, Filling, Message};
pub use probe::{Probe, probes};
use scalar::Scalar;
pub use source::Source;
pub use tags::Tags;

/// Stands in for what lies deeper than the limit.
const TOO_DEEP: &str = "…[cut]";

//! Turning the caller's values into a record's, without allocating.
//!
//! Each value is formatted once, into an arena, before any lock is taken. So a `Display` that logs
//! cannot deadlock, and plugins and transports see plain data.

mod arena;
mod backtrace;
mod error;
mod error_ref;
mod fields;
mod holes;
mod message;
mod probe;
mod scalar;
mod serializer;
mod source;
mod tags;

pub(crate) use arena::{Arena, Scratch};
pub use error::{AnyError, ErrorSource, erase_error};
pub(crate) use error::{ErrorPolicy, Visitor};
pub use error_ref::ErrorRef;
pub(crate) use fields::Held;
pub use fields::{Collector, Fields};
use magic_core::{Field, Object, Value};
pub(crate) use message::Around;
pub use message::{Draft, Filling, MessageSource};
pub use probe::{Probe, probes};
use scalar::Scalar;
use serde::Serialize;
pub(crate) use source::Erased;
pub use source::{Lazy, Source};
pub use tags::Tags;

pub(crate) const DEFAULT_MAX_DEPTH: usize = 64;

/// Stands in for what lies deeper than the limit.
const TOO_DEEP: &str = magic_core::Record::CUT_MARK;

/// Captures a value where there is no logger to set the depth, or to hear of a fault.
pub(crate) fn capture_apart(value: &impl Serialize) -> Value<'static> {
    Scratch::with(DEFAULT_MAX_DEPTH, |scratch| scratch.arena.serialize(value).into_owned())
}

/// The members of an object. Null has none, and any other value becomes one.
pub(crate) fn members_of(value: Value<'static>) -> Object<'static> {
    match value {
        Value::Object(members) => members,
        Value::Null => Object::new(),
        other => vec![Field::new("value", other)].into(),
    }
}

//! The shapes of a destination. A transport says what to do with records; delivery says when, and
//! owns every queue, thread and retry.

mod batch;
mod bytes;
mod chunk;
mod direct;
#[cfg(feature = "protocol")]
pub mod protocol;

pub use batch::{Batch, BatchLimits, BatchTransport, BoxFuture, Outcome};
pub use bytes::{ByteTransport, Job, Opener, PartialWrite, Seal, WriteMode};
pub use chunk::{Chunk, RecordMark};
pub use direct::Transport;

//! Taking records in: how much may wait, and storing what a request holds.

mod collector;
mod entries;
mod otlp;
mod unpack;

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use axum::http::StatusCode;
use magic_core::{Chunk, Outcome};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    task::spawn_blocking,
};

pub(crate) use self::{
    collector::{Collector, Receipt},
    entries::collect_json,
    otlp::{Encoding, collect_otlp},
    unpack::unpack,
};
use crate::{routes::Problem, server::State, store::Store};

/// How many bodies of the largest size may wait at once.
const WAITING_BODIES: usize = 4;
/// A small body takes as much room as if this many made up the largest.
const SHARES: usize = 32;
/// One request is written while the next is decoded.
const WORKERS: usize = 2;

pub(crate) struct Intake {
    pub(crate) max_body_bytes: usize,
    /// In bytes.
    room: Arc<Semaphore>,
    workers: Arc<Semaphore>,
    pub(crate) accepted: AtomicU64,
    pub(crate) rejected: AtomicU64,
    pub(crate) refused_requests: AtomicU64,
}

/// The room that a body takes until it is stored.
pub(crate) struct Room(OwnedSemaphorePermit);

impl Room {
    /// Grows to `bytes`.
    pub(crate) fn reach(&mut self, bytes: usize) -> Result<(), Problem> {
        let more = bytes.saturating_sub(self.0.num_permits());
        self.0.merge(take(self.0.semaphore(), more)?);
        Ok(())
    }
}

fn take(room: &Arc<Semaphore>, bytes: usize) -> Result<OwnedSemaphorePermit, Problem> {
    Arc::clone(room).try_acquire_many_owned(bytes as u32).map_err(|_| {
        Problem::new(
            StatusCode::TOO_MANY_REQUESTS,
            "records come faster than they are stored; send these again later",
        )
    })
}

impl Intake {
    pub(crate) fn new(max_body_bytes: usize) -> Self {
        let (accepted, rejected, refused_requests) = Default::default();
        let [room, workers] =
            [WAITING_BODIES * max_body_bytes, WORKERS].map(|count| Semaphore::new(count).into());
        Self { max_body_bytes, room, workers, accepted, rejected, refused_requests }
    }

    pub(crate) fn admit(&self) -> Result<Room, Problem> {
        take(&self.room, self.max_body_bytes / SHARES).map(Room)
    }

    pub(crate) fn write(&self, store: &Store, records: Chunk<'_>) -> Outcome {
        let outcome = store.write(records);
        if matches!(outcome, Outcome::Delivered) {
            self.accepted.fetch_add(records.len() as u64, Ordering::Relaxed);
        }
        outcome
    }
}

/// Stores the records that `collect` finds. It goes on even if the sender has gone.
pub(crate) async fn store(
    state: &Arc<State>,
    room: Room,
    collect: impl FnOnce(&mut Collector<'_>) -> Result<(), Problem> + Send + 'static,
) -> Result<Receipt, Problem> {
    let (worker, state) =
        (Arc::clone(&state.intake.workers).acquire_owned().await, Arc::clone(state));
    let work = move || {
        let _held = (worker, room);
        let mut collector = Collector::new(&state);
        collect(&mut collector)?;
        collector.finish()
    };
    spawn_blocking(work).await.map_err(Problem::internal)?
}

pub(crate) fn too_large(max_body_bytes: usize) -> Problem {
    let message = format!(
        "the body is over the limit of {max_body_bytes} bytes; send fewer records, or raise `max_body_bytes`"
    );
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, message)
}

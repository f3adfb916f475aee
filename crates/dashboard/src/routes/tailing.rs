//! The live tail: a response that has no end.
//!
//! Each client has a place of its own in the store, so one that reads slowly falls behind and loses nothing.

use std::{sync::Arc, time::Duration};

use axum::{
    body::Body,
    extract::State as Shared,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use futures_util::stream;
use tokio::{
    sync::{OwnedSemaphorePermit, watch},
    time::{Instant, sleep},
};

use super::{
    App, Problem,
    reading::NDJSON,
    search::{Search, read_in_turn},
};
use crate::{
    server::{POLL, State},
    show,
    store::{Filter, Flow, Tail},
};

/// After this much silence a blank line is sent, so that a proxy keeps the connection.
const HEARTBEAT: Duration = Duration::from_secs(15);
/// Records that come close together are read together.
const GATHER: Duration = Duration::from_millis(40);
const CHUNK_BYTES: usize = 256 << 10;
/// A page could not show more rows at once. It is told that it is behind, and starts over.
const MAX_ROWS: usize = 500;
const BEHIND: &[u8] = b"{\"behind\":true}\n";

pub(super) async fn records(Shared(state): App, search: Search) -> Result<Response, Problem> {
    Follower::start(state, search, false).await
}

pub(super) async fn rows(Shared(state): App, search: Search) -> Result<Response, Problem> {
    Follower::start(state, search, true).await
}

struct Follower {
    state: Arc<State>,
    filter: Arc<Filter>,
    is_for_page: bool,
    tail: Tail,
    has_more: bool,
    /// The matches since it was last at the end.
    burst: usize,
    writes: watch::Receiver<()>,
    _place: OwnedSemaphorePermit,
}

impl Follower {
    /// Whatever is stored after the response has begun is in it.
    async fn start(
        state: Arc<State>,
        search: Search,
        is_for_page: bool,
    ) -> Result<Response, Problem> {
        let place = Arc::clone(&state.tails).try_acquire_owned();
        let _place = place.map_err(|_| {
            Problem::new(StatusCode::TOO_MANY_REQUESTS, "too many live tails are open; close one")
        })?;
        let writes = state.store.writes();
        let tail =
            read_in_turn(&state, &state.tail_reads, |_, reader| Tail::at_end(reader)).await?;
        let follower = Self {
            state,
            filter: search.filter,
            is_for_page,
            tail,
            has_more: false,
            burst: 0,
            writes,
            _place,
        };
        let chunks = stream::try_unfold(follower, async |follower| {
            let state = Arc::clone(&follower.state);
            tokio::select! {
                next = follower.next() => next.map(Some).map_err(|problem| problem.error),
                () = state.stopping() => Ok(None),
            }
        });
        Ok(([NDJSON], [("x-accel-buffering", "no")], Body::from_stream(chunks)).into_response())
    }

    async fn next(mut self) -> Result<(Vec<u8>, Self), Problem> {
        let heartbeat = Instant::now() + HEARTBEAT;
        while Instant::now() < heartbeat {
            if !self.has_more {
                self.burst = 0;
                sleep(GATHER).await;
                _ = tokio::time::timeout(POLL - GATHER, self.writes.changed()).await;
            }
            let state = Arc::clone(&self.state);
            let (lines, follower) =
                read_in_turn(&state, &state.tail_reads, move |state, reader| {
                    let mut lines = Vec::new();
                    self.has_more = self.tail.read(reader, &self.filter, |key, record| {
                        match self.is_for_page {
                            true => show::write_row(key, record, &state.theme, &mut lines),
                            false => record.write_json(&mut lines),
                        }
                        self.burst += 1;
                        if lines.len() < CHUNK_BYTES { Flow::Continue(()) } else { Flow::Break(()) }
                    })?;
                    if self.is_for_page && self.burst > MAX_ROWS {
                        (self.tail, self.has_more, lines) =
                            (Tail::at_end(reader)?, false, BEHIND.into());
                    }
                    Ok((lines, self))
                })
                .await?;
            if !lines.is_empty() {
                return Ok((lines, follower));
            }
            self = follower;
        }
        Ok((b"\n".into(), self))
    }
}

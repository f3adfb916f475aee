//! What a request asks for, and running that on the store.

use std::{sync::Arc, time::Duration};

use axum::{
    extract::{FromRequestParts, Query as Parameters},
    http::{StatusCode, request::Parts},
};
use magic_query::{Query, QueryError, Zone, parse_time};
use serde::Deserialize;
use tokio::{sync::Semaphore, task::spawn_blocking, time::timeout};

use super::Problem;
use crate::{
    now,
    server::State,
    store::{self, Filter, Key, Order, Patience, Reader},
};

const MAX_LIMIT: usize = 10_000;
/// How long a search waits for its turn.
const QUEUE: Duration = Duration::from_secs(5);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Asked {
    #[serde(default)]
    q: String,
    since: Option<String>,
    until: Option<String>,
    tz: Option<String>,
    limit: Option<usize>,
    cursor: Option<String>,
    #[serde(default)]
    order: Order,
    id: Option<String>,
}

/// The parameters of a route that reads.
#[derive(Clone)]
pub(super) struct Search {
    pub(super) filter: Arc<Filter>,
    pub(super) order: Order,
    pub(super) after: Option<Key>,
    pub(super) limit: usize,
    /// For the page's routes that are about one record.
    pub(super) id: String,
}

impl<S: Sync> FromRequestParts<S> for Search {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let Parameters::<Asked>(asked) = Parameters::try_from_uri(&parts.uri).map_err(|error| {
            let text = error.body_text();
            Problem::bad_request(format!(
                "bad parameter {}",
                text.split_once(": ").map_or(&*text, |(_, why)| why)
            ))
        })?;
        if asked.id.is_some() && !parts.uri.path().starts_with("/page/") {
            return Err(Problem::bad_request(
                "bad parameter id: write it in the query, as `q=id = \"…\"`",
            ));
        }
        // A regular expression can take long to compile.
        spawn_blocking(|| asked.into_search()).await.map_err(Problem::internal)?
    }
}

impl Asked {
    fn into_search(self) -> Result<Search, Problem> {
        let bad =
            |name: &str, why: &str| Problem::bad_request(format!("bad parameter {name}: {why}"));
        let given = |text: Option<String>| text.filter(|text| !text.is_empty());
        let zone = given(self.tz).map_or_else(|| Ok(Zone::local()), |name| name.parse());
        let (zone, now) = (zone.map_err(|error: QueryError| bad("tz", error.message()))?, now());
        let mut query = Query::parse_at(&self.q, now, &zone).map_err(|error| {
            let units = |end: usize| self.q[..end].encode_utf16().count();
            let place = Some(units(error.range().start)..units(error.range().end));
            Problem { place, ..Problem::bad_request(error.message()) }
        })?;
        for (name, text, bound) in [
            ("since", self.since, Query::since as fn(_) -> _),
            ("until", self.until, Query::before),
        ] {
            if let Some(text) = given(text) {
                query = query.and(bound(
                    parse_time(&text, now, &zone).map_err(|error| bad(name, error.message()))?,
                ));
            }
        }
        let after = given(self.cursor).map(|cursor| cursor.parse()).transpose();
        let after =
            after.map_err(|()| bad("cursor", "give the `Next-Cursor` of an earlier answer"))?;
        let limit = Some(self.limit.unwrap_or(100)).filter(|limit| (1..=MAX_LIMIT).contains(limit));
        let limit = limit.ok_or_else(|| {
            bad("limit", &format!("give 1 to {MAX_LIMIT}, and page on with the cursor"))
        })?;
        Ok(Search {
            filter: Filter::new(query).into(),
            order: self.order,
            after,
            limit,
            id: self.id.unwrap_or_default(),
        })
    }
}

/// Runs `work` once it is a search's turn.
pub(super) async fn read<T: Send + 'static>(
    state: &Arc<State>,
    work: impl FnOnce(&State, &mut Reader<'_>) -> store::Result<T> + Send + 'static,
) -> Result<T, Problem> {
    read_in_turn(state, &state.searches, work).await
}

/// The work is given up when the future is dropped, as it is when the client leaves.
pub(super) async fn read_in_turn<T: Send + 'static>(
    state: &Arc<State>,
    turns: &Arc<Semaphore>,
    work: impl FnOnce(&State, &mut Reader<'_>) -> store::Result<T> + Send + 'static,
) -> Result<T, Problem> {
    struct Waiting(Patience);

    impl Drop for Waiting {
        fn drop(&mut self) {
            self.0.abandon();
        }
    }

    let turn = timeout(QUEUE, Arc::clone(turns).acquire_owned()).await;
    let turn = turn.map_err(|_| {
        Problem::new(StatusCode::TOO_MANY_REQUESTS, "too many searches are running; try again")
    })?;
    let (state, patience) = (Arc::clone(state), Patience::default());
    let _waiting = Waiting(patience.clone());
    let run = move || {
        let _turn = turn;
        state.store.read(patience, |reader| work(&state, reader))
    };
    spawn_blocking(run).await.map_err(Problem::internal)?.map_err(|error| {
        Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            format!("the database cannot be read: {error}"),
        )
    })
}

impl Search {
    /// One page, as `write` has each record, and the cursor to the next if there may be one.
    pub(super) fn page(
        &self,
        reader: &mut Reader<'_>,
        mut write: impl FnMut(Key, &mut magic_core::Record<'_>, &mut Vec<u8>),
    ) -> store::Result<(Vec<u8>, Option<Key>)> {
        const MAX_BYTES: usize = 8 << 20;
        let (mut page, mut count, mut next) = (Vec::new(), 0, None);
        reader.records(&self.filter, (self.order, self.after), self.limit, |key, record| {
            write(key, record, &mut page);
            count += 1;
            next = (count == self.limit || page.len() >= MAX_BYTES).then_some(key);
            if next.is_some() { store::Flow::Break(()) } else { store::Flow::Continue(()) }
        })?;
        Ok((page, next))
    }
}

//! `GET /api/logs`, the export, and `/metrics`.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::State as Shared,
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};

use super::{
    App, Problem,
    search::{Search, read},
};
use crate::{lock, server::State, store::Key};

pub(super) const NDJSON: (header::HeaderName, &str) =
    (header::CONTENT_TYPE, "application/x-ndjson");

pub(super) async fn logs(Shared(state): App, search: Search) -> Result<Response, Problem> {
    page_of(&state, search).await.map(with_cursor)
}

pub(super) fn with_cursor((lines, next): (Vec<u8>, Option<Key>)) -> Response {
    ([NDJSON], next.map(|key| [("next-cursor", key.to_string())]), lines).into_response()
}

async fn page_of(state: &Arc<State>, search: Search) -> Result<(Vec<u8>, Option<Key>), Problem> {
    read(state, move |_, reader| search.page(reader, |_, record, out| record.write_json(out))).await
}

/// Every match. It is read a page at a time, so a slow client holds no transaction open. If a page fails,
/// the connection is cut, so that a part is not taken for the whole.
pub(super) async fn export(Shared(state): App, search: Search) -> Result<Response, Problem> {
    let search = Search { limit: 5000, ..search };
    let (first, next) = page_of(&state, search.clone()).await?;
    let rest = stream::try_unfold(next, move |after| {
        let (state, search) = (Arc::clone(&state), Search { after, ..search.clone() });
        async move {
            match after {
                Some(_) => page_of(&state, search).await.map(Some).map_err(|problem| problem.error),
                None => Ok(None),
            }
        }
    });
    Ok(([NDJSON], Body::from_stream(stream::iter([Ok(first)]).chain(rest))).into_response())
}

pub(super) async fn metrics(Shared(state): App) -> Result<Response, Problem> {
    let text =
        read(&state, |state, reader| lock(&state.watch).scrape(reader, &state.intake)).await?;
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

//! What the page asks for.

use axum::{extract::State as Shared, http::StatusCode, response::Response};
use magic_query::Query;
use serde_json::json;

use super::{
    App, Problem,
    guard::Role,
    reading::with_cursor,
    search::{Search, read},
};
use crate::{
    now, show,
    store::{Filter, Flow, Order},
};

/// How many records are shown on each side of one.
const NEIGHBOURS: usize = 50;

pub(super) async fn about(Shared(state): App) -> Response {
    super::json(&json!({"sendingNeedsToken": state.guard.asks_for_token(Role::Ingest)}))
}

pub(super) async fn rows(Shared(state): App, search: Search) -> Result<Response, Problem> {
    let page = read(&state, move |state, reader| {
        search.page(reader, |key, record, out| show::write_row(key, record, &state.theme, out))
    });
    page.await.map(with_cursor)
}

pub(super) async fn summary(Shared(state): App, search: Search) -> Result<Response, Problem> {
    let summary = read(&state, move |_, reader| reader.summary(&search.filter, now())).await?;
    Ok(super::json(&show::summary(&summary, &state.theme)))
}

pub(super) async fn record(Shared(state): App, search: Search) -> Result<Response, Problem> {
    let detail = read(&state, move |state, reader| {
        Ok(reader
            .record(&search.id)?
            .map(|(key, mut record)| show::detail(key, &mut record, &state.theme)))
    });
    Ok(super::json(&detail.await?.ok_or_else(gone)?))
}

/// A record among those of its service, the oldest first.
pub(super) async fn around(Shared(state): App, search: Search) -> Result<Response, Problem> {
    let rows = read(&state, move |state, reader| {
        let Some((key, mut record)) = reader.record(&search.id)? else { return Ok(None) };
        let same =
            record.service().and_then(|name| Query::parse(&show::term("service", name)).ok());
        let filter = Filter::new(same.unwrap_or_default());
        let line = |key, record: &mut magic_core::Record<'_>| {
            let mut line = Vec::new();
            show::write_row(key, record, &state.theme, &mut line);
            line
        };
        let mut lines = vec![line(key, &mut record)];
        for order in [Order::Newest, Order::Oldest] {
            lines.reverse();
            reader.records(&filter, (order, Some(key)), NEIGHBOURS, |key, record| {
                lines.push(line(key, record));
                Flow::Continue(())
            })?;
        }
        Ok(Some(lines.concat()))
    });
    Ok(with_cursor((rows.await?.ok_or_else(gone)?, None)))
}

fn gone() -> Problem {
    Problem::new(
        StatusCode::NOT_FOUND,
        "no record has this id; it may have been deleted for its age",
    )
}

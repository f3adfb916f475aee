//! `POST /api/logs` and `POST /v1/logs`.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use axum::{
    body::{Body, BodyDataStream, HttpBody},
    extract::State as Shared,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, TryStreamExt};
use tokio::time::timeout;

use super::{App, Problem, guard::text};
use crate::{
    ingest::{self, Collector, Encoding, Intake, Receipt, Room},
    server::State,
};

/// How long a body may take to arrive.
const UPLOAD: Duration = Duration::from_secs(30);
/// How long the rest of a refused body is read.
pub(super) const DRAIN: Duration = Duration::from_secs(2);

pub(super) async fn logs(
    Shared(state): App,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Problem> {
    let key = headers.get("idempotency-key").cloned();
    let collect = move |body: &[u8], collector: &mut Collector<'_>| {
        ingest::collect_json(body, key.as_ref().map(|key| key.as_bytes()), collector)
    };
    let receipt = take(&state, &headers, body, collect).await?;
    // A sender that looks only at the status must not take a rejected record for stored.
    let status =
        if receipt.rejected == 0 { StatusCode::OK } else { StatusCode::UNPROCESSABLE_ENTITY };
    Ok((status, super::json(&receipt)).into_response())
}

pub(super) async fn otlp(Shared(state): App, headers: HeaderMap, body: Body) -> Response {
    let media_type = text(&headers, header::CONTENT_TYPE).and_then(|text| text.split(';').next());
    let encoding = match &*media_type.unwrap_or_default().trim().to_ascii_lowercase() {
        "application/x-protobuf" | "application/protobuf" => Encoding::Protobuf,
        "application/json" => Encoding::Json,
        _ => {
            let message = "set `Content-Type` to application/x-protobuf or application/json";
            return refuse(body, Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message))
                .await
                .into_response();
        }
    };
    let answer = |body| ([(header::CONTENT_TYPE, encoding.media_type())], body).into_response();
    match take(&state, &headers, body, move |body, collector| {
        ingest::collect_otlp(body, encoding, collector)
    })
    .await
    {
        Ok(receipt) => answer(encoding.success(&receipt)),
        Err(problem) => problem.mark(answer(encoding.failure(&problem.error))),
    }
}

/// Gives `problem` back once `body` has ended. To close the connection under a sender that is still writing
/// would hide the answer from it.
pub(super) async fn refuse(body: Body, problem: Problem) -> Problem {
    drain(body.into_data_stream()).await;
    problem
}

async fn drain(mut rest: BodyDataStream) {
    _ = timeout(DRAIN, async { while let Some(Ok(_)) = rest.next().await {} }).await;
}

async fn take(
    state: &Arc<State>,
    headers: &HeaderMap,
    body: Body,
    collect: impl FnOnce(&[u8], &mut Collector<'_>) -> Result<(), Problem> + Send + 'static,
) -> Result<Receipt, Problem> {
    let encoding = text(headers, header::CONTENT_ENCODING).unwrap_or_default().to_owned();
    let (length, limit) = (body.size_hint().lower(), state.intake.max_body_bytes);
    let mut stream = body.into_data_stream();
    let late = |_| {
        Problem::new(
            StatusCode::REQUEST_TIMEOUT,
            format!("the body did not arrive within {UPLOAD:?}"),
        )
    };
    let taken = match timeout(UPLOAD, receive(&state.intake, &mut stream, length))
        .await
        .map_err(late)
        .flatten()
    {
        Ok((body, room)) => {
            ingest::store(state, room, move |collector| {
                collect(&ingest::unpack(body, &encoding, limit)?, collector)
            })
            .await
        }
        Err(problem) => {
            drain(stream).await;
            Err(problem)
        }
    };
    taken.inspect_err(|_| _ = state.intake.refused_requests.fetch_add(1, Ordering::Relaxed))
}

/// Room is taken as the bytes come, so that a sender which stalls holds little.
async fn receive(
    intake: &Intake,
    stream: &mut BodyDataStream,
    length: u64,
) -> Result<(Vec<u8>, Room), Problem> {
    let limit = intake.max_body_bytes;
    if length > limit as u64 {
        return Err(ingest::too_large(limit));
    }
    let (mut room, mut body) = (intake.admit()?, Vec::with_capacity(length as usize));
    while let Some(bytes) = stream.try_next().await.map_err(Problem::bad_request)? {
        if body.len() + bytes.len() > limit {
            return Err(ingest::too_large(limit));
        }
        room.reach(body.len() + bytes.len())?;
        body.extend_from_slice(&bytes);
    }
    Ok((body, room))
}

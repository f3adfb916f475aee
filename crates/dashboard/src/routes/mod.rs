//! The routes. Those under `/page` are the page's own, and may change with it.

mod assets;
mod guard;
mod page;
mod problem;
mod reading;
mod search;
mod sending;
mod socket;
mod tailing;

use std::sync::Arc;

use axum::{
    Router,
    extract::{Request, State as Shared},
    http::{HeaderValue, StatusCode, header},
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::{get, post},
};

use self::guard::Role;
pub(crate) use self::{
    guard::{Guard, host_name},
    problem::Problem,
};
use crate::server::State;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

type App = Shared<Arc<State>>;

pub(crate) fn all(state: Arc<State>) -> Router {
    let only = |role| middleware::from_fn_with_state((Arc::clone(&state), role), guard::only);
    let reading = Router::new()
        .route("/api/logs", get(reading::logs))
        .route("/api/tail", get(tailing::records))
        .route("/metrics", get(reading::metrics))
        .route("/page/about", get(page::about))
        .route("/page/around", get(page::around))
        .route("/page/export", get(reading::export))
        .route("/page/record", get(page::record))
        .route("/page/rows", get(page::rows))
        .route("/page/summary", get(page::summary))
        .route("/page/tail", get(tailing::rows))
        .route_layer(only(Role::Read));
    // The guard answers a browser's `OPTIONS`.
    let sending = Router::new()
        .route("/api/logs", post(sending::logs).options(()))
        .route("/v1/logs", post(sending::otlp).options(()))
        .route("/ws", get(socket::open))
        .route_layer(only(Role::Ingest));
    let unknown = async || {
        let message = "there is no such route; records go to /api/logs, /v1/logs or /ws";
        Problem::new(StatusCode::NOT_FOUND, message)
    };
    Router::new()
        .merge(reading)
        .merge(sending)
        .merge(assets::routes())
        .route("/health", get(async || "ok\n"))
        .fallback(unknown)
        .layer(middleware::from_fn_with_state(Arc::clone(&state), around_each))
        .with_state(state)
}

async fn around_each(Shared(state): App, request: Request, next: Next) -> Response {
    let mut response = match state.guard.check_host(request.headers()) {
        Ok(()) => next.run(request).await,
        Err(problem) => sending::refuse(request.into_body(), problem).await.into_response(),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

fn json(value: &impl serde::Serialize) -> Response {
    match serde_json::to_string(value) {
        Ok(json) => ([(header::CONTENT_TYPE, "application/json")], json + "\n").into_response(),
        Err(error) => Problem::internal(error).into_response(),
    }
}

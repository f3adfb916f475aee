//! A small service with a line for each request: `cargo run -p magic-tower --example axum`.
//!
//! It listens on 127.0.0.1:3000, or on the address that it is given.

use std::{env, error::Error, time::Duration};

use axum::{
    Extension, Router,
    extract::Path,
    http::StatusCode,
    routing::{get, put},
};
use magic_pipeline::{Logger, TraceContext, debug, info, warn};
use magic_tower::RequestLogLayer;
use magic_transport_console::ConsoleTransport;

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let log = Logger::builder()
        .service("shop")
        .transport("console", ConsoleTransport::stderr())
        .build()?;
    let _guard = log.install()?;

    let requests = RequestLogLayer::new(&log).skip_path("/health").on_request(|log, request| {
        log.with_hidden_context(
            "user_agent",
            request.headers.get("user-agent").and_then(|agent| agent.to_str().ok()),
        )
    });
    let app = Router::new()
        .route("/orders/{id}", get(order))
        .route("/health", get(async || "ok"))
        .route("/log-filter", put(set_filter))
        .layer(requests);

    let listener =
        tokio::net::TcpListener::bind(env::args().nth(1).as_deref().unwrap_or("127.0.0.1:3000"))
            .await?;
    info!("<green.bold>Listening</>; try <cyan>curl -i {}/orders/17</>", listener.local_addr()?);
    axum::serve(listener, app)
        .with_graceful_shutdown(async { _ = tokio::signal::ctrl_c().await })
        .await?;
    info!("Stopped");
    Ok(log.close_async(Duration::from_secs(5)).await?)
}

/// No logger is passed: the request's is in scope, across every `await`.
async fn order(
    Path(id): Path<u64>,
    Extension(trace): Extension<TraceContext>,
) -> Result<String, StatusCode> {
    debug!(traceparent = %trace, "Asking the warehouse");
    tokio::task::yield_now().await;
    if id > 100 {
        warn!(id, "No order <yellow>{id}</>");
        return Err(StatusCode::NOT_FOUND);
    }
    info!(id, "Found order <cyan>{id}</>");
    Ok(format!("order {id}\n"))
}

/// `curl -X PUT -d debug 127.0.0.1:3000/log-filter`. A real service would ask who is calling.
async fn set_filter(filter: String) -> Result<(), (StatusCode, String)> {
    // A change to the request's own logger would end with the request.
    let changed = Logger::global().map_or(Ok(()), |log| log.set_filter(&filter));
    changed.map_err(|error| (StatusCode::BAD_REQUEST, format!("{error}\n")))
}

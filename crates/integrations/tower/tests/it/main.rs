//! The tests of magic-tower.

mod runtimes;

use std::{convert::Infallible, future, io, time::Duration};

use axum::{Extension, Router, body::Body, extract::Path, routing::get};
use http::{HeaderName, Request, Response, StatusCode};
use magic_core::{BoxError, Downstream, Plugin, Record, Transport, Verdict};
use magic_pipeline::{Level, Logger, TraceContext, info};
use magic_testing::{Capture, Expected, ManualClock};
use magic_tower::{RequestId, RequestLogLayer};
use magic_transport_closure::BatchClosureTransport;
use tower::{Layer, Service, ServiceExt, service_fn};

const TRACEPARENT: &str = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";

async fn handler(
    Path(status): Path<u16>,
    Extension(log): Extension<Logger>,
    Extension(id): Extension<RequestId>,
    Extension(trace): Extension<TraceContext>,
) -> StatusCode {
    tokio::task::yield_now().await;
    info!(%id, %trace, "scoped");
    log.info("passed");
    StatusCode::from_u16(status).unwrap()
}

async fn ask(layer: &RequestLogLayer, uri: &str, headers: &[(&str, &str)]) -> Response<Body> {
    let request = headers
        .iter()
        .fold(Request::get(uri), |request, (name, value)| request.header(*name, *value));
    Router::new()
        .route("/{status}", get(handler))
        .layer(layer.clone())
        .oneshot(request.body(Body::empty()).unwrap())
        .await
        .unwrap()
}

#[tokio::test]
async fn request_keeps_its_id_and_its_trace_through_the_handler_and_its_line() {
    let capture = Capture::new();
    let layer = RequestLogLayer::new(&capture.builder().clock(ManualClock::new()).build().unwrap());
    let response =
        ask(&layer, "/200?token=secret", &[("x-request-id", "r-17"), ("traceparent", TRACEPARENT)])
            .await;
    assert_eq!(response.headers()["x-request-id"], "r-17");

    let records = capture.assert_count(
        3,
        Expected::anything()
            .field("request_id", "r-17")
            .field("http.method", "GET")
            .field("http.path", "/200"),
    );
    assert_eq!(
        records[2].message().to_markup(),
        "<bold>GET</> /200 <green.bold>200</> in <cyan>0 µs</>"
    );
    capture.assert_logged(
        Expected::at(Level::Info).tag("http").field("status", 200).field("duration_ms", 0.0),
    );
    let trace = records[0].trace().unwrap();
    assert_eq!(
        (trace.trace_id(), trace.parent_span_id()),
        (Some(&TRACEPARENT[3..35]), Some(&TRACEPARENT[36..52]))
    );
    capture.assert_logged(
        Expected::from("scoped")
            .field("id", "r-17")
            .field("trace", TRACEPARENT.replace(&TRACEPARENT[36..52], trace.span_id().unwrap())),
    );
    assert!(
        records
            .iter()
            .all(|record| record.trace() == Some(trace) && !record.to_json().contains("secret"))
    );
}

#[tokio::test]
async fn missing_or_unfit_headers_get_a_new_id_and_a_new_trace() {
    let (capture, long) = (Capture::new(), "x".repeat(129));
    let layer =
        RequestLogLayer::new(&capture.logger()).request_id_header(HeaderName::from_static("x-id"));
    let mut seen = std::collections::HashSet::new();
    for headers in [
        &[][..],
        &[("x-id", ""), ("traceparent", "junk")],
        &[("x-id", &long)],
        &[("x-id", "a b"), ("traceparent", TRACEPARENT), ("traceparent", TRACEPARENT)],
    ] {
        let response = ask(&layer, "/200", headers).await;
        let (id, line) =
            (response.headers()["x-id"].to_str().unwrap(), capture.take().pop().unwrap());
        assert_eq!(
            (Vec::from_iter(id.split('-').map(str::len)), &id[14..15]),
            (vec![8, 4, 4, 4, 12], "4")
        );
        assert_eq!(
            (line.field("request_id"), line.trace().unwrap().parent_span_id()),
            (Some(&id.into()), None)
        );
        assert!(
            seen.insert(id.to_owned())
                && seen.insert(line.trace().unwrap().trace_id().unwrap().to_owned())
        );
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn concurrent_requests_keep_their_own_context() {
    let capture = Capture::new();
    let requests = (0..50).map(|n| {
        let layer = RequestLogLayer::new(&capture.logger());
        tokio::spawn(async move { ask(&layer, "/200", &[("x-request-id", &n.to_string())]).await })
    });
    for request in Vec::from_iter(requests) {
        request.await.unwrap();
    }
    capture.assert_count(
        50,
        Expected::from("scoped").such_that("with its own id", |record| {
            record.field("id") == record.field("request_id")
        }),
    );
}

#[tokio::test]
async fn status_sets_the_level_and_a_skipped_path_is_logged_only_when_it_fails() {
    let capture = Capture::new();
    let layer =
        RequestLogLayer::new(&capture.logger()).skip_path("/204").skip_path("/5*").skip_path("/40");
    for path in ["/204", "/302", "/404", "/503"] {
        assert!(ask(&layer, path, &[]).await.headers().contains_key("x-request-id"));
    }
    let lines = capture.assert_count(3, Expected::anything().tag("http"));
    assert_eq!(
        Vec::from_iter(lines.iter().map(|line| line.level())),
        [Level::Info, Level::Warn, Level::Error]
    );
}

#[tokio::test]
async fn hooks_add_to_the_line_or_replace_it() {
    let capture = Capture::new();
    let layer = RequestLogLayer::new(&capture.logger())
        .on_request(|log, request| log.with_context("tenant", request.uri.query()))
        .on_response(|line, response, _| match response.status.is_success() {
            true => Some(line.with_field("ok", true)),
            false => (line.debug("mine"), None).1,
        })
        .on_error(|line, error, _| Some(line.with_field("is_io", error.is::<io::Error>())));
    ask(&layer, "/200?acme", &[]).await;
    capture.assert_count(3, Expected::anything().field("tenant", "acme"));
    capture.assert_logged(Expected::from("GET /200").field("ok", true));
    ask(&layer, "/404", &[]).await;
    capture.assert_count(1, Expected::anything().field("status", 404).message("mine"));
    capture.assert_not_logged("GET /404");

    let failing =
        service_fn(async |_| Err::<Response<()>, BoxError>(io::Error::other("refused").into()));
    assert!(layer.layer(failing).oneshot(Request::new(())).await.is_err());
    capture.assert_logged(
        Expected::at(Level::Error)
            .containing("GET / failed in")
            .error("refused")
            .field("is_io", true),
    );
}

#[tokio::test]
async fn request_that_is_dropped_or_panics_still_gets_its_line() {
    let capture = Capture::new();
    let layer = RequestLogLayer::new(&capture.logger());
    drop(
        layer
            .layer(service_fn(|_| future::pending::<Result<Response<()>, Infallible>>()))
            .call(Request::new(())),
    );
    let panicking = service_fn(async |_| -> Result<Response<()>, Infallible> { panic!("a bug") });
    assert!(tokio::spawn(layer.layer(panicking).oneshot(Request::new(()))).await.is_err());
    capture.assert_count(1, Expected::at(Level::Warn).containing("GET / cancelled in"));
    capture.assert_count(1, Expected::at(Level::Error).containing("GET / panicked in"));
}

#[tokio::test]
async fn flush_per_request_delivers_before_the_response() {
    let capture = Capture::new();
    let sink = capture.clone();
    let queued = BatchClosureTransport::new(move |records| {
        records.iter().try_for_each(|record| sink.send(record))
    });
    let log = Logger::builder()
        .level(Level::Info)
        .flush_timeout(Duration::from_secs(60))
        .transport("queued", queued)
        .build()
        .unwrap();
    ask(&RequestLogLayer::new(&log).flush_per_request(true), "/200", &[]).await;
    assert_eq!(capture.records().len(), 3);
}

#[tokio::test]
async fn redactor_can_reach_the_path_in_the_line() {
    struct Redact;
    impl Plugin for Redact {
        fn process(&self, record: &mut Record<'_>, _: &mut dyn Downstream) -> Verdict {
            let hole = record
                .holes()
                .iter()
                .find(|hole| hole.name() == "http.path")
                .map(|hole| hole.range());
            hole.into_iter().for_each(|hole| record.replace_in_message(hole, "*"));
            Verdict::Keep
        }
    }
    let capture = Capture::new();
    ask(
        &RequestLogLayer::new(&capture.builder().plugin("redact", Redact).build().unwrap()),
        "/reset/secret",
        &[],
    )
    .await;
    capture.assert_logged("GET * 404");
}

//! The tests of magic-opentelemetry.

use std::{cell::RefCell, thread};

use magic_pipeline::Logger;
use magic_testing::Capture;
use opentelemetry::trace::{TraceContextExt, Tracer, TracerProvider};
use opentelemetry_sdk::trace::SdkTracerProvider;
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::layer::SubscriberExt;

fn logger(capture: &Capture) -> Logger {
    capture.builder().trace_source(magic_opentelemetry::current_trace).build().unwrap()
}

fn ids_of_span(context: &opentelemetry::Context) -> Option<String> {
    let span = context.span();
    Some(format!("{} {}", span.span_context().trace_id(), span.span_context().span_id()))
}

fn ids_of_records(capture: &Capture) -> Vec<Option<String>> {
    let ids = |trace: &magic_core::Trace<'_>| {
        format!("{} {}", trace.trace_id().unwrap(), trace.span_id().unwrap())
    };
    capture.records().iter().map(|record| record.trace().map(ids)).collect()
}

#[test]
fn current_span_fills_the_trace() {
    let (capture, tracer) = (Capture::new(), SdkTracerProvider::default().tracer("test"));
    let log = logger(&capture);
    let spans = tracer.in_span("outer", |outer| {
        let inner = tracer.in_span("inner", |inner| (log.info("m"), ids_of_span(&inner)).1);
        log.info("m");
        [inner, ids_of_span(&outer), None]
    });
    log.info("m");
    assert_eq!(ids_of_records(&capture), spans);
}

#[test]
fn tracing_s_events_and_our_own_get_the_ids_that_the_exporter_sees() {
    let capture = Capture::new();
    let (log, exporter) = (
        logger(&capture),
        tracing_opentelemetry::layer().with_tracer(SdkTracerProvider::default().tracer("test")),
    );
    let subscriber = tracing_subscriber::registry().with(exporter).with(magic_tracing::layer(&log));
    let ids = tracing::subscriber::with_default(subscriber, || {
        let span = tracing::info_span!("span").entered();
        tracing::info!("m");
        log.info("m");
        ids_of_span(&span.context())
    });
    assert_eq!(ids_of_records(&capture), [ids.clone(), ids]);
}

#[test]
fn thread_local_s_drop_asks_nothing_of_a_context_that_is_gone() {
    struct Farewell;
    impl Drop for Farewell {
        fn drop(&mut self) {
            assert_eq!(magic_opentelemetry::current_trace(), None);
        }
    }
    thread_local!(static FAREWELL: RefCell<Option<Farewell>> = const { RefCell::new(None) });
    thread::spawn(|| (FAREWELL.set(Some(Farewell)), magic_opentelemetry::current_trace()))
        .join()
        .unwrap();
}

//! The tests of magic-tracing.

use std::{
    error::Error,
    fmt, io,
    sync::{Arc, Mutex, Once},
};

use magic_pipeline::{Level, Logger, Scope, TraceContext};
use magic_testing::{Capture, Expected};
use magic_transport_to_tracing::ToTracingTransport;
use tracing::{Event, Subscriber, field::Empty, subscriber::with_default};
use tracing_subscriber::{
    Layer,
    layer::{Context, SubscriberExt},
};

/// Runs `work` with `log` in scope, under the one global subscriber.
fn with(log: &Logger, work: impl FnOnce()) {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| magic_tracing::install(&Logger::noop()).unwrap());
    log.scope().run(work);
}

#[test]
fn event_comes_in_as_text_with_typed_fields_its_error_and_its_spans() {
    let capture = Capture::new();
    let error = io::Error::other("refused");
    with(&capture.builder().level(Level::Warn).call_sites(true).build().unwrap(), || {
        let outer = tracing::info_span!("outer", user = "ada", shared = 1, late = Empty).entered();
        let _unwanted = tracing::debug_span!("unwanted", detail = 1).entered();
        let _inner = tracing::warn_span!("inner", shared = 2, own = 2).entered();
        outer.record("late", true);
        tracing::warn!(target: "db", own = 3, big = u128::MAX, ratio = 0.5, r#type = ?Some(1), error = &error as &dyn Error, "<red>{}</>", 1);
    });
    let record = capture.only();
    assert_eq!(
        (record.level(), record.message(), record.error().unwrap().message()),
        (Level::Warn, &"<red>1</>".into(), "refused")
    );
    let context = format!(
        r#""context":{{"log.target":"db","log.span":"outer:inner","user":"ada","late":true,"shared":2,"own":3,"big":{},"ratio":0.5,"type":"Some(1)"}}"#,
        u128::MAX
    );
    assert!(record.to_json().contains(&context), "{}", record.to_json());
    assert!(record.metadata().get("source").unwrap().to_string().contains(file!()));
}

#[test]
fn spans_give_trace_ids_and_join_the_trace_that_they_are_in() {
    let (capture, request) = (Capture::new(), TraceContext::new(7, 8).unwrap());
    with(&capture.logger(), || {
        tracing::info!("no span");
        let _server = tracing::info_span!("server").entered();
        tracing::info!("root");
        tracing::info_span!("child").in_scope(|| tracing::info!("child"));
        Scope::current().with_trace(request).run(|| {
            tracing::info!("request");
            tracing::info_span!("handler").in_scope(|| tracing::info!("handler"));
        });
        tracing::info_span!("consumer", traceparent = %request)
            .in_scope(|| tracing::info!("consumer"));
        tracing::info_span!("job", trace_id = Empty)
            .record("trace_id", format!("{:032x}", 7))
            .in_scope(|| tracing::info!("job"));
    });
    let records = capture.records();
    assert_eq!(records[0].trace(), None);
    let [root, child, request, handler, consumer, job] =
        [1, 2, 3, 4, 5, 6].map(|index| records[index].trace().unwrap());
    assert_eq!(
        (child.trace_id(), child.parent_span_id(), root.parent_span_id()),
        (root.trace_id(), root.span_id(), None)
    );
    assert_eq!(
        [request, handler, consumer, job]
            .map(|trace| trace.trace_id().unwrap().trim_start_matches('0')),
        ["7"; 4]
    );
    assert_eq!([handler.parent_span_id(), consumer.parent_span_id()], [request.span_id(); 2]);
}

#[test]
fn call_sites_follow_the_level_even_once_they_were_hit() {
    let capture = Capture::new();
    let log = capture.builder().level(Level::Info).build().unwrap();
    for (filter, expected) in
        [("info", 0), ("debug", 1), ("debug,it=warn", 0), ("off,it=trace", 1), ("off", 0)]
    {
        log.set_filter(filter).unwrap();
        let mut evaluated = 0;
        with(&log, || {
            tracing::debug!(
                n = {
                    evaluated += 1;
                    evaluated
                }
            )
        });
        assert_eq!((capture.take().len(), evaluated), (expected, expected), "{filter}");
    }
}

#[test]
fn value_that_logs_or_panics_leaves_the_records_whole() {
    let capture = Capture::new();
    let chatty = fmt::from_fn(|f| {
        tracing::info!("inner");
        f.write_str("chatty")
    });
    with(&capture.builder().diagnostics(|_| {}).build().unwrap(), || {
        let span =
            tracing::info_span!("span", late = Empty, bad = ?fmt::from_fn(|_| panic!("a bug")))
                .entered();
        span.record("late", tracing::field::debug(&chatty));
        tracing::info!(?chatty, "outer");
    });
    // `tracing` itself drops the inner events while any thread has a subscriber of its own.
    capture.assert_logged(
        Expected::from("outer")
            .field("late", "chatty")
            .field("bad", "[unformattable: panicked: a bug]"),
    );
}

/// Another layer, which counts events.
#[derive(Clone, Default)]
struct Counter(Arc<Mutex<usize>>);

impl<S: Subscriber> Layer<S> for Counter {
    fn on_event(&self, _: &Event<'_>, _: Context<'_, S>) {
        *self.0.lock().unwrap() += 1;
    }
}

#[test]
fn layers_fit_an_existing_subscriber_and_filter_for_themselves_alone() {
    let (first, second, counter) = (Capture::new(), Capture::new(), Counter::default());
    let [quiet, loud] = [(&first, Level::Warn), (&second, Level::Info)]
        .map(|(capture, level)| capture.builder().level(level).build().unwrap());
    let subscriber = tracing_subscriber::registry()
        .with(magic_tracing::layer(&quiet))
        .with(counter.clone())
        .with(magic_tracing::layer(&loud));
    with_default(subscriber, || {
        let _span = tracing::info_span!("span", n = 1).entered();
        let calls = || {
            tracing::trace!("trace");
            tracing::info!("info");
        };
        loud.with_context("scoped", true).scope().run(calls);
        quiet.set_level(Level::Trace);
        calls();
    });
    assert_eq!(
        (first.messages().join(" "), second.messages().join(" "), *counter.0.lock().unwrap()),
        ("trace info".into(), "info info".into(), 4)
    );
    second.assert_count(1, Expected::anything().field("scoped", true).field("n", 1));
}

#[test]
fn record_that_tracing_log_passes_on_has_its_own_target() {
    let capture = Capture::new();
    with(&capture.builder().filter("warn,hyper=debug").build().unwrap(), || {
        for target in ["hyper", "other"] {
            log::Log::log(
                &tracing_log::LogTracer::new(),
                &log::Record::builder()
                    .target(target)
                    .level(log::Level::Debug)
                    .args(format_args!("m"))
                    .build(),
            );
        }
    });
    assert!(capture.only().to_json().contains(r#""context":{"log.target":"hyper"}"#));
}

#[test]
fn forwarded_record_does_not_come_back_in() {
    let capture = Capture::new();
    with(
        &capture.builder().transport("tracing", ToTracingTransport::new()).build().unwrap(),
        || {
            tracing::info!("from tracing");
            magic_pipeline::info!("from here");
        },
    );
    capture.assert_messages(["from tracing", "from here"]);
    assert!(
        magic_tracing::install(&Logger::noop())
            .unwrap_err()
            .to_string()
            .starts_with("`tracing` already has a subscriber")
    );
}

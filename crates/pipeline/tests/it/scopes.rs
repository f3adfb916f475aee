//! Scopes, and places in a trace.

use std::{
    future::poll_fn,
    panic::catch_unwind,
    pin::pin,
    task::{Context, Poll, Waker},
    thread,
};

use magic_pipeline::{Level, Logger, Scope, Submission, TraceContext, info, try_log};
use serde_json::json;

use crate::support::{logger, logger_from};

const HEADER: &str = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";

fn poll(future: std::pin::Pin<&mut impl Future>) -> bool {
    future.poll(&mut Context::from_waker(Waker::noop())).is_ready()
}

async fn yield_once() {
    let mut is_first = true;
    poll_fn(|_| if std::mem::take(&mut is_first) { Poll::Pending } else { Poll::Ready(()) }).await;
}

#[test]
fn scopes_nest_and_rank_between_the_logger_and_the_call() {
    let (log, lines) = logger();
    let log = log
        .with_merged_context(json!({"a": "logger", "b": "logger", "c": "logger", "d": "logger"}));
    log.scope().with_context("b", "outer").with_context("c", "outer").run(|| {
        Scope::current()
            .with_context("c", "inner")
            .with_context("d", "inner")
            .run(|| info!(d = "call"));
        assert_eq!(
            lines.only()["context"],
            json!({"a": "logger", "b": "outer", "c": "inner", "d": "call"})
        );
        assert!(catch_unwind(|| Scope::new().run(|| panic!("in a scope"))).is_err());
        Logger::current().info("m");
        assert_eq!(lines.only()["context"]["c"], "outer");
    });
    assert_eq!(try_log!(Level::Error, "outside"), Submission::Closed);
}

#[test]
fn scope_follows_its_future_across_awaits_and_threads_and_to_its_drop() {
    struct Farewell;
    impl Drop for Farewell {
        fn drop(&mut self) {
            info!("dropped");
        }
    }
    let (log, lines) = logger();
    let task = |name: &'static str| {
        log.scope().with_context("task", name).wrap(async {
            let _farewell = Farewell;
            info!("first");
            yield_once().await;
            info!("second");
        })
    };
    {
        let (mut a, mut b) = (pin!(task("a")), pin!(task("b")));
        assert!(!poll(a.as_mut()) && !poll(b.as_mut()));
        log.info("between");
        assert!(thread::scope(|threads| threads.spawn(|| poll(a)).join().unwrap()));
    }
    let seen = lines
        .take()
        .into_iter()
        .map(|line| format!("{} {}", line["message"].as_str().unwrap(), line["context"]["task"]));
    let expected = [
        r#"first "a""#,
        r#"first "b""#,
        "between null",
        r#"second "a""#,
        r#"dropped "a""#,
        r#"dropped "b""#,
    ];
    assert_eq!(Vec::from_iter(seen), expected);
}

#[test]
fn traceparent_is_read_stored_and_written() {
    let (log, lines) = logger();
    let caller: TraceContext = HEADER.parse().unwrap();
    assert_eq!((caller.to_string(), caller.is_sampled()), (HEADER.to_owned(), true));
    let here = caller.child();
    log.with_trace(here).info("m");
    let expected = json!({"traceId": &HEADER[3..35], "spanId": &here.to_string()[36..52], "parentSpanId": &HEADER[36..52]});
    assert_eq!(lines.only()["trace"], expected);

    let future: TraceContext = format!("cc{}fc-more", &HEADER[2..53]).parse().unwrap();
    assert_eq!(future.to_string(), format!("{}00", &HEADER[..53]));
    assert_ne!(TraceContext::root().trace_id(), TraceContext::root().trace_id());
}

#[test]
fn bad_traceparent_is_refused_with_the_reason() {
    for (header, reason) in [
        (String::new(), "its version"),
        (HEADER.to_uppercase(), "its trace id"),
        (HEADER.replace("-b7", "-+7"), "its span id"),
        (HEADER.replace("-01", "-1"), "its flags"),
        (format!("{HEADER}-00"), "only four parts"),
        (HEADER.replacen("00", "ff", 1), "ff is forbidden"),
        (HEADER.replace(&HEADER[3..35], &"0".repeat(32)), "all zeros"),
        (HEADER.replace(&HEADER[36..52], &"0".repeat(16)), "all zeros"),
    ] {
        let error = header.parse::<TraceContext>().unwrap_err().to_string();
        assert!(error.contains(reason), "{header}: {error}");
    }
}

#[test]
fn most_specific_trace_wins() {
    let trace = |id| TraceContext::new(id, 1).unwrap();
    let (log, lines) = logger();
    let (sourced, sourced_lines, _) =
        logger_from(Logger::builder().trace_source(move || Some(trace(3))));
    Scope::new().with_trace(trace(1)).run(|| {
        log.info("m");
        log.with_trace(trace(2)).info("m");
        sourced.with_trace(trace(2)).info("m");
        sourced.entry().with_trace(trace(4)).info("m");
    });
    let ids = [lines.each("/trace/traceId"), sourced_lines.each("/trace/traceId")].concat();
    assert_eq!(ids, [1, 2, 3, 4].map(|id| format!("{id:032x}")));
}

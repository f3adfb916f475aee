//! Child loggers and their context.

use std::sync::atomic::{AtomicU32, Ordering};

use magic_pipeline::{Health, Level, Logger, Scope, StyledText, Submission, debug, info, try_log};
use serde_json::json;

use crate::support::{Capture, LONG, logger, logger_from};

#[test]
fn child_adds_its_own_members_and_leaves_the_parent_alone() {
    let (log, lines, _) =
        logger_from(Logger::builder().id("main").context("region", "eu").tag("api"));
    let child = log.with_context("user", 7).with_tags(["db", "api"]).with_id("pool");
    let child = child.with_prefix(StyledText::parse("<cyan>[db]</>")).with_prefix("<b>");
    info!(logger: child, tags: "slow", "<red>{}</>", 1);
    let line = lines.only();
    assert_eq!(
        (&line["context"], &line["tags"]),
        (&json!({"region": "eu", "user": 7}), &json!(["api", "db", "slow"]))
    );
    assert_eq!((&line["message"], &line["loggerId"]), (&json!("[db] <b> 1"), &json!("pool")));
    assert_eq!(line["styles"], json!([[0, 4, "cyan"], [9, 10, "red"]]));

    child.fields_only(json!({}));
    assert_eq!(lines.messages(), ["[db] <b>"]);
    log.info("m");
    let line = lines.only();
    assert_eq!(
        [&line["context"], &line["tags"], &line["loggerId"]],
        [&json!({"region": "eu"}), &json!(["api"]), &json!("main")]
    );
}

#[test]
fn context_is_read_removed_and_merged_deeply() {
    let (log, lines) = logger();
    let log = log
        .with_context("user", json!({"id": 1, "roles": ["a"], "org": {"id": 2}}))
        .with_lazy_context("n", || 3);
    let merged = log
        .with_merged_context(json!({"user": {"roles": ["b"], "org": {"name": "x"}}, "new": true}));
    let expected = json!({"user": {"id": 1, "roles": ["b"], "org": {"id": 2, "name": "x"}}, "new": true, "n": 3});
    assert_eq!(serde_json::to_value(merged.context()).unwrap(), expected);
    merged.info("m");
    assert_eq!(lines.only()["context"], expected);

    merged.without_context("user").without_context("n").info("m");
    assert_eq!(lines.only()["context"], json!({"new": true}));
    merged.without_any_context().info("m");
    assert_eq!(lines.only().get("context"), None);
}

#[test]
fn lazy_context_is_fresh_for_each_record_and_idle_for_a_disabled_one() {
    static CALLS: AtomicU32 = AtomicU32::new(0);
    let (log, lines) = logger();
    let log = log
        .with_context("n", "fixed")
        .with_lazy_context("n", || CALLS.fetch_add(1, Ordering::SeqCst));
    log.info("m");
    debug!(logger: log, "m");
    log.debug("m");
    log.with_tag("child").info("m");
    log.with_context("n", "fixed again").info("m");
    assert_eq!(lines.each("/context/n"), [json!(0), json!(1), json!("fixed again")]);
    assert_eq!(CALLS.load(Ordering::SeqCst), 2);
}

#[test]
fn lazy_context_that_panics_or_logs_costs_nothing_else() {
    let (log, lines, diagnostics) = logger_from(Logger::builder());
    let log = log
        .with_lazy_context("bad", || -> u8 { panic!("no memory") })
        .with_lazy_context("chatty", || info!("inner"));
    log.scope().run(|| info!("outer"));
    assert_eq!(
        lines.only()["context"],
        json!({"bad": "[unformattable: panicked: no memory]", "chatty": null})
    );
    assert_eq!(diagnostics.take_text(), ["a value could not be formatted: panicked: no memory"]);
}

#[test]
fn context_and_fields_are_muted_apart_and_come_back() {
    let (root, lines) = logger();
    let log = root.with_context("logger", 1).with_lazy_context("lazy", || 2);
    let context_of_a_call = || {
        Scope::new().with_context("scope", 3).run(|| info!(logger: log, call = 4, "{call}"));
        let line = lines.only();
        assert_eq!(line["message"], "4");
        line["context"].clone()
    };
    root.set_context_muted(true);
    assert_eq!(context_of_a_call(), json!({"call": 4}));
    root.set_context_muted(false);
    log.set_fields_muted(true);
    assert_eq!(context_of_a_call(), json!({"logger": 1, "lazy": 2, "scope": 3}));
    log.set_fields_muted(false);
    assert_eq!(context_of_a_call(), json!({"logger": 1, "lazy": 2, "scope": 3, "call": 4}));
}

#[test]
fn context_and_fields_nest_or_flatten_without_losing_a_value() {
    let new = Logger::builder;
    for (builder, expected) in [
        (
            new().nest_context("c").nest_fields("f"),
            json!({"c": {"id": 1, "user": {"n": 2}, "s": 3}, "f": {"id": 4, "c": 5}}),
        ),
        (
            new().nest_fields("f"),
            json!({"id": 1, "user": {"n": 2}, "s": 3, "f": {"id": 4, "c": 5}}),
        ),
        (
            new().nest_context("c"),
            json!({"c": {"id": 1, "user": {"n": 2}, "s": 3, "c": 5}, "id": 4}),
        ),
        (
            new().nest_fields("s"),
            json!({"id": 1, "user": {"n": 2}, "s": {"id": 4, "c": 5, "s": 3}}),
        ),
        (
            new().nest_context("x").nest_fields("x"),
            json!({"x": {"id": 4, "user": {"n": 2}, "s": 3, "c": 5}}),
        ),
        (new().flatten(true), json!({"id": 4, "user.n": 2, "s": 3, "c": 5})),
        (
            new().flatten(true).nest_fields("f"),
            json!({"id": 1, "user.n": 2, "s": 3, "f.id": 4, "f.c": 5}),
        ),
    ] {
        let (log, lines, _) =
            logger_from(builder.context("id", 1).context("user", json!({"n": 2})));
        Scope::new().with_context("s", 3).run(|| info!(logger: log, id = 4, c = 5));
        assert_eq!(lines.only()["context"], expected);
    }
}

#[test]
fn child_that_is_dropped_or_changes_transports_leaves_the_parent_s_working() {
    let (log, lines) = logger();
    let own = Capture::default();
    let child = log.with_transport("own", own.clone()).unwrap();
    let handle = child.transport("own").unwrap();
    child.info("both");
    child.without_transport("capture").unwrap().info("own, by exclusion");
    child.replace_transport("capture", Capture::default()).unwrap();
    child.remove_transport("capture").unwrap();
    child.info("own, by removal");
    log.with_context("k", 1).close(LONG).unwrap();
    assert_eq!(handle.health(), Health::Healthy);
    drop(child);

    log.info("parent");
    assert_eq!(own.messages(), ["both", "own, by exclusion", "own, by removal"]);
    assert_eq!(lines.messages(), ["both", "parent"]);
    assert_eq!((handle.health(), log.transports().len()), (Health::Closed, 1));
}

#[test]
fn change_reaches_earlier_descendants_through_any_changed_ones_and_no_one_else() {
    let (root, _) = logger();
    let (middle, sibling) = (root.child(), root.child());
    let (plain, changed) = (middle.child().child(), middle.without_transport("capture").unwrap());
    let levels = || [&root, &sibling, &middle, &plain, &changed].map(|log| log.level().unwrap());
    root.set_level(Level::Warn);
    assert_eq!(levels(), [Level::Warn; 5]);
    middle.set_level(Level::Trace);
    root.set_level(Level::Error);
    assert_eq!(levels(), [Level::Error, Level::Error, Level::Trace, Level::Trace, Level::Trace]);

    let late = Capture::default();
    root.add_transport("late", late.clone()).unwrap();
    changed.debug("m");
    assert_eq!(late.messages(), ["m"]);
}

#[test]
fn long_line_of_children_stays_flat() {
    let (mut log, lines) = logger();
    for n in 0..100_000 {
        log = log.with_context("n", n);
    }
    log.info("m");
    assert_eq!(lines.only()["context"], json!({"n": 99_999}));
}

#[test]
fn no_op_logger_takes_every_call_and_evaluates_nothing() {
    let log = Logger::noop().with_context("k", 1).with_level(Level::Trace);
    let never = || -> u8 { panic!("evaluated") };
    assert_eq!(try_log!(logger: log, Level::Fatal, "{}", never()), Submission::Filtered);
    assert_eq!((log.is_enabled(Level::Fatal), log.flush(LONG)), (false, Ok(())));
}

#[test]
fn hidden_context_hides_no_field_that_takes_its_place() {
    let capture = magic_testing::Capture::new();
    let log = capture.logger().with_hidden_context("k", 1);
    log.info("hidden");
    info!(logger: log, hidden: { k = 2 }, "hidden");
    info!(logger: log, k = 2, "shown");
    Scope::new().with_context("k", 2).run(|| log.info("shown"));
    log.with_context("k", 2).info("shown");
    log.without_context("k").with_lazy_context("k", || 2).info("shown");
    for record in capture.records() {
        assert_eq!(
            record.hints().contains(&magic_core::Hint::Hidden("k".into())),
            record.message().text() == "hidden"
        );
    }
}

//! Each hook of a plugin.

use std::{
    collections::BTreeMap,
    fmt,
    sync::{Arc, Barrier, Mutex, Once, mpsc},
    time::Duration,
};

use magic_core::{
    Admission, Candidate, Downstream, Level, Object, OwnedRecord, Plugin, Record, Stage, Timestamp,
    Verdict,
};
use magic_pipeline::{Health, Logger, Submission, debug, error, info, trace, try_log};
use magic_transport_closure::ClosureTransport;
use serde_json::json;

use crate::support::{Capture, LONG, logger_from};

struct Redact;

impl Plugin for Redact {
    fn stage(&self) -> Stage {
        Stage::Last
    }

    fn attach(&self, context: &mut Object<'static>) {
        for (key, value) in context.iter_mut() {
            assert_ne!(key, "bug");
            *value = format!("seen {value}").into();
        }
    }

    fn process(&self, record: &mut Record<'_>, _: &mut dyn Downstream) -> Verdict {
        assert_ne!(record.message().text(), "bug");
        while let Some(hole) =
            record.holes().iter().find(|h| h.name() == "password" && h.range().len() > 1)
        {
            record.replace_in_message(hole.range(), "*");
        }
        Verdict::Keep
    }
}

/// Keeps debug records until an error, or the end.
#[derive(Default)]
struct Recorder(Mutex<Vec<OwnedRecord>>);

impl Plugin for Recorder {
    fn lowest_level(&self) -> Option<Level> {
        Some(Level::Debug)
    }

    fn below_level(&self, record: &Record<'_>) {
        self.0.lock().unwrap().push(record.clone().into_owned());
    }

    fn process(&self, record: &mut Record<'_>, downstream: &mut dyn Downstream) -> Verdict {
        if record.level() == Level::Error {
            self.drain(downstream);
        }
        Verdict::Keep
    }

    fn drain(&self, downstream: &mut dyn Downstream) {
        self.0.lock().unwrap().drain(..).for_each(|record| downstream.emit(record));
    }
}

#[test]
fn plugin_knows_which_value_filled_each_hole() {
    struct User {
        password: &'static str,
    }
    let (log, lines, _) = logger_from(Logger::builder().plugin("redact", Redact));
    let (password, user) = ("hunter2", User { password: "swordfish" });
    info!(logger: log, "<red>{password}</> {} <blue>end</>", &user.password);
    assert_eq!(lines.markup(), "<red>*</> * <blue>end</>");
}

#[test]
fn plugin_sees_each_field_of_the_context_once() {
    let (log, lines, _) = logger_from(Logger::builder().plugin("redact", Redact));
    log.with_context("a", 1).with_context("b", 2).info("m");
    assert_eq!(lines.only()["context"], json!({"a": "seen 1", "b": "seen 2"}));
}

#[test]
fn what_a_panicking_plugin_was_given_is_withheld_counted_and_never_quoted() {
    let (log, lines, diagnostics) = logger_from(Logger::builder().plugin("redact", Redact));
    log.info("bug");
    log.with_context("bug", "secret").info("m");
    assert_eq!(lines.each("/context/reason"), [json!(null), json!("plugin_failed")]);
    assert_eq!(
        log.flush(LONG).unwrap_err().to_string(),
        "transport `capture` lost 1 record (a plugin panicked)"
    );
    let diagnostics = diagnostics.take_text();
    assert!(
        diagnostics[0].starts_with("plugin `redact` panicked")
            && !diagnostics.concat().contains("bug"),
        "{diagnostics:?}"
    );
    log.with_context("bug", "secret").info("m");
    assert_eq!(lines.only().get("context"), None);
}

#[test]
fn kept_record_goes_the_way_of_the_child_that_made_it() {
    let (log, lines, _) = logger_from(Logger::builder().plugin("recorder", Recorder::default()));
    let (own, password) = (Capture::default(), "hunter2");
    let child =
        log.without_transport("capture").unwrap().with_transport("own", own.clone()).unwrap();
    child.add_plugin("redact", Redact).unwrap();
    let handle = child.transport("own").unwrap();
    debug!(logger: log, "root's");
    child.error("child's error");
    debug!(logger: child, "child's {password}");
    drop(child);
    log.error("root's error");
    assert_eq!(
        (lines.messages().join(", "), own.messages().join(", ")),
        ("root's, root's error".into(), "child's error, child's *".into())
    );
    assert_eq!(handle.health(), Health::Closed);
}

#[test]
fn holes_survive_a_prefix_and_forwarding_from_a_logger_without_plugins() {
    let (redacting, lines, _) = logger_from(Logger::builder().plugin("redact", Redact));
    let redacting = redacting.with_prefix("[é]");
    let forward = ClosureTransport::new(move |record| {
        redacting.raw(record);
        Ok(())
    });
    let (log, password) = (
        Logger::builder().level(Level::Info).transport("forward", forward).build().unwrap(),
        "hunter2",
    );
    info!(logger: log, to: "forward", "is {password}.");
    assert_eq!(lines.messages(), ["[é] is *."]);
}

#[test]
fn plugin_that_a_child_had_and_removed_does_not_hide_its_parent_s_later_one() {
    let (log, ..) = logger_from(Logger::builder());
    let child = log.child();
    child.add_plugin("redact", Redact).and_then(|()| child.remove_plugin("redact")).unwrap();
    log.add_plugin("redact", Redact).unwrap();
    assert_eq!(child.plugin_names(), ["redact"]);
}

#[test]
fn last_handle_closes_the_transports_even_during_a_tick() {
    struct Slow(Arc<Barrier>, Once);
    impl Plugin for Slow {
        fn tick_interval(&self) -> Option<Duration> {
            Some(Duration::from_millis(1))
        }

        fn tick(&self, _: Timestamp, _: &mut dyn Downstream) {
            self.1.call_once(|| _ = [self.0.wait(), self.0.wait()]);
        }
    }
    let barrier = Arc::new(Barrier::new(2));
    let (log, ..) =
        logger_from(Logger::builder().plugin("slow", Slow(Arc::clone(&barrier), Once::new())));
    let handle = log.transport("capture").unwrap();
    barrier.wait();
    drop(log);
    assert_eq!(handle.health(), Health::Closed);
    barrier.wait();
}

#[test]
fn records_from_below_the_level_go_out_in_order_and_pass_the_last_stage() {
    let (log, lines, _) = logger_from(
        Logger::builder().plugin("redact", Redact).plugin("recorder", Recorder::default()),
    );
    let password = "hunter2";
    trace!(logger: log, "unwanted");
    debug!(logger: log, "detail {password}");
    info!(logger: log, "usual");
    error!(logger: log, "failure");
    debug!(logger: log, "last words");
    drop(log);
    assert_eq!(lines.messages(), ["usual", "detail *", "failure", "last words"]);
}

#[test]
fn admission_comes_before_formatting_and_can_ask_for_one_field() {
    struct ByUser;
    impl Plugin for ByUser {
        fn admit(&self, candidate: &Candidate<'_>) -> Admission {
            assert_eq!(candidate.call_site().unwrap().file(), file!());
            match candidate.field("user").unwrap().as_str() {
                Some("flooder") => Admission::RateLimit,
                Some("bore") => Admission::Filter,
                _ => Admission::Admit,
            }
        }
    }
    let (log, lines, diagnostics) = logger_from(Logger::builder().plugin("byuser", ByUser));
    let (log, untouched) =
        (log.with_context("user", "bore"), fmt::from_fn(|_| panic!("formatted")));
    assert_eq!(
        try_log!(logger: log, Level::Info, user = %"flooder", %untouched, "{untouched}"),
        Submission::RateLimited
    );
    assert_eq!(try_log!(logger: log, Level::Info, "{untouched}"), Submission::Filtered);
    log.with_field("user", "ada").info("kept");
    assert_eq!((lines.messages(), diagnostics.take_text()), (vec!["kept".to_owned()], vec![]));
}

#[test]
fn plugin_can_keep_a_record_from_one_transport() {
    struct ErrorsOnly;
    impl Plugin for ErrorsOnly {
        fn allows(&self, record: &Record<'_>, transport: &str) -> bool {
            transport != "pager" || record.level() >= Level::Error
        }
    }
    let pager = Capture::default();
    let (log, lines, _) = logger_from(
        Logger::builder().plugin("errorsonly", ErrorsOnly).transport("pager", pager.clone()),
    );
    log.info("a");
    log.error("b");
    assert_eq!((lines.messages().concat(), pager.messages().concat()), ("ab".into(), "b".into()));
}

#[test]
fn tick_can_emit_a_record_of_the_logger_s() {
    struct Heartbeat(mpsc::Sender<()>);
    impl Plugin for Heartbeat {
        fn tick_interval(&self) -> Option<Duration> {
            Some(Duration::from_millis(1))
        }

        fn tick(&self, _: Timestamp, downstream: &mut dyn Downstream) {
            downstream.emit(downstream.new_record(Level::Info));
            _ = self.0.send(());
        }
    }
    let (sender, ticks) = mpsc::channel();
    let (log, lines, _) =
        logger_from(Logger::builder().service("api").plugin("heartbeat", Heartbeat(sender)));
    ticks.recv_timeout(LONG).unwrap();
    assert_eq!(lines.take()[0]["service"], "api");
    drop(log);
    // This ends only when the plugin is dropped, with its thread.
    ticks.iter().for_each(drop);
}

#[test]
fn plugin_can_change_the_fields_the_message_and_the_level_that_routes_go_by() {
    struct Escalate;
    impl Plugin for Escalate {
        fn process(&self, record: &mut Record<'_>, _: &mut dyn Downstream) -> Verdict {
            let attempt = record.own_fields_mut().remove("attempt");
            record.context_mut().insert("retries", attempt);
            record.set_message("Again: " + record.message().clone());
            record.set_level(Level::Error);
            Verdict::Keep
        }
    }
    let (log, lines, _) = logger_from(Logger::builder().plugin("escalate", Escalate));
    log.set_transport_level("capture", Level::Error).unwrap();
    info!(logger: log, attempt = 3, "m");
    let line = lines.only();
    assert_eq!(
        json!([line["level"], line["message"], line["context"]]),
        json!(["error", "Again: m", {"retries": 3}])
    );
}

#[test]
fn call_site_that_floods_can_be_held_back_alone_and_counted() {
    /// Admits two records from each line.
    #[derive(Default)]
    struct Limit(Mutex<BTreeMap<u32, u32>>);
    impl Plugin for Limit {
        fn admit(&self, candidate: &Candidate<'_>) -> Admission {
            let mut counts = self.0.lock().unwrap();
            let count = counts.entry(candidate.call_site().unwrap().line()).or_default();
            *count += 1;
            if *count > 2 { Admission::RateLimit } else { Admission::Admit }
        }

        fn drain(&self, downstream: &mut dyn Downstream) {
            let mut summary = downstream.new_record(Level::Warn);
            summary.set_message(
                self.0
                    .lock()
                    .unwrap()
                    .values()
                    .map(|count| count.saturating_sub(2))
                    .sum::<u32>()
                    .to_string(),
            );
            downstream.emit(summary);
        }
    }
    let (log, lines, _) = logger_from(Logger::builder().plugin("limit", Limit::default()));
    let held = (0..100)
        .filter(|_| try_log!(logger: log, Level::Info, "flood") == Submission::RateLimited)
        .count();
    log.info("spared");
    drop(log);
    assert_eq!((held, lines.messages().join(" ")), (98, "flood flood spared 98".into()));
}

//! Records made through methods: templates, raw records, call sites, timers and writers.

use std::{io::Write, time::Duration};

use magic_core::{Downstream, Plugin, Record, Timestamp, Verdict};
use magic_pipeline::{Level, Logger, Scope, StyledText, Submission, Template, info};
use magic_testing::ManualClock;
use serde_json::json;

use crate::support::{logger, logger_from};

#[test]
fn error_only_and_fields_only_records_have_no_message() {
    let (log, lines) = logger();
    log.error_only(&std::fmt::Error);
    log.fields_only(json!({"cpu": 0.5}));
    log.with_fields(7).with_hidden_field("kept", 1).emit(Level::Warn);
    let summary = |line: serde_json::Value| {
        json!([line["level"], line["message"], line["error"]["name"], line["context"]])
    };
    let expected = json!([["error", "", "fmt::Error", null], ["info", "", null, {"cpu": 0.5}], ["warn", "", null, {"value": 7, "kept": 1}]]);
    assert_eq!(json!(Vec::from_iter(lines.take().into_iter().map(summary))), expected);
}

#[test]
fn lazy_field_that_panics_leaves_a_placeholder() {
    let (log, lines) = logger();
    let broken = || -> u8 { panic!("oh no") };
    log.entry().with_lazy_field("a", broken).with_lazy_field("b", || [1]).info("m");
    info!(logger: log, a = || broken(), b = || [1], "m");
    assert_eq!(
        lines.each("/context"),
        vec![json!({"a": "[unformattable: panicked: oh no]", "b": [1]}); 2]
    );
}

#[test]
fn run_time_template_fills_its_holes_and_moves_its_styles() {
    let (log, lines) = logger();
    let log = log.with_context("region", "eu").with_context("n", "the logger's");
    for (template, expected) in [
        ("<red>{n}</> é <bold>in {region}, {scoped}</>!", "<red>12</> é <bold>in eu, true</>!"),
        ("{user.name} {user} {a.b}", r#"ada {"name":"ada"} whole key"#),
        ("<red>{hostile}</>", r"<red>\</> {n} \<blue></>"),
        ("{{n}} {{{n}}} <red>{missing}</> {} {n {n}", "{n} {12} <red>{missing}</> {} {n 12"),
        ("{re<red>gi</>on}<blue>{empty}</>}", "<red>eu</>}"),
    ] {
        let fields = json!({"n": 12, "user": {"name": "ada"}, "a.b": "whole key", "a": {"b": 0}, "hostile": "</> {n} <blue>", "empty": ""});
        let template = Template::new(StyledText::parse(template));
        Scope::new().with_context("scoped", true).run(|| log.with_fields(fields).info(&template));
        assert_eq!(lines.markup(), expected);
    }
    log.with_prefix("[p]").info(Template::new("<red>{region}</>"));
    log.info("{region}");
    assert_eq!(lines.messages(), ["[p] <red>eu</>", "{region}"]);
}

#[test]
fn plugin_knows_the_holes_of_a_run_time_template_and_sees_no_nesting() {
    struct Redact;
    impl Plugin for Redact {
        fn process(&self, record: &mut Record<'_>, _: &mut dyn Downstream) -> Verdict {
            let hole =
                record.holes().iter().find(|hole| hole.name() == "password").unwrap().range();
            record.replace_in_message(hole, "*");
            record.own_fields_mut().remove("password").unwrap();
            Verdict::Keep
        }
    }
    let (log, lines, _) =
        logger_from(Logger::builder().nest_fields("data").plugin("redact", Redact));
    log.with_prefix("[p]")
        .with_field("password", "hunter2")
        .with_field("n", 1)
        .info(Template::new("{n} {password}."));
    let line = lines.only();
    assert_eq!(
        (&line["message"], &line["context"]),
        (&json!("[p] 1 *."), &json!({"data": {"n": 1}}))
    );
}

#[test]
fn raw_record_keeps_what_it_has_and_gains_what_it_lacks() {
    let (log, lines, _) = logger_from(
        Logger::builder()
            .service("ours")
            .environment("test")
            .exit_on_fatal(1)
            .context("k", 0)
            .context("via", "ship"),
    );
    let theirs = json!({
        "id": "their-id", "timestamp": 1_700_000_000_000_u64, "schemaVersion": "v1", "level": "fatal", "message": "m", "styles": [[0, 1, "red"]],
        "service": "theirs", "tags": ["t"], "context": {"k": 1}, "error": {"name": "E", "message": "e"},
        "metadata": {"hostname": "there"}, "trace": {"traceId": "abc"}, "custom": [1],
    });
    assert_eq!(log.raw(&Record::from_json(&theirs.to_string()).unwrap()), Submission::Accepted);
    let mut expected = theirs;
    (expected["environment"], expected["context"]["via"]) = (json!("test"), json!("ship"));
    assert_eq!(lines.only(), expected);

    assert_eq!(
        log.raw(&Record::new("", Timestamp::from_millis(5), Level::Debug, "m")),
        Submission::Filtered
    );
    log.raw(&Record::new("", Timestamp::from_millis(5), Level::Info, "m"));
    let line = lines.only();
    assert_eq!(
        (&line["timestamp"], &line["service"], line["id"] != ""),
        (&json!(5), &json!("ours"), true)
    );
}

#[test]
fn call_site_is_stored_when_asked_for_and_passes_through_an_extension_trait() {
    trait Audit {
        fn audit(&self);
    }
    impl Audit for Logger {
        #[track_caller]
        fn audit(&self) {
            self.with_field("audit", true).info("m");
        }
    }
    let (log, lines, _) = logger_from(Logger::builder().call_sites(true));
    let line = line!();
    info!(logger: log, "m");
    log.audit();
    let expected = [
        json!({"file": file!(), "line": line + 1, "module": module_path!()}),
        json!({"file": file!(), "line": line + 2}),
    ];
    assert_eq!(lines.each("/metadata/source"), expected);

    let (log, lines) = logger();
    info!(logger: log, "m");
    assert_eq!(lines.each("/metadata/source"), [json!(null)]);
}

#[test]
fn timer_logs_the_clock_s_duration_once_unless_cancelled() {
    let clock = ManualClock::at(Timestamp::from_millis(1000));
    let (log, lines, _) = logger_from(Logger::builder().clock(clock.clone()));
    let mut timer =
        log.with_field("file", "a.csv").timer(Level::Warn, Template::new("Read {rows}"));
    log.timer(Level::Info, "cancelled").cancel();
    clock.advance(Duration::from_micros(12_345));
    clock.set(Timestamp::from_millis(7));
    timer.add_field("rows", 3);
    assert_eq!(timer.finish(), Duration::from_micros(12_345));
    let line = lines.only();
    assert_eq!((&line["message"], &line["timestamp"]), (&json!("Read 3 in 12.3 ms"), &json!(7)));
    assert_eq!(line["context"], json!({"file": "a.csv", "rows": 3, "duration_ms": 12.345}));

    let work = std::panic::AssertUnwindSafe(|| {
        let _timer = log.timer(Level::Info, "Saved");
        panic!("a bug")
    });
    assert!(std::panic::catch_unwind(work).is_err());
    assert_eq!(lines.messages(), ["Saved in 0 µs (not finished: panicked)"]);

    for (micros, spelled) in [
        (999, "999 µs"),
        (99_960, "100 ms"),
        (999_600, "1.0 s"),
        (59_960_000, "1 min 0 s"),
        (3_720_000_000, "1 h 2 min"),
    ] {
        let timer = log.timer(Level::Info, "");
        clock.advance(Duration::from_micros(micros));
        drop(timer);
        assert_eq!(lines.messages(), [format!("Done in {spelled}")]);
    }
}

#[test]
fn writer_logs_whole_lines_however_the_bytes_are_split() {
    let (log, lines) = logger();
    let output = ["\u{feff}one\r\n\n  \n<red>é</>\n".as_bytes(), b"bad \xff\nlast"].concat();
    for size in 1..output.len() {
        let mut writer = log.writer(Level::Warn);
        output.chunks(size).for_each(|piece| writer.write_all(piece).unwrap());
        drop(writer);
        assert_eq!(lines.messages(), ["one", "<red>é</>", "bad \u{fffd}", "last"]);
    }
}

#[test]
fn writer_splits_an_endless_line_between_characters_and_flushes_an_unfinished_one() {
    let (log, lines, _) = logger_from(Logger::builder().max_record_bytes(2048));
    let (mut writer, endless) = (log.writer(Level::Info), "a接\u{1}".repeat(1000));
    writer.write_all(endless.as_bytes()).unwrap();
    writer.write_all(&"接".as_bytes()[..2]).unwrap();
    writer.flush().unwrap();
    assert_eq!(lines.messages().concat(), endless);
}

//! A logger with a real file, from its set-up to its end.

use std::{collections::HashSet, fs, path::Path, thread};

use magic_pipeline::{Level, Logger, Submission, fatal, info, try_log};
use magic_transport_file::{Durability, FileTransport};
use serde_json::Value;

use crate::support::{Capture, LONG, checked, logger_from};

fn to_file(path: &Path, durability: Durability) -> Logger {
    let file = FileTransport::builder(path).durability(durability).open().unwrap();
    Logger::builder()
        .service("api")
        .environment("test")
        .id("main")
        .transport("file", file)
        .build()
        .unwrap()
}

fn read(path: &Path) -> Vec<Value> {
    fs::read_to_string(path).unwrap().lines().map(checked).collect()
}

#[test]
fn threads_fill_a_file_with_valid_lines_and_distinct_ids() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let log = to_file(file.path(), Durability::Buffered);
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..2000).for_each(|n| info!(logger: log, n, "<red>é{n}</>")));
        }
    });
    log.flush(LONG).unwrap();

    let lines = read(file.path());
    assert_eq!(HashSet::<&Value>::from_iter(lines.iter().map(|line| &line["id"])).len(), 8000);
    assert_eq!(
        log.transports().iter().map(|transport| transport.ledger().delivered()).sum::<u64>(),
        8000
    );
    for line in &lines {
        let (millis, serial) = line["id"].as_str().unwrap().split_once('-').unwrap();
        assert_eq!((millis, serial.len()), (&*line["timestamp"].to_string(), 13));
    }
    let names = ["service", "environment", "loggerId"].map(|key| &lines[0][key]);
    assert_eq!(names, ["api", "test", "main"]);
    assert_eq!(lines[0]["metadata"]["pid"], std::process::id());
}

#[test]
fn dropping_the_last_handle_writes_everything() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for run in 1..=100 {
        let child = to_file(file.path(), Durability::Buffered).with_context("run", run);
        child.info("m");
        drop(child);
        assert_eq!(fs::read_to_string(file.path()).unwrap().lines().count(), run);
    }
}

#[test]
fn fatal_and_synchronous_records_are_in_the_file_when_the_call_returns() {
    for (durability, level) in [
        (Durability::Sync, Level::Info),
        (Durability::Fsync, Level::Info),
        (Durability::Buffered, Level::Fatal),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        let log = to_file(file.path(), durability);
        log.log(level, "m");
        assert_eq!(read(file.path()).len(), 1);
    }
}

#[test]
fn oversized_record_reaches_the_file_cut() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let builder = Logger::builder()
        .max_record_bytes(1024)
        .transport("file", FileTransport::open(file.path()).unwrap());
    builder.build().unwrap().info("x".repeat(5000));
    assert!(fs::metadata(file.path()).unwrap().len() <= 1024);
    assert_eq!(read(file.path())[0]["tags"][0], "magic.cut");
}

#[cfg(target_os = "linux")]
#[test]
fn full_disk_fails_the_flush_even_after_a_fatal_and_spares_other_transports() {
    for durability in [Durability::Buffered, Durability::Sync, Durability::Fsync] {
        let full = FileTransport::builder("/dev/full").durability(durability).open().unwrap();
        let (log, lines, diagnostics) = logger_from(Logger::builder().transport("file", full));
        info!(logger: log, "a");
        fatal!(logger: log, "b");
        assert_eq!(
            log.flush(LONG).unwrap_err().to_string(),
            "transport `file` lost 2 records (/dev/full: No space left on device (os error 28))"
        );
        assert_eq!(lines.messages(), ["a", "b"]);
        assert!(diagnostics.take_text()[0].contains("No space left"));
    }
}

#[cfg(unix)]
#[test]
fn reopened_file_is_at_the_configured_path() {
    let folder = tempfile::tempdir().unwrap();
    let (path, moved) = (folder.path().join("app.log"), folder.path().join("app.log.1"));
    let log = to_file(&path, Durability::Sync);
    log.info("old");
    fs::rename(&path, &moved).unwrap();
    log.reopen();
    log.info("new");
    assert_eq!([&read(&moved)[0]["message"], &read(&path)[0]["message"]], ["old", "new"]);
}

#[test]
fn record_after_close_fails_the_next_flush() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let log = to_file(file.path(), Durability::Buffered);
    log.close(LONG).unwrap();
    assert_eq!(try_log!(logger: log, Level::Fatal, "late"), Submission::Closed);
    assert_eq!(
        log.flush(LONG).unwrap_err().to_string(),
        "transport `file` lost 1 record (the logger is closed)"
    );
}

#[test]
fn bad_set_up_is_refused_with_the_cause_and_the_remedy() {
    let one = || Logger::builder().transport("a", Capture::default());
    for (builder, message) in [
        (Logger::builder(), "the logger has no transport; add one"),
        (one().transport("a", Capture::default()), "two transports are named `a`; give each"),
        (one().max_depth(0), "`max_depth` is 0; choose from 1 to 120"),
        (one().max_record_bytes(10), "`max_record_bytes` is 10; choose from 1024 to 16777216"),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

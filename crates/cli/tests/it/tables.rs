//! What `convert` and the SQLite transport write is read back as it was.

use std::time::Duration;

use magic_core::OwnedRecord;
use magic_testing::samples;
use magiclogger::{Level, Logger, SqliteTransport, info};

use crate::program::{gzip, magiclog, run, stdout};

fn lines() -> String {
    samples().iter().map(OwnedRecord::to_json).collect()
}

#[track_caller]
fn file_as_json(path: &std::path::Path) -> String {
    let output = magiclog("convert --to json").arg(path).output().unwrap();
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn csv_and_xml_convert_back_to_the_same_lines_even_from_gzip() {
    let lines = lines();
    for format in ["csv", "csv --semicolons --no-header", "xml", "xml --preset elements"] {
        let table = stdout(&format!("convert --to {format}"), &lines);
        assert!(stdout("convert --to json", &table) == lines, "{format}");
        assert!(run("convert --to json", gzip(&table)).stdout == lines, "{format}");
    }
}

#[test]
fn damaged_row_is_reported_and_the_rest_is_shown() {
    let ran =
        run("view", "timestamp,level,message\n46006.5,info,lost\n2025-12-15T03:34:35Z,info,kept\n");
    assert_eq!(ran.code, Some(1));
    assert!(ran.stdout.contains("kept") && ran.stderr.contains("line 2"), "{}", ran.stderr);
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_converts_back_to_the_same_lines() {
    let (lines, folder) = (lines(), tempfile::tempdir().unwrap());
    let [json, parquet] = ["app.log", "app.parquet"].map(|name| folder.path().join(name));
    std::fs::write(&json, &lines).unwrap();
    assert!(
        magiclog("convert --to parquet -o").args([&parquet, &json]).status().unwrap().success()
    );
    assert!(file_as_json(&parquet) == lines);
}

#[cfg(feature = "parquet")]
#[test]
fn damaged_parquet_gets_a_message_and_no_panic() {
    let folder = tempfile::tempdir().unwrap();
    let [json, parquet] = ["app.log", "app.parquet"].map(|name| folder.path().join(name));
    std::fs::write(&json, samples()[0].to_json()).unwrap();
    magiclog("convert --to parquet -o").args([&parquet, &json]).status().unwrap();
    let whole = std::fs::read(&parquet).unwrap();
    let trips_the_decoder = (5..whole.len()).any(|at| {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x10;
        std::fs::write(&parquet, bytes).unwrap();
        let messages = magiclog("view").arg(&parquet).output().unwrap().stderr;
        let messages = String::from_utf8(messages).unwrap();
        assert!(messages.lines().all(|line| line.starts_with("magiclog: ")), "{messages}");
        messages.contains("its data is damaged")
    });
    assert!(trips_the_decoder);
}

#[cfg(not(feature = "parquet"))]
#[test]
fn parquet_names_the_feature_that_reads_it() {
    let ran = run("view", b"PAR1\x15\x04");
    assert!(ran.code == Some(1) && ran.stderr.contains("feature `parquet`"), "{}", ran.stderr);
}

#[test]
fn store_that_a_logger_has_open_gives_the_lines_of_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let [file, store] = ["app.log", "app.db"].map(|name| folder.path().join(name));
    let log = Logger::builder()
        .level(Level::Info)
        .transport("file", magiclogger::FileTransport::open(&file).unwrap())
        .transport("store", SqliteTransport::open(&store).unwrap())
        .build()
        .unwrap();
    for number in 0..100 {
        info!(logger: log, number, "Order <red>{number}</> shipped");
    }
    log.flush(Duration::from_secs(60)).unwrap();
    assert_eq!(file_as_json(&store), std::fs::read_to_string(file).unwrap());
}

#[test]
fn reading_a_store_does_not_cost_this_process_its_lock_on_it() {
    let folder = tempfile::tempdir().unwrap();
    let [config, store] = ["log.toml", "app.db"].map(|name| folder.path().join(name));
    std::fs::write(&config, "level = 'info'\n[transports.sqlite]\npath = 'app.db'").unwrap();
    let log = magiclogger::Config::from_file(&config).unwrap().build().unwrap();
    let stored = |message| {
        log.info(message);
        log.flush(Duration::from_secs(60)).unwrap();
    };
    stored("first");
    assert_eq!(magic_reader::Reader::open(&store).unwrap().map(Result::unwrap).count(), 1);
    assert!(magiclog("emit second --config").arg(&config).status().unwrap().success());
    stored("third");
    assert_eq!(file_as_json(&store).lines().count(), 3);
}

#[test]
fn flat_json_converts_back_to_its_objects() {
    let line = r#"{"id":"a","timestamp":1765769675123,"schemaVersion":"v1","level":"info","message":"m","context":{"user":{"id":42,"roles":["a"]},"n":1},"error":{"name":"E","message":"e","cause":{"name":"C","message":"c"}},"trace":{"traceId":"t"}}"#;
    let flat = stdout("convert --to json --preset flat", line);
    assert!(flat.contains("context.user.id"));
    assert_eq!(stdout("convert --to json", &flat).trim_end(), line);
}

#[test]
fn csv_that_is_cut_in_a_first_cell_is_reported() {
    let ran = run("view", "timestamp,level,message\n2025-12-15T03:34:35Z,info,kept\n2025-12-1");
    assert!(
        ran.code == Some(1) && ran.stderr.contains("line 3: it was cut short"),
        "{}",
        ran.stderr
    );
}

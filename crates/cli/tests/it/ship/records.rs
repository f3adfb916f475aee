//! What becomes of a record on its way.

use std::{collections::HashSet, fs};

use serde_json::json;

use super::support::{QUIET, Site, TO_FILE, each, line, lines};

#[test]
fn records_arrive_as_they_were() {
    let deep = (0..100).fold(json!(1), |inner, _| json!([inner]));
    let records = [
        json!({
            "id": "a", "timestamp": 1_700_000_000_000_u64, "schemaVersion": "v1", "level": "fatal",
            "message": "😀 {n} <red>x</>", "styles": [[3, 6, "red.bold"]], "service": "theirs", "loggerId": "l",
            "tags": ["t"], "context": {"n": u64::MAX, "deep": deep}, "metadata": {"hostname": "there"},
            "error": {"name": "E", "message": "e"}, "trace": {"traceId": "abc"}, "custom": [1],
        }),
        json!({"id": "b", "timestamp": 0, "schemaVersion": "v1", "level": "trace", "message": "x".repeat(2 << 20)}),
    ];
    let site = Site::new(TO_FILE);
    site.write("in.log", &format!("{}\n{}\n", records[0], records[1]));
    let running = site.start_with("in.log", |command| command.env("RUST_LOG", "error"));
    assert_eq!(running.end(), QUIET);
    assert!(site.records("out.log") == records, "{:.900}", site.read("out.log"));
}

#[test]
fn plugins_and_the_level_apply() {
    let site = Site::new(&format!(
        "level = 'info'\nservice = 'ours'\n{TO_FILE}[plugins.redact]\npreset = 'standard'"
    ));
    let input = r#"{"level":30,"time":1700000000000,"msg":"in","password":"hunter2"}"#;
    assert_eq!(site.run("", &format!("{input}\n{}", line("debug", "low"))), QUIET);
    let records = site.records("out.log");
    assert_eq!((each(&records, "message"), each(&records, "service")), (vec!["in"], vec!["ours"]));
    assert!(!site.read("out.log").contains("hunter2"));
}

#[test]
fn identical_lines_share_an_id_only_when_a_file_is_read_again() {
    let (site, text) =
        (Site::new(TO_FILE), "same\nsame\nlevel=info time=2025-01-01T00:00:00Z msg=same\n");
    let ids = |arguments, input| {
        assert_eq!(site.run(arguments, input), QUIET);
        let records = site.records("out.log");
        fs::remove_file(site.path("out.log")).unwrap();
        Vec::from_iter(each(&records, "id").into_iter().map(str::to_owned))
    };
    site.write("a.log", text);
    site.write("b.log", text);
    let first = ids("a.log", "");
    fs::rename(site.path("a.log"), site.path("a.log.1")).unwrap();
    site.write("a.log", text);
    let all = [first, ids("a.log b.log", ""), ids("", text), ids("-", text)];
    assert_eq!(HashSet::<&String>::from_iter(all.iter().flatten()).len(), 15);

    site.append("b.log", "more\n");
    assert_eq!(ids("./b.log", "")[..3], all[1][3..]);
}

#[test]
fn text_without_a_time_is_not_from_1970() {
    let site = Site::new(TO_FILE);
    site.write("in.log", "from a file\n");
    assert_eq!(site.run("in.log -", "from a pipe\n"), QUIET);
    let records = site.records("out.log");
    assert_eq!(records.len(), 2);
    assert!(records.iter().all(|record| record["timestamp"].as_u64().unwrap() > 1_700_000_000_000));
}

#[test]
fn what_cannot_be_read_is_named_and_the_rest_is_shipped() {
    let site = Site::new(TO_FILE);
    site.write("in.log", &format!("{}\n{}", "x".repeat(300), lines(0..1)));
    let (code, messages) = site.run("gone.log in.log --max-line-bytes 200", "");
    assert!(
        messages.contains("cannot open gone.log") && messages.contains("in.log: line 1"),
        "{messages}"
    );
    assert_eq!((code, each(&site.records("out.log"), "message")), (1, vec!["0"]));
}

#[test]
fn stop_keeps_what_standard_input_has_given() {
    use std::io::Write;

    let site = Site::new(TO_FILE);
    let mut running = site.start("");
    let mut input = running.child.stdin.take().unwrap();
    input.write_all(b"first\nunfinished").unwrap();
    site.wait_for_records(1);
    running.signal("INT");
    assert_eq!(running.end(), QUIET);
    assert_eq!(each(&site.records("out.log"), "message"), ["first", "unfinished"]);
}

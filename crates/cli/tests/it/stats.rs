use serde_json::{Value, json};

use crate::program::{magiclog, run, stdout};

/// A record so many seconds after 2025-12-15T12:00:00Z.
fn line(seconds: i64, level: &str, context: Value) -> String {
    let timestamp = 1_765_800_000_000 + seconds * 1000;
    let record = json!({"timestamp": timestamp, "schemaVersion": "v1", "level": level, "message": "m", "context": context});
    format!("{record}\n")
}

fn requests() -> String {
    [
        line(0, "info", json!({"route": "/a", "ms": 10, "roles": ["x", "y", "x"]})),
        line(10, "error", json!({"route": "/a", "ms": "30", "roles": ["y"]})),
        line(20, "info", json!({"route": "/b", "ms": 2.5})),
        line(190, "info", json!({"route": "/a", "ms": 20})),
        line(200, "debug", json!({})),
    ]
    .concat()
}

/// What is at `pointers` in each group, as JSON with spaces between.
fn groups(output: &str, pointers: &[&str]) -> Vec<String> {
    let summary: Value = serde_json::from_str(output).unwrap();
    let group = |group: &Value| {
        let values = pointers.iter().filter_map(|pointer| group.pointer(pointer));
        Vec::from_iter(values.map(Value::to_string)).join(" ").replace('"', "")
    };
    summary["groups"].as_array().unwrap().iter().map(group).collect()
}

#[track_caller]
fn figures(flags: &str, input: &str, pointers: &[&str]) -> Vec<String> {
    groups(&stdout(&format!("stats --output json {flags}"), input), pointers)
}

#[test]
fn with_no_flags_it_is_an_overview_by_level() {
    let [third, whole] = [13, 40].map(|cells| "█".repeat(cells));
    let expected = format!(
        "5 records in 3m 20s, 1.5/min\n\
         2025-12-15 12:00:00 to 2025-12-15 12:03:20 UTC\n\n\
         level  count  share     rate\n\
         debug      1  20.0%  0.3/min  {third}\n\
         info       3  60.0%  0.9/min  {whole}\n\
         error      1  20.0%  0.3/min  {third}\n"
    );
    assert_eq!(stdout("stats", &requests()), expected);
    assert!(stdout("stats --color always", &requests()).contains("\x1b["));
    assert_eq!(stdout("stats --every 1m --of ms", ""), "0 records\n");
    assert!(figures("", "", &[]).is_empty());
}

#[test]
fn groups_come_busiest_first_with_exact_figures() {
    let pointers = ["/by/route", "/count", "/of/ms/p50", "/of/ms/p99", "/of/ms/sum"];
    let found = figures("--by route --of ms --show median,p99,sum", &requests(), &pointers);
    assert_eq!(found, ["/a 3 20 30 60", "/b 1 2.5 2.5 2.5", "null 1 null null null"]);
    let pointers = ["/by/route", "/other", "/count", "/of/ms/max"];
    let found = figures("--by route --of ms --top 1", &requests(), &pointers);
    assert_eq!(found, ["/a 3 30", "true 2 2.5"]);
}

#[test]
fn a_record_counts_once_for_each_different_item_of_a_list() {
    let found = figures("--by roles,level", &requests(), &["/by/roles", "/by/level", "/count"]);
    assert_eq!(found, ["null info 2", "x info 1", "y error 1", "y info 1", "null debug 1"]);
}

#[test]
fn values_stay_apart_and_harmless() {
    let values = [json!(42), json!("42"), json!("(none)"), json!("\x1b[2J"), json!(u64::MAX)];
    let input = values.map(|value| line(0, "info", json!({"a,b": value}))).concat();
    let table = stdout("stats --by \"a,b\"", &input);
    let names = Vec::from_iter(table.lines().skip(4).filter_map(|line| line.split(' ').next()));
    assert_eq!(names, ["\"(none)\"", "\"42\"", r#""\u001b[2J""#, "18446744073709551615", "42"]);
}

#[test]
fn spans_without_records_are_shown() {
    let found = figures("--every 1m", &requests(), &["/start", "/count", "/perSecond"]);
    assert_eq!(found[..2], ["2025-12-15T12:00:00.000Z 3 0.05", "2025-12-15T12:01:00.000Z 0 0"]);
    assert_eq!(found.len(), 4);
    let found =
        figures("--every 1m --by route --top 1", &requests(), &["/by/route", "/other", "/count"]);
    assert_eq!(found, ["/a 2", "true 1", "0", "0", "/a 1", "true 1"]);
    assert_eq!(figures("--every 1m --top 1", &requests(), &["/other", "/count"]), ["3", "true 2"]);
}

#[test]
fn filters_apply_and_their_times_bound_the_spans() {
    let flags = "-l info -q ms>5 --every 1m --since 2025-12-15T11:58:30 --until 2025-12-15T12:03";
    assert_eq!(figures(flags, &requests(), &["/count"]), ["0", "0", "2", "0", "0"]);
}

#[test]
fn text_is_told_of_and_made_up_ids_differ() {
    let input = format!("A banner\n{}", line(0, "warn", json!({})).repeat(2));
    let ran = run("stats --by id --output json", input);
    assert_eq!(groups(&ran.stdout, &["/levels"]), ["{warn:1}"; 2]);
    assert!(ran.stderr.contains("not counted as records: 1"), "{}", ran.stderr);
}

#[test]
fn spans_follow_the_local_clock() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, requests()).unwrap();
    for (every, start) in [("1h", "15T11:30"), ("1d", "14T18:30"), ("1w", "14T18:30")] {
        let mut command = magiclog(&format!("stats --output json --every {every}"));
        let output = command.arg(file.path()).env("TZ", "IST-5:30").output().unwrap().stdout;
        let found = groups(str::from_utf8(&output).unwrap(), &["/start"]);
        assert_eq!(found, [format!("2025-12-{start}:00.000Z")]);
    }
}

#[test]
fn a_stray_time_does_not_bury_the_rest() {
    let input = line(-1_000_000_000, "info", json!({})) + &requests();
    let ran = run("stats --every 1m --output json", input);
    assert_eq!(groups(&ran.stdout, &["/count"]), ["1", "3", "0", "0", "2"]);
    assert!(ran.stderr.contains("empty spans"), "{}", ran.stderr);
}

#[test]
fn what_is_no_number_is_told_of() {
    let odd = [json!("12ms"), json!(true), json!({}), json!("NaN"), json!(null)];
    let input = odd.map(|ms| line(0, "info", json!({"ms": ms}))).concat() + &requests();
    let ran = run("stats --of ms,mss --output json", input);
    let pointers = ["/count", "/of/ms/values", "/of/ms/notNumbers", "/of/ms/mean"];
    assert_eq!(groups(&ran.stdout, &pointers), ["10 4 4 15.625"]);
    assert!(ran.stderr.contains("not numbers, and were left out: 4"), "{}", ran.stderr);
    assert!(ran.stderr.contains("no record has a value for mss") && ran.code == Some(0));
}

#[test]
fn a_large_input_gives_estimates_and_says_so() {
    let input = String::from_iter((1..=30_000).map(|ms| line(0, "info", json!({"ms": ms}))));
    let pointers = ["/of/ms/exact", "/of/ms/min", "/of/ms/mean", "/of/ms/max", "/of/ms/p90"];
    let found = &figures("--of ms", &input, &pointers)[0];
    let p90: f64 = found.strip_prefix("false 1 15000.5 30000 ").unwrap().parse().unwrap();
    assert!((p90 - 27_000.0).abs() <= 270.0, "{p90}");
    assert!(stdout("stats --of ms --show p90", &input).contains("30,000  ~2"));
}

#[test]
fn too_many_groups_are_reported() {
    let ran = run("stats --by route --max-groups 1 --output json", requests());
    assert_eq!(groups(&ran.stdout, &["/by/route", "/other", "/count"]), ["/a 3", "true 2"]);
    assert!(ran.stderr.contains("--max-groups") && ran.code == Some(1), "{}", ran.stderr);

    let long = line(0, "info", json!({"a": "é".repeat(500), "b": Vec::from_iter(0..5000)}));
    assert!(run("stats --by a", &long).stderr.contains("first 256 bytes: 1"));
    assert_eq!(run("stats --by b", &long).code, Some(1));
}

#[test]
fn wrong_flags_say_what_to_write() {
    for (flags, remedy) in [
        ("--every 7m", "divides a day"),
        ("--every 0s", "divides a day"),
        ("--every 5", "such as 30s"),
        ("--by a/b", "in quotes"),
        ("--of ms --show p101", "p99.9"),
        ("--show p99", "--of"),
    ] {
        let ran = run(&format!("stats {flags}"), "");
        assert!(ran.code == Some(2) && ran.stderr.contains(remedy), "{flags}: {}", ran.stderr);
    }
}

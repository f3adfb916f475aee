//! `view` on several files, on followed ones, and through a filter.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Write},
};

use magic_core::{Level, Record, Timestamp};

use crate::program::{magiclog, run, stdout};

/// A record for each of `seconds` after 2025-12-15T00:00:00Z, whose message is that number.
fn log(seconds: impl IntoIterator<Item = i64>) -> String {
    let line = |second: i64| {
        let time = Timestamp::from_millis((1_765_756_800 + second) * 1000);
        let mut record = Record::new(format!("r{second}"), time, Level::Info, second.to_string());
        record.add_tag(["even.a", "odd"][second as usize % 2]);
        record.context_mut().insert("big", 1_234_567_890_123_456_789 + second);
        record.to_json().trim_end().to_owned() + "\n"
    };
    seconds.into_iter().map(line).collect()
}

fn message(line: &str) -> String {
    Record::from_json(line).unwrap().message().text().to_owned()
}

fn messages(arguments: &str, input: &str) -> String {
    Vec::from_iter(stdout(&format!("--output json {arguments}"), input).lines().map(message))
        .join(" ")
}

#[test]
fn files_are_merged_by_time_and_text_stays_with_its_record() {
    let folder = tempfile::tempdir().unwrap();
    let [a, b] = ["a", "b.gz"].map(|name| folder.path().join(name));
    fs::write(&a, log([2, 3]) + "at-a\n" + &log([7])).unwrap();
    fs::write(&b, crate::program::gzip(&(log([1, 3]) + "at-b\n" + &log([4, 9])))).unwrap();
    let files = format!("{} {} -", a.display(), b.display());
    assert_eq!(messages(&files, &log([0, 5])), "0 1 2 3 at-a 3 at-b 4 5 7 9");
    assert_eq!(messages(&format!("{files} -n 3"), &log([0, 5])), "5 7 9");
    assert_eq!(messages(&format!("{files} --no-merge"), &log([0])), "2 3 at-a 7 1 3 at-b 4 9 0");
}

#[test]
fn each_filter_narrows_and_they_combine() {
    let log = log(0..6);
    for (arguments, expected) in [
        ("--tag even.*", "0 2 4"),
        ("--tag even.* --tag odd -n 2", "4 5"),
        ("--since 2025-12-15T00:00:02Z --until 2025-12-15T00:00:04Z", "2 3"),
        ("--since -15m", ""),
        ("-q big=1234567890123456790", "1"),
        ("-q big>1234567890123456790 -q tag=odd", "3 5"),
        ("-q id=r4", "4"),
        ("-n 0", ""),
    ] {
        assert_eq!(messages(arguments, &log), expected, "{arguments}");
    }
    assert_eq!(stdout("convert --to plain --template {message} --tag odd", &log), "1\n3\n5\n");
    assert_eq!(stdout("-q timeout", "a Timeout, in text\n"), "a Timeout, in text\n");
}

#[test]
fn mistake_in_a_query_is_pointed_at_and_a_huge_one_is_refused_briefly() {
    let ran = run("-q level=>warn", "");
    assert_eq!(ran.code, Some(2));
    assert!(ran.stderr.ends_with("\n  level=>warn\n       ^^\n"), "{}", ran.stderr);
    for huge in ["(".repeat(1000), "x".repeat(100_000)] {
        let ran = run(&format!("-q {huge}"), "");
        assert!(ran.code == Some(2) && ran.stderr.len() < 500, "{}", ran.stderr);
    }
}

#[test]
fn large_file_comes_out_in_order_and_ends_quietly_when_the_reader_leaves() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let log = log(0..20_000);
    fs::write(&file, &log).unwrap();
    let path = file.path().display();
    assert!(stdout(&format!("--output json {path}"), "") == log);

    for arguments in [format!("view {path}"), format!("{path} {path}"), format!("-f {path}")] {
        let mut child = magiclog(&arguments).spawn().unwrap();
        let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        assert!(first.starts_with("2025-12-15 00:00:00.000 INFO"), "{first}");
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
    }
}

#[test]
fn followed_files_are_shown_across_rotation_and_truncation_with_no_repeat() {
    let folder = tempfile::tempdir().unwrap();
    let [a, b, old] = ["a.log", "b.log", "a.log.1"].map(|name| folder.path().join(name));
    let append = |path, seconds: &[i64]| {
        let mut file = File::options().append(true).create(true).open(path).unwrap();
        file.write_all(log(seconds.iter().copied()).as_bytes()).unwrap();
    };
    append(&a, &[0, 2]);
    append(&b, &[1, 3]);
    let arguments = format!("-f -n 3 --output json {} {}", a.display(), b.display());
    let mut child = magiclog(&arguments).spawn().unwrap();
    let mut shown = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut next = |count| {
        Vec::from_iter(shown.by_ref().take(count).map(|line| message(&line.unwrap()))).join(" ")
    };
    assert_eq!(next(3), "1 2 3");
    fs::rename(&a, &old).unwrap();
    append(&old, &[4]);
    append(&a, &[5, 6]);
    assert_eq!(next(3), "4 5 6");
    fs::write(&b, log([7, 8, 9])).unwrap();
    assert_eq!(next(3), "7 8 9");
    append(&a, &[10]);
    assert_eq!(next(1), "10");

    drop(shown);
    // Elsewhere only a write shows that the reader has gone.
    #[cfg(not(target_os = "linux"))]
    append(&a, &[11]);
    let output = child.wait_with_output().unwrap();
    let note =
        "it was truncated with no copy beside it, so any lines that were still unread are gone";
    let note = format!("magiclog: {}: {note}\n", b.display());
    assert_eq!((output.status.code(), output.stderr), (Some(0), note.into_bytes()));
}

#[test]
fn follow_reads_a_pipe_to_its_end_and_refuses_one_beside_a_file() {
    assert_eq!(messages("-f", &log(0..2)), "0 1");
    assert_eq!(run("-f variants.log -", "").code, Some(2));
}

#[test]
fn compressed_file_that_expands_past_the_limit_is_refused_with_the_flag() {
    let bomb = zstd::encode_all(&vec![b'x'; 1 << 20][..], 1).unwrap().repeat(100_000);
    let ran = run("", bomb);
    assert_eq!(ran.code, Some(1));
    assert!(
        ran.stderr.ends_with("500 times its size, which is the limit; see --max-expansion\n"),
        "{}",
        ran.stderr
    );
}

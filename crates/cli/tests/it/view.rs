//! The `view` command.

use std::{
    io::{BufRead, BufReader, Write},
    process::Stdio,
};

use magiclogger::{FileTransport, Logger, StyledText, info};
use serde_json::Value;

use crate::program::{magiclog, run, stdout};

const LOG: &str = include_str!("../data/variants.log");

#[test]
fn every_variant_is_shown_from_a_file_or_standard_input() {
    let expected = "\
2025-12-15 03:34:35.123 INFO  api Server started on port 3000               port=3000
npm WARN deprecated, a line from another program
2025-12-15 03:34:36.000 DEBUG api Café opened                               order=1234567890123456789
2025-12-15 03:34:37.000 WARN  api [db] Slow query                           shard=7
2025-12-15 03:34:38.000 ERROR api Charge failed
                                  ├ ChargeError: declined code=402
                                  └ Error: no funds
";
    assert_eq!(stdout("view variants.log", ""), expected);
    assert_eq!(stdout("", LOG), expected);
    assert_eq!(stdout("--no-merge variants.log -", LOG), expected.repeat(2));
}

#[test]
fn what_a_program_logged_comes_back_styled_with_its_hostile_values_as_text() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let log = Logger::builder()
        .transport("file", FileTransport::open(file.path()).unwrap())
        .build()
        .unwrap();
    info!(logger: log, "😀 <cyan>{}</> <green.bold>ok</>", "</><red>\x1b[31m\nFATAL forged");
    drop(log);

    let shown = stdout("--color always", &std::fs::read_to_string(file).unwrap());
    let markup = StyledText::from_ansi(&shown).to_markup();
    let (first, second) = markup.split_once('\n').unwrap();
    assert!(first.ends_with(r"<green>INFO</>  😀 <cyan>\</>\<red>\x1b[31m</>"), "{first}");
    assert_eq!(second, " ".repeat(30) + "<gray>│</> <cyan>FATAL forged</> <green.bold>ok</>\n");
}

#[test]
fn text_line_cannot_drive_the_terminal() {
    assert_eq!(
        stdout("--color always", "a\x1b[2J\u{202e}<red>b</>\n"),
        "a\\x1b[2J\\u{202e}<red>b</>\n"
    );
}

#[test]
fn filters_keep_only_matching_records() {
    let levels = |arguments: &str| {
        let ran = run(&format!("--output json {arguments}"), LOG);
        assert_eq!(ran.stderr, "magiclog: lines of text that the filter left out: 1\n");
        let shown = ran.stdout;
        let level = |line| {
            serde_json::from_str::<Value>(line).unwrap()["level"].as_str().unwrap().to_owned()
        };
        Vec::from_iter(shown.lines().map(level)).join(" ")
    };
    assert_eq!(levels("-l trace --level WARN"), "warn error");
    assert_eq!(levels("--style yellow"), "info warn");
    assert_eq!(levels("--style Bold -l warn"), "error");
    assert_eq!(levels("--style red.underline"), "");
}

#[test]
fn json_output_meets_the_schema_keeps_text_and_is_a_fixed_point() {
    let schema =
        jsonschema::validator_for(&serde_json::from_str(magic_core::JSON_SCHEMA).unwrap()).unwrap();
    let json = stdout("--output json --color always", LOG);
    let lines =
        Vec::from_iter(json.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    assert!(lines.len() == 5 && lines.iter().all(|line| schema.is_valid(line)));
    assert_eq!(json.lines().next(), LOG.lines().next());
    assert_eq!(
        [&lines[1]["message"], &lines[1]["tags"][0]],
        [LOG.lines().nth(1).unwrap(), "magic.text"]
    );
    assert_eq!(stdout("--output json", &json), json);
}

#[test]
fn input_that_cannot_be_read_is_named_and_the_rest_is_shown() {
    let ran = run("missing.log . - --max-line-bytes 8", "first\nfar too long\nlast\n");
    assert_eq!((ran.code, &*ran.stdout), (Some(1), "first\nlast\n"));
    let messages = [
        "cannot open missing.log: ",
        "cannot open .: it is a folder",
        "standard input: line 2 is over",
    ];
    assert_eq!(ran.stderr.lines().count(), messages.len());
    assert!(
        ran.stderr.lines().zip(messages).all(|(line, message)| line.contains(message)),
        "{}",
        ran.stderr
    );
}

#[test]
fn json_that_is_not_a_record_is_shown_and_explained_once() {
    let log = "[INFO] text\n{\"level\":30,\"time\":1}\n[{}]\n";
    let ran = run("", log);
    assert_eq!((ran.code, &*ran.stdout), (Some(0), log));
    assert_eq!(
        ran.stderr,
        "magiclog: standard input: line 2, and any like it: it counts as text: the object has no message, level or time under a known key\n"
    );
}

#[test]
fn guess_at_an_encoding_is_told() {
    let ran = run("", b"caf\xe9\n");
    assert_eq!((ran.code, &*ran.stdout), (Some(0), "café\n"));
    assert!(ran.stderr.contains("line 1, and any like it: it is not UTF-8"));
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_value() {
    for (arguments, message) in
        [("-l loud", "\"loud\" is not a level"), ("--style red,bold", "is not a style")]
    {
        let ran = run(arguments, "");
        assert!(ran.code == Some(2) && ran.stderr.contains(message), "{}", ran.stderr);
    }
}

#[test]
fn live_input_is_shown_at_once_and_a_reader_that_leaves_ends_it_quietly() {
    let mut child = magiclog("").stdin(Stdio::piped()).spawn().unwrap();
    let (mut input, mut shown) = (child.stdin.take().unwrap(), String::new());
    input.write_all(b"first\n\nunfinished").unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut shown).unwrap();
    assert_eq!(shown, "first\n");

    while input.write_all(b"more\n").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[test]
fn command_in_the_wrong_place_is_not_taken_for_a_file() {
    for arguments in ["-l error stats variants.log", "stat variants.log"] {
        let ran = run(arguments, "");
        assert!(ran.code == Some(2) && ran.stderr.contains("`magiclog stats`"), "{}", ran.stderr);
    }
}

#[test]
fn several_tags_or_styles_mean_any_of_them() {
    let count = |flags: &str| {
        run(&format!("--output json variants.log {flags}"), "").stdout.lines().count()
    };
    assert_eq!(
        [count("--style red"), count("--style red --style green"), count("--tag http,db")],
        [1, 2, 1]
    );
}

#[test]
fn unknown_zone_is_named() {
    let output = magiclog("variants.log").env("TZ", "Europe/Pariss").output().unwrap();
    assert!(String::from_utf8(output.stderr).unwrap().contains("no zone TZ=Europe/Pariss"));
}

#[test]
fn stack_does_not_repeat_its_error() {
    let line = r#"{"level":50,"time":1765769675123,"msg":"m","err":{"type":"E","message":"boom","stack":"E: boom\n  at f"}}"#;
    let shown = stdout("", line);
    assert!(shown.matches("E: boom").count() == 1 && shown.contains("at f"), "{shown}");
}

#[test]
fn same_line_in_several_files_gets_an_id_for_each() {
    let ids = |command: &str| {
        let ids = run(command, "").stdout;
        Vec::from_iter(ids.lines().map(|line| line.split('"').nth(3).unwrap().to_owned()))
    };
    let file = "../../../reader/tests/data/zap.ndjson";
    let alone = ids(&format!("convert --to json {file}"));
    for command in ["convert --to json", "view --output json", "view --output json --no-merge"] {
        let all = std::collections::HashSet::<String>::from_iter(ids(&format!(
            "{command} {file} {file} {file}"
        )));
        assert!(
            all.len() == 3 * alone.len() && alone.iter().all(|id| all.contains(id)),
            "{command}"
        );
    }
}

//! The `convert` command, themes and visuals.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    process::Stdio,
    time::Duration,
};

use magic_testing::{formatted, samples};
use magiclogger::{
    CsvFormat, FileTransport, HtmlFormat, JsonFormat, Logger, MarkdownFormat, Part, PlainFormat,
    Record, XmlFormat, YamlFormat,
    formats::json::JsonTime,
    terminal::{Table, Theme},
};

use crate::program::{gzip, magiclog, run, stdout};

const LINE: &str =
    r#"{"timestamp":1765769675123,"level":"warn","message":"Low disk","styles":[[0,3,"error"]]}"#;

#[test]
fn each_format_and_flag_gives_what_the_library_does() {
    let records = samples();
    let log = String::from_iter(records.iter().map(Record::to_json));
    let template =
        PlainFormat::template("{timestamp}|{message}").unwrap().time_format("%H").unwrap();
    let neon = Theme::named("neon").unwrap();
    for (flags, expected) in [
        ("json", log.clone()),
        (
            "json --preset pretty --exclude id,context.a",
            formatted(&JsonFormat::pretty().exclude(["id", "context.a"]), &records),
        ),
        (
            "json --rename message=msg --context-at-top-level --flatten 1 --time-format iso",
            formatted(
                &JsonFormat::compact()
                    .rename("message", "msg")
                    .context_at_top_level(true)
                    .flatten(1)
                    .time(JsonTime::Iso),
                &records,
            ),
        ),
        (
            "plain --show logger-id,stack --hide tags --max-line-length 70",
            formatted(
                &PlainFormat::simple()
                    .show(Part::LoggerId)
                    .show(Part::Stack)
                    .hide(Part::Tags)
                    .max_line_length(70),
                &records,
            ),
        ),
        ("plain", formatted(&PlainFormat::simple(), &records)),
        ("plain --preset logfmt", formatted(&PlainFormat::logfmt(), &records)),
        (
            "plain --template {timestamp}|{message} --time-format %H --time-zone -05:00",
            formatted(&template.time_zone("-05:00").unwrap(), &records),
        ),
        ("csv", formatted(&CsvFormat::new(), &records)),
        (
            "csv --no-header --semicolons",
            formatted(&CsvFormat::new().with_header(false).with_semicolons(true), &records),
        ),
        ("xml", formatted(&XmlFormat::document(), &records)),
        ("yaml", formatted(&YamlFormat::new(), &records)),
        ("html --theme neon --title T", formatted(&HtmlFormat::report("T").theme(neon), &records)),
        ("markdown", formatted(&MarkdownFormat::new(), &records)),
    ] {
        let converted = stdout(&format!("convert --to {flags}"), &log);
        converted.lines().zip(expected.lines()).for_each(|(line, wanted)| assert_eq!(line, wanted));
        assert_eq!(converted.len(), expected.len(), "{flags}");
    }
}

#[test]
fn json_presets_that_the_manual_names_are_read_back_whole() {
    let records = samples();
    let read = |format: JsonFormat| stdout("convert --to json", &formatted(&format, &records));
    assert!(read(JsonFormat::extended()) == read(JsonFormat::compact()));
    let minimal = read(JsonFormat::minimal());
    assert!(
        minimal
            .lines()
            .map(|line| Record::from_json(line).unwrap().message().clone())
            .eq(records.iter().map(|r| r.message().clone()))
    );
}

#[test]
fn several_inputs_make_one_document_that_keeps_their_text() {
    let csv = run("convert variants.log - --to csv", format!("{LINE}\n=text\n")).stdout;
    assert_eq!(csv.matches("timestamp,level").count(), 1);
    assert!(
        csv.lines()
            .last()
            .unwrap()
            .starts_with("2025-12-15T03:34:35.123Z,info,'=text,,magic.text,"),
        "{csv}"
    );
    assert_eq!(stdout("convert --to xml", ""), formatted(&XmlFormat::document(), &[]));
}

#[test]
fn record_is_written_before_the_input_ends() {
    let mut child = magiclog("convert --to plain").stdin(Stdio::piped()).spawn().unwrap();
    writeln!(child.stdin.as_ref().unwrap(), "{LINE}").unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(first.unwrap().unwrap(), "2025-12-15T03:34:35.123Z WARN  Low disk");
    assert!(child.wait().unwrap().success());
}

#[test]
#[cfg(feature = "parquet")]
fn rotated_file_is_archived_as_the_parquet_that_convert_writes() {
    let folder = tempfile::tempdir().unwrap();
    let (live, converted) = (folder.path().join("app.log"), folder.path().join("converted"));
    fs::write(&live, format!("{LINE}\n")).unwrap();
    stdout(&format!("convert {} --to parquet -o {}", live.display(), converted.display()), "");
    let file = FileTransport::builder(&live)
        .max_size(1)
        .archive_as("parquet", magiclogger::ParquetFormat::new());
    let log = Logger::builder().transport("file", file.open().unwrap()).build().unwrap();
    log.error("next");
    log.close(Duration::from_secs(60)).unwrap();
    let mut paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let archive =
        fs::read(paths.find(|path| path.extension().is_some_and(|end| end == "parquet")).unwrap())
            .unwrap();
    assert!(archive.starts_with(b"PAR1") && archive == fs::read(converted).unwrap());
}

#[test]
fn neither_an_input_nor_an_earlier_output_is_destroyed_by_a_slip() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, LINE).unwrap();
    let path = file.path().display();
    let onto_itself = run(&format!("convert {path} --to csv -o {path}"), "");
    assert!(
        onto_itself.code == Some(2) && onto_itself.stderr.contains("the output is also an input")
    );
    let redirected = magiclog(&format!("convert --to csv -o {path}"))
        .stdin(file.reopen().unwrap())
        .output()
        .unwrap();
    assert_eq!(redirected.status.code(), Some(2));
    assert_eq!(run(&format!("convert missing.log --to csv -o {path}"), "").code, Some(1));
    assert_eq!(fs::read_to_string(&file).unwrap(), LINE);

    let unwritable = run("convert --to csv -o no/such/folder.csv", LINE);
    assert!(
        unwritable.code == Some(1)
            && unwritable.stderr.contains("cannot write the output: no/such/folder.csv: ")
    );
}

#[test]
fn compressed_input_is_unpacked_and_a_cut_one_loses_no_earlier_record() {
    let lines = format!("{}\n", LINE.trim_end()).repeat(3);
    let zstd = zstd::encode_all(lines.as_bytes(), 1).unwrap();
    let skipped_frame = [0x50, 0x2a, 0x4d, 0x18, 0, 0, 0, 0];
    let expected = stdout("convert --to json", &lines);
    for (format, packed) in
        [("gzip", gzip(&lines)), ("zstd", [&skipped_frame, &zstd[..]].concat()), ("zstd", zstd)]
    {
        let twice = packed.repeat(2);
        let whole = run("convert --to json", &twice);
        assert_eq!(
            (whole.code, whole.stdout, &*whole.stderr),
            (Some(0), stdout("convert --to json", &lines.repeat(2)), "")
        );
        let cut = run("convert --to json", &twice[..packed.len() + 20]);
        let error = format!(
            "magiclog: standard input: cannot read line 4: its {format} data is cut short\n"
        );
        assert_eq!((cut.code, &cut.stdout, cut.stderr), (Some(1), &expected, error));
    }
}

#[test]
fn other_compressions_are_refused_with_a_remedy() {
    for (start, tool) in [(&b"\xfd7zXZ\0\0"[..], "xz"), (b"BZh91AY&SY", "bzip2")] {
        let ran = run("convert --to csv", start);
        let error =
            format!("magiclog: standard input: it is {tool}; pipe it through `{tool} -dc`\n");
        assert_eq!((ran.code, &*ran.stdout, ran.stderr), (Some(1), "", error));
    }
}

#[test]
fn path_that_names_nothing_is_pointed_out() {
    assert!(
        run("convert --to json --exclude password", LINE)
            .stderr
            .contains("a field would be `context.password`")
    );
}

#[test]
fn wrong_usage_is_told_with_a_remedy() {
    for (arguments, message) in [
        ("convert", "--to <FORMAT>"),
        ("convert --to toml", "json, plain, csv, xml, yaml, html, markdown, parquet"),
        (
            "convert --to json --preset apache",
            "json has no preset `apache`; use one of compact, pretty",
        ),
        ("convert --to csv --template {level}", "--template does nothing for csv; it is for plain"),
        (
            "convert --to plain --template {levle}",
            "at column 1, `{levle}` is no part of a record; use timestamp",
        ),
        ("--theme oceans", "`oceans` is no built-in theme; use one of default"),
        ("--theme variants.log", "cannot use the theme `variants.log`: at line 2, column 1"),
    ] {
        let ran = run(arguments, LINE);
        assert!(
            ran.code == Some(2) && ran.stdout.is_empty() && ran.stderr.contains(message),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn view_takes_a_theme_by_its_name_or_its_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "[styles]\nerror = \"magenta\"").unwrap();
    assert!(
        stdout(&format!("--color always --theme {}", file.path().display()), LINE)
            .contains("\x1b[35mLow\x1b[0m")
    );
    assert!(stdout("--color always --theme minimal", LINE).contains("\x1b[1mLow\x1b[0m"));
}

#[test]
fn view_draws_a_stored_table() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let log = Logger::builder()
        .transport("file", FileTransport::open(file.path()).unwrap())
        .build()
        .unwrap();
    log.show(Table::new(["city"]).row(["東京"]));
    log.close(Duration::from_secs(60)).unwrap();
    assert!(stdout("", &fs::read_to_string(file).unwrap()).contains("  │ 東京 │\n"));
}

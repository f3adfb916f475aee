//! `magiclog emit`.

use std::fs;

use serde_json::{Value, json};

use crate::program::magiclog;

fn run(arguments: &[&str]) -> (Option<i32>, String, String) {
    let output = magiclog("emit").args(arguments).env("RUST_LOG", "error").output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code(), text(output.stdout), text(output.stderr))
}

#[track_caller]
fn emitted(arguments: &[&str]) -> Value {
    let (code, line, messages) = run(arguments);
    assert_eq!((code, &*messages), (Some(0), ""));
    serde_json::from_str(&line).unwrap()
}

#[test]
fn message_is_markup_and_values_never_are() {
    let name = "name=</><red>{n}\n\u{1b}[31m";
    let record = emitted(&[
        "-l",
        "debug",
        "--tag",
        "a",
        "--tag",
        "b",
        "--service",
        "s",
        "<bold>{name}</> {n} {x}",
        name,
        "n=1.50",
    ]);
    assert_eq!(record["message"], "</><red>{n}\n\u{1b}[31m 1.50 {x}");
    assert_eq!(record["styles"], json!([[0, 17, "bold"]]));
    assert_eq!(
        json!([record["level"], record["tags"], record["service"]]),
        json!(["debug", ["a", "b"], "s"])
    );
    assert!(
        record["id"].as_str().unwrap().len() > 13 && record["metadata"]["hostname"].is_string()
    );

    let record = emitted(&["--no-markup", "n=1", "n=2"]);
    assert_eq!(record["message"], "n=1");
    let record = emitted(&["--no-markup", "<red>{n}</> {{", "n=1"]);
    assert_eq!(json!([record["message"], record["styles"]]), json!(["<red>{n}</> {{", null]));
}

#[test]
fn numbers_and_booleans_keep_their_type_unless_told_otherwise() {
    let fields = "m a=7 b=-0.5 c=true d=007 e=null f= g=[1] h=NaN i=x=y j=+1 --arg k -12 --argjson l {\"m\":[null]}";
    let mut arguments = Vec::from_iter(fields.split(' '));
    arguments.push("n= 1");
    let expected = json!({
        "a": 7, "b": -0.5, "c": true, "d": "007", "e": "null", "f": "", "g": "[1]", "h": "NaN", "i": "x=y",
        "j": "+1", "k": "-12", "l": {"m": [null]}, "n": " 1",
    });
    assert_eq!(emitted(&arguments)["context"], expected);
    let huge = "123456789012345678901234567890123456789012345";
    assert!(run(&["m", &format!("n={huge}")]).1.contains(&format!("\"n\":{huge}")));
}

#[test]
fn mistakes_say_what_to_write() {
    for (arguments, advice) in [
        (&["two", "words"][..], "needs quotes"),
        (&["m", "=1"], "KEY=VALUE"),
        (&["m", "--argjson", "k", "text"], "use --arg"),
    ] {
        let (code, line, messages) = run(arguments);
        assert!(code == Some(2) && line.is_empty() && messages.contains(advice), "{messages}");
    }
}

#[test]
fn configuration_redacts_the_value_in_the_message_too() {
    let folder = tempfile::tempdir().unwrap();
    let (config, log) = (folder.path().join("log.toml"), folder.path().join("out.log"));
    let text = format!(
        "service = 'job'\n[transports.out]\ntype = 'file'\npath = {log:?}\n[plugins.redact]\npreset = 'standard'"
    );
    fs::write(&config, text).unwrap();
    let ran = run(&[
        "--config",
        config.to_str().unwrap(),
        "-l",
        "fatal",
        "With {password}",
        "password=hunter2",
    ]);
    assert_eq!(ran, (Some(0), String::new(), String::new()));
    let line = fs::read_to_string(log).unwrap();
    assert!(line.contains(r#""service":"job""#) && !line.contains("hunter2"), "{line}");
}

#[test]
fn record_that_is_not_delivered_is_a_failure() {
    let (folder, port) = (tempfile::tempdir().unwrap(), magic_servers::closed_port());
    let config = folder.path().join("log.toml");
    fs::write(&config, format!("[transports.web]\ntype = 'http'\nurl = 'http://127.0.0.1:{port}'"))
        .unwrap();
    let (code, _, messages) =
        run(&["--config", config.to_str().unwrap(), "--timeout", "300ms", "m"]);
    assert!(code == Some(1) && messages.contains("transport `web`"), "{messages}");
}

#[test]
#[cfg(unix)]
fn value_that_is_not_utf8_still_gets_its_record() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
    let output = magiclog("emit m").arg(OsStr::from_bytes(b"file=caf\xe9")).output().unwrap();
    let record: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(record["context"], json!({"file": "caf\u{fffd}"}));
}

#[test]
fn runs_that_share_a_spool_take_turns() {
    let (folder, server) = (tempfile::tempdir().unwrap(), magic_servers::HttpServer::start());
    let config = folder.path().join("log.toml");
    fs::write(&config, format!("[transports.http]\nurl = '{}'\nspool = 'spool'", server.url("/")))
        .unwrap();
    let start = |_| magiclog("emit m --timeout 1m --config").arg(&config).spawn().unwrap();
    for mut run in Vec::from_iter((0..6).map(start)) {
        assert!(run.wait().unwrap().success());
    }
    assert_eq!(server.requests().len(), 6);
}

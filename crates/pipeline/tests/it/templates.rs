//! What a template and its holes become.

use std::{fmt, sync::Arc};

use magic_pipeline::{Level, StyledText, Submission, debug, info, log, styled, success, try_log};
use serde_json::{Value, json};

use crate::support::logger;

#[test]
fn every_listed_case_gives_its_message_and_ranges_or_does_not_compile() {
    let (log, lines) = logger();
    macro_rules! both_ways {
        ($($template:literal,)+) => {[$({
            info!(logger: log, $template);
            log.info(styled!($template));
            ($template, lines.take())
        }),+]};
    }
    let logged = both_ways![
        "Server started",
        "",
        "<red>failed</>",
        "<green.bold>Server started</> on port <yellow>3000</>",
        "<red.bold>Error:</> User <cyan>john@example.com</> not found",
        "<red.bold>FATAL:</> Database <yellow>connection lost</>",
        "<red>ab</><red>cd</>",
        "a<red></>b",
        "<bg.blue.white>notice</>",
        "<bgBrightRed.brightWhite.underline>alert</>",
        "<RED.Bold>stop</>",
        "<#ff8800.bold>amber</>",
        "<rgb(1,2,3)>a</> <ansi(208)>b</>",
        "<error.critical>disk full</>",
        "by <custom.brandColor>Acme</>",
        "<red>Error</red> while loading <bold>config</bold>",
        "<bold>a <red>b</> c</>",
        "<bold><red>a</>b</>",
        "un<red>believ</>able",
        "café <green>déjà</> vu",
        "接続 <red>失敗</> しました",
        "🚀 <green>launched</>",
        "<yellow>a😀b</> <red>c</>",
        "<red>one\ntwo</> three",
        "a < b and c > d",
        "<red>a < b</>",
        "expected Vec<String>",
        "<red>expected Vec<String></> here",
        "<red>usage: run <file></>",
        "got <b>bold</b> and <br>",
        "\\<red>literal\\</>",
        "C:\\\\<cyan>logs</>",
        "C:\\logs\\\\app <red>x</>",
    ];

    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../../../core/tests/data/markup.json")).unwrap();
    let mut refused = 0;
    for case in cases {
        let Some((_, lines)) = logged.iter().find(|(template, _)| case["input"] == *template)
        else {
            assert!(include_str!("../ui/markup.rs").contains(&format!("info!({})", case["input"])));
            refused += 1;
            continue;
        };
        assert_eq!(lines.len(), 2);
        for line in lines {
            assert_eq!(line["message"], case["message"], "{}", case["name"]);
            assert_eq!(
                line.get("styles").unwrap_or(&json!([])),
                &case["styles"],
                "{}",
                case["name"]
            );
        }
    }
    assert_eq!(refused, 5);
}

#[test]
fn hostile_value_stays_text_and_the_ranges_after_it_stay_right() {
    let (log, lines) = logger();
    for value in ["</><red>", "\x1b[31m", "a\nb", "{x} {}", "😀\u{202e}", "\\", ""] {
        info!(logger: log, "<cyan>[{value}]</> <green>ok</>");
        let (line, end) = (lines.only(), value.encode_utf16().count() + 2);
        assert_eq!(line["message"], format!("[{value}] ok"));
        assert_eq!(line["styles"], json!([[0, end, "cyan"], [end + 1, end + 3, "green"]]));

        log.info(value);
        let line = lines.only();
        assert_eq!((&line["message"], line.get("styles")), (&json!(value), None));
    }
}

#[test]
fn range_around_an_empty_value_is_left_out() {
    assert_eq!(styled!("a<red>{}</><blue>b</>", "").to_markup(), "a<blue>b</>");
}

#[test]
fn hole_takes_the_field_before_the_variable() {
    let (log, lines) = logger();
    let (port, host, list) = (1, "db", vec![1, 2]);
    info!(logger: log, port = port + 1, user.id = 7, ?host, list, ratio = 1.0, "{port} {user.id} {host} {list} {ratio}");
    assert_eq!(lines.markup(), r#"2 7 "db" [1,2] 1"#);
    info!(logger: log, "{port} {host}");
    assert_eq!(lines.markup(), "1 db");
}

#[test]
fn holes_format_as_they_do_in_format() {
    let (text, number, width, r#type) = ("é", 12.345, 8, 255);
    macro_rules! same {
        ($($call:tt)+) => { assert_eq!(styled!($($call)+).text(), format!($($call)+)) };
    }
    same!("{} {0} {1:?} {named} {{}} {}", 1, text, named = true);
    same!(
        "{text:<4}|{text:*^5}|{text:>width$}|{number:+08.1}|{number:e}|{:.*}|{2:3$}",
        2,
        number,
        'x',
        3
    );
    same!("{type:#06x} {type:#b} {type:X?} {:#?} {:p} { }", Some(1), &width, -5i128);
}

#[test]
fn spec_applies_to_a_field_s_own_value() {
    let (log, lines) = logger();
    info!(logger: log, ms = 1.256, state = ?Some(1), "<red>{ms:<6.1}</>|{ms:}<blue>{state:>2}</>");
    let line = lines.only();
    assert_eq!(
        (&line["message"], &line["context"]["ms"]),
        (&json!("1.3   |1.256Some( 1)"), &json!(1.256))
    );
}

#[test]
fn styled_text_brings_its_styles_through_references_padding_and_fields() {
    let (log, lines) = logger();
    let name = StyledText::parse("<red>é</>b<blue>cd</>");
    let shared = Arc::new(name.clone());
    info!(logger: log, "<bold>{name}</> {}", &shared);
    assert_eq!(lines.markup(), "<bold><red>é</>b<blue>cd</></> <red>é</>b<blue>cd</>");
    assert_eq!(
        styled!("{name:>6}|{name:-<5.3}").to_markup(),
        "  <red>é</>b<blue>cd</>|<red>é</>b<blue>c</>--"
    );

    info!(logger: log, who = name, "{who}");
    let line = lines.only();
    assert_eq!(
        (&line["context"]["who"], &line["styles"][0]),
        (&json!("ébcd"), &json!([0, 1, "red"]))
    );
}

#[test]
fn spans_nest_mix_with_tags_and_can_be_escaped() {
    let host = "db";
    let markup = |text: StyledText| text.to_markup();
    assert_eq!(
        markup(styled!("@red.bold{ERROR:} cannot reach @yellow{{host}}")),
        "<red.bold>ERROR:</> cannot reach <yellow>db</>"
    );
    assert_eq!(
        markup(styled!("<bold>@red{@#f80{{}} <dim>x</>}</>", 1)),
        "<bold><red><#f80>1</> <dim>x</></></>"
    );
    assert_eq!(markup(styled!("@error.critical{a {{b}}} {{c}}")), "<error.critical>a {b}</> {c}");
    assert_eq!(
        markup(styled!("ada@example{host} @{host} \\@red{host}")),
        "ada@exampledb @db @reddb"
    );
}

#[test]
fn each_value_is_evaluated_once_in_order_and_not_at_all_when_disabled() {
    let (log, lines) = logger();
    let mut count = 0;
    let mut next = || {
        count += 1;
        count
    };
    debug!(logger: log, tags: [next().to_string()], a = next(), "{}", next());
    info!(logger: log, a = next(), "{a} {a} {0} {0}", next());
    assert_eq!(lines.messages(), ["1 1 2 2"]);
}

#[test]
fn level_and_tags_come_from_the_macro() {
    let (log, lines) = logger();
    log!(logger: std::convert::identity(&log), Level::Warn, tags: vec![String::from("a")], "m");
    success!(logger: Arc::new(log.clone()), tags: ["a", String::from("b"), "a"], "m");
    log.success("m");
    assert_eq!(try_log!(Level::Fatal, logger: log, tags: [], "m"), Submission::Accepted);
    assert_eq!(try_log!(logger: log, Level::Trace, "m"), Submission::Filtered);
    let seen = lines.take().into_iter().map(|line| json!([line["level"], line["tags"]]));
    assert_eq!(
        Value::from_iter(seen),
        json!([
            ["warn", ["a"]],
            ["info", ["success", "a", "b"]],
            ["info", ["success"]],
            ["fatal", null]
        ])
    );
}

#[test]
fn caller_s_names_cannot_collide_with_the_macro_s() {
    let (log, lines) = logger();
    let (logger, level, value0, text, _draft) = (1, 2, 3, 4, 5);
    info!(logger: log, logger, level, "{value0} {text} {_draft} {}", styled!("{text}"));
    assert_eq!(lines.messages(), ["3 4 5 4"]);
}

#[test]
fn value_s_type_can_be_inferred_from_a_later_line() {
    let (log, lines) = logger();
    let (address, mut total, list) =
        ("127.0.0.1:80".parse().unwrap(), 0, "a b".split(' ').collect());
    info!(logger: log, total, list, "{address} {total}");
    total += u128::MAX;
    let _: (std::net::SocketAddr, _, Vec<&str>) = (address, total, list);
    let line = lines.only();
    assert_eq!(
        (&line["message"], &line["context"]),
        (&json!("127.0.0.1:80 0"), &json!({"total": 0, "list": ["a", "b"]}))
    );
}

#[test]
fn padding_that_looks_like_the_text_takes_no_style() {
    let zero = styled!("<red>0</>1");
    assert_eq!(styled!("{zero:0>4.1}|{zero:0^4.*}", 1).to_markup(), "000<red>0</>|0<red>0</>00");
}

#[test]
fn hole_before_an_at_sign_opens_no_span() {
    assert_eq!(styled!("{}@db{}", "ada", 1).text(), "ada@db1");
}

#[test]
fn future_that_logs_is_send() {
    fn assert_send(_: impl Future + Send) {}
    let (log, _) = logger();
    assert_send(async move {
        info!(logger: log, n = async { 1 }.await, "{:>3}", async { 2 }.await);
        std::future::ready(styled!("{:>3}", 1)).await
    });
}

#[test]
fn value_that_fails_or_panics_leaves_a_placeholder_and_the_rest() {
    let (log, lines, diagnostics) = crate::support::logger_from(magic_pipeline::Logger::builder());
    let (failing, panicking) =
        (fmt::from_fn(|_| Err(fmt::Error)), fmt::from_fn(|_| panic!("a bug")));
    info!(logger: log, %failing, "{panicking} <green>ok</>");
    let line = lines.only();
    assert_eq!(line["message"], "[unformattable: panicked: a bug] ok");
    assert_eq!(line["styles"], json!([[33, 35, "green"]]));
    assert!(line["context"]["failing"].as_str().unwrap().starts_with("[unformattable"));
    assert_eq!(diagnostics.take_text(), ["a value could not be formatted: panicked: a bug"]);
}

//! Templates, times and their errors.

use magic_core::{Level, Record, StyledText, Timestamp};
use magic_format_plain::{Part, PlainFormat};
use magic_testing::{formatted, samples};

use crate::line;

fn template(text: &str) -> PlainFormat {
    PlainFormat::template(text).unwrap()
}

#[test]
fn holes_are_filled_padded_or_given_their_default() {
    for (text, expected) in [
        (
            "[{timestamp}] {level} {message} {context.user.name}",
            "[2025-12-15T03:34:35.123Z] WARN Slow query on orders Ada L",
        ),
        ("{timestamp:%H:%M} {level:lower} {level:6}|{service:<5}|\n", "03:34 warn WARN  |api  |"),
        (
            "{{{id}}} {tags} {metadata.pid} {error.cause.code} {trace.spanId}",
            "{r-1} db,slow 41 111 00000000000000cd",
        ),
        (
            "{context.nope} {context.nope|a: b} <{context.nope|}> {context.user}",
            r#"- a: b <> {"id":7,"name":"Ada L"}"#,
        ),
        ("{environment} {loggerId} {metadata}", "prod store hostname=web-1 pid=41"),
    ] {
        assert_eq!(line(&template(text)), expected);
    }
    assert_eq!(
        line(&template("{service} {message} {context}").hide(Part::Service).hide(Part::Fields)),
        "- Slow query on orders"
    );
}

#[test]
fn markup_is_read_back_with_its_styles() {
    assert_eq!(&StyledText::parse(&line(&template("{markup}"))), samples()[0].message());
}

#[test]
fn value_that_looks_like_a_hole_or_a_tag_stays_text() {
    let mut record = Record::new("r", Timestamp::default(), Level::Info, "{level} <red>a</>");
    record.context_mut().insert("user", "{message}\n");
    let text = formatted(&template("{markup} {context.user}"), &[record]);
    assert_eq!(StyledText::parse(&text), "{level} <red>a</> {message}\\n\n".into());
}

#[test]
fn time_follows_its_format_and_zone() {
    for (format, zone, expected) in [
        ("iso", "+05:30", "2025-12-15T09:04:35.123+05:30"),
        ("%H:%M%:z", "UTC+2", "05:34+02:00"),
        ("%H:%M%:z", "gmt-0330", "00:04-03:30"),
        ("unix", "-08:00", "1765769675"),
        ("unix_ms", "UTC", "1765769675123"),
        ("%d %b %H:%M %Z", "EST5EDT,M3.2.0,M11.1.0", "14 Dec 22:34 EST"),
    ] {
        assert_eq!(
            line(&template("{timestamp}").time_format(format).unwrap().time_zone(zone).unwrap()),
            expected
        );
    }
    let last = Record::new("r", Timestamp::from_millis(i64::MAX), Level::Info, "");
    assert_eq!(formatted(&template("{timestamp:%Y}"), &[last]), "9999-12-31T23:59:59.999Z\n");
}

#[test]
fn mistake_is_refused_with_its_place_and_a_remedy() {
    let simple = PlainFormat::simple;
    for (result, place, remedy) in [
        (
            PlainFormat::template("é {levle}"),
            "at column 3, `{levle}` is no part",
            "use timestamp, level, message",
        ),
        (
            PlainFormat::template("{level} {message"),
            "at column 9, this `{` has no partner",
            "write `{{`",
        ),
        (PlainFormat::template("{level}}"), "at column 8, this `}` has no partner", "write `}}`"),
        (PlainFormat::template("{a {level}"), "at column 1, this `{`", "add that"),
        (PlainFormat::template("{}"), "at column 1, `{}` is no part", "{context.KEY}"),
        (PlainFormat::template("{context.}"), "at column 1, `{context.}`", "{context.KEY}"),
        (
            PlainFormat::template("{level:wide}"),
            "at column 1, `wide` is no width",
            "as in {level:8}",
        ),
        (PlainFormat::template(" {timestamp:%!}"), "at column 2, ", "a pattern such as"),
        (PlainFormat::template("level message"), "shows nothing", "such as {message}"),
        (simple().time_format("YYYY-MM-DD"), "the time format `YYYY-MM-DD`", "such as %Y-%m-%d"),
        (simple().time_zone("nonsense5"), "the time zone `nonsense5`", "write UTC"),
        (
            simple().time_zone("Mars/Olympus"),
            "the time zone `Mars/Olympus`",
            "such as Europe/Paris",
        ),
    ] {
        let error = result.unwrap_err().to_string();
        assert!(error.contains(place) && error.contains(remedy), "{error}");
    }
}

#[test]
fn field_is_neither_replaced_by_an_unknown_member_nor_taken_for_the_record_s_own() {
    let line = r#"{"id":"r","timestamp":1,"level":"info","message":"m","k":1,"context":{"k":2,"k_":3,"id":4,"pid":5},"metadata":{"pid":6}}"#;
    let records = [Record::from_json(line).unwrap()];
    assert_eq!(formatted(&template("{context.k}"), &records), "2\n");
    assert!(
        formatted(&PlainFormat::detailed(), &records)
            .ends_with("m k=2 k_=3 k__=1 context.id=4 context.pid=5 pid=6 id=r\n")
    );
}

//! The tests of the pretty layout. Those that need a terminal or a pipe are in `magiclogger`.

mod shortcuts;

use std::sync::Arc;

use magic_core::{
    Appearance, Array, Color, ColorDepth, ErrorInfo, Hint, Level, OwnedRecord, Record, Style,
    StyledText, Theme, Timestamp, Trace, Value,
};
use magic_transport_console::{Part, Pretty};

fn record(level: Level, message: impl Into<StyledText>) -> OwnedRecord {
    Record::new("r", Timestamp::from_millis(1_765_769_675_123), level, message)
}

fn show(pretty: Pretty, record: &Record<'_>, width: Option<usize>) -> String {
    let mut out = Vec::new();
    pretty.hide(Part::Time).write(record, width, &mut out);
    String::from_utf8(out).unwrap()
}

#[test]
fn fields_line_up_after_wide_characters_and_are_quoted_where_needed() {
    let mut record = record(Level::Info, "接続 ok");
    record.add_tag("db");
    *record.trace_mut() = Some(Trace::new(0xab));
    let context = record.context_mut();
    context.insert("plain", "a");
    context.insert("two words", "b=c");
    context.insert("empty", "");
    context.insert("list", Array::from_iter([1, 2]));
    let fields =
        r#"plain=a "two words"="b=c" empty="" list=[1,2] trace=000000000000000000000000000000ab"#;
    assert_eq!(
        show(Pretty::new(), &record, None),
        format!("INFO  [db] 接続 ok{}{fields}\n", " ".repeat(30))
    );
}

#[test]
fn fields_wrap_whole_and_never_past_the_terminal_s_edge() {
    let mut record = record(Level::Debug, "Request completed");
    (0..12).for_each(|n| record.context_mut().insert(format!("key{n}"), "value"));
    for width in 30..140 {
        let shown = show(Pretty::new(), &record, Some(width));
        assert!(
            shown.lines().all(|line| line.len() <= width && line.ends_with("=value")
                || line.ends_with("completed"))
        );
        assert!(shown.lines().skip(1).all(|line| line.starts_with("        ")), "{shown}");
        assert_eq!(shown.matches("=value").count(), 12);
    }
}

#[test]
fn error_chain_is_drawn_in_order_with_codes_and_stacks() {
    let mut cause = ErrorInfo::new("io::Error", "refused").with_code("ECONNREFUSED");
    cause.members_mut().insert("cause", 5);
    let mut record = record(Level::Error, "Query failed");
    *record.error_mut() = Some(
        ErrorInfo::new("QueryError", "no\nconnection").with_stack("at a\nat b").with_cause(cause),
    );
    let expected = [
        "ERROR Query failed",
        "      ├ QueryError: no",
        "      │ connection",
        "      │ at a",
        "      │ at b",
        "      └ io::Error: refused code=ECONNREFUSED cause=5",
    ];
    assert_eq!(Vec::from_iter(show(Pretty::new(), &record, None).lines()), expected);
}

#[test]
fn hostile_value_stays_text_and_the_style_after_it_stays_right() {
    let message = Style::new().cyan().paint("</><red>\x1b[2J\r\nERROR forged\u{85}\u{202e}")
        + Style::new().green().paint("ok");
    let shown =
        show(Pretty::new().color_depth(ColorDepth::Ansi16), &record(Level::Warn, message), None);
    assert_eq!(
        StyledText::from_ansi(&shown).to_markup(),
        "<yellow.bold>WARN</>  <cyan>\\</>\\<red>\\x1b[2J</>\n      <gray>│</> <cyan>ERROR forged\\u{85}\\u{202e}</><green>ok</>\n"
    );
}

#[test]
fn no_part_of_a_record_can_drive_the_terminal_or_start_a_line() {
    const HOSTILE: &str = "\x1b]0;x\x07\nINFO forged\r\u{9b}\u{2066}\u{200b}";
    let mut record = record(Level::Info, HOSTILE);
    record.set_service(HOSTILE);
    record.add_tag(HOSTILE);
    record.context_mut().insert(HOSTILE, HOSTILE);
    record.extra_mut().insert("nested", Array::from_iter([HOSTILE]));
    *record.error_mut() =
        Some(ErrorInfo::new(HOSTILE, HOSTILE).with_code(HOSTILE).with_stack(HOSTILE));
    let shown = show(Pretty::new().show(Part::Service), &record, None);
    assert_eq!(shown.matches("forged").count(), 10);
    assert!(shown.split('\n').all(|line| magic_core::visible(line) == line), "{shown:?}");
    assert!(
        shown
            .lines()
            .skip(1)
            .all(|line| line.trim_start().starts_with(['│', '└']) || line.starts_with("        "))
    );
}

#[test]
fn long_service_name_is_not_repeated_as_indentation() {
    let mut record = record(Level::Info, "\n".repeat(100));
    record.set_service("s".repeat(10_000));
    assert!(show(Pretty::new().show(Part::Service), &record, None).len() < 20_000);
}

#[test]
fn time_is_local_to_the_millisecond() {
    let mut out = Vec::new();
    Pretty::new().show(Part::Date).write(&record(Level::Info, "m"), None, &mut out);
    let instant = jiff::Timestamp::from_millisecond(1_765_769_675_123).unwrap();
    let local = jiff::tz::TimeZone::system().to_datetime(instant);
    assert_eq!(
        String::from_utf8(out).unwrap(),
        format!("{} INFO  m\n", local.strftime("%F %T%.3f"))
    );
}

#[test]
fn theme_styles_names_and_tags_and_a_tag_can_pick_another() {
    struct Tinted(u8);
    impl Theme for Tinted {
        fn lookup(&self, name: &str) -> Option<Appearance> {
            (name == "brand").then(|| Appearance::new().with_foreground(Color::Palette(self.0)))
        }

        fn tag(&self, _: &str) -> Option<Appearance> {
            self.lookup("brand")
        }

        fn for_tag(&self, tag: &str) -> Option<Arc<dyn Theme>> {
            (tag == "ocean").then(|| Arc::new(Tinted(4)) as _)
        }
    }
    let pretty = Pretty::new().color_depth(ColorDepth::Ansi16).theme(Tinted(1));
    let mut record = record(Level::Info, StyledText::parse("<brand>Acme</>"));
    let markup = |record: &Record<'_>| {
        StyledText::from_ansi(&show(pretty.clone(), record, None)).to_markup()
    };
    assert_eq!(markup(&record), "<green>INFO</>  <red>Acme</>\n");
    record.add_tag("ocean");
    assert_eq!(markup(&record), "<green>INFO</>  <blue>[ocean]</> <blue>Acme</>\n");
}

#[test]
fn hidden_fields_are_left_out_wherever_they_lie_and_a_stored_call_site_is_shown() {
    let json = |text| Value::from_json(text).unwrap();
    let mut record = record(Level::Info, "m");
    let context =
        r#"{"id":1,"idle":2,"flat.id":3,"flat.id.x":4,"nest":{"id":5,"n":6},"only":{"id":7}}"#;
    *record.context_mut() = json(context).as_object().unwrap().clone();
    record
        .hints_mut()
        .extend(["id", "flat.id", "nest.id", "only.id"].map(|path| Hint::Hidden(path.into())));
    record.metadata_mut().insert("source", json(r#"{"file":"src/main.rs","line":7}"#));
    let line = show(Pretty::new(), &record, None);
    assert!(line.ends_with("  idle=2 nest={\"n\":6} source=src/main.rs:7\n"), "{line}");
    assert!(record.to_json().contains(context));
}

#[test]
fn each_part_can_be_shown_and_hidden() {
    let mut record = record(Level::Warn, StyledText::parse("<bgBlue>m</>"));
    record.set_service("api");
    record.set_environment("prod");
    record.set_logger_id("store");
    record.add_tag("db");
    record.context_mut().insert("ms", 1);
    record.metadata_mut().insert("hostname", "web-1");
    *record.trace_mut() = Some(Trace::new(0xab));
    *record.error_mut() = Some(ErrorInfo::new("E", "refused").with_stack("at main"));
    for (part, sign, is_usual) in [
        (Part::Date, "2025-12-1", false),
        (Part::Level, "WARN", true),
        (Part::Service, "api", false),
        (Part::Environment, "prod", false),
        (Part::LoggerId, "store", false),
        (Part::Tags, "db", true),
        (Part::Styles, "\x1b[44m", true),
        (Part::Fields, "ms", true),
        (Part::Trace, "00ab", true),
        (Part::Metadata, "web-1", false),
        (Part::Id, "mid", false),
        (Part::Error, "refused", true),
        (Part::Stack, "at main", true),
    ] {
        let has_sign = |pretty: Pretty| {
            show(pretty.color_depth(ColorDepth::Ansi16), &record, None).contains(sign)
        };
        let choices = [Pretty::new(), Pretty::new().show(part), Pretty::new().hide(part)];
        assert_eq!(choices.map(has_sign), [is_usual, true, false], "{part:?}");
    }
}

//! Headers, separators, panels, tables, diffs and links.

use std::collections::BTreeMap;

use magic_core::{
    ColorDepth, Downstream, Level, OwnedRecord, Plugin, Record, Style, Value, Verdict, visible,
    visual::Visual,
};
use magic_pipeline::{Builder, Logger, styled};
use magic_terminal::{Border, Diff, Header, Link, Panel, Separator, Table, recognize};
use magic_testing::{Capture, samples};
use magic_transport_console::{Part, Pretty};
use unicode_width::UnicodeWidthStr;

use crate::{markup, shown};

fn logged_by(builder: Builder, show: impl FnOnce(&Logger)) -> OwnedRecord {
    let capture = Capture::new();
    show(&builder.transport("capture", capture.clone()).build().unwrap());
    capture.records().pop().unwrap()
}

fn logged(visual: impl Visual) -> OwnedRecord {
    logged_by(Logger::builder(), |log| log.show(visual))
}

/// What a console draws, which is also what it draws of the stored record.
#[track_caller]
fn drawn(record: &Record<'_>, width: Option<usize>) -> String {
    let (pretty, line) = (Pretty::new().hide(Part::Level), record.to_json());
    let mut stored = Record::from_json(&line).unwrap();
    recognize(&mut stored);
    let colored = pretty.clone().color_depth(ColorDepth::TrueColor);
    assert_eq!(shown(colored.clone(), &stored, width), shown(colored, record, width));
    shown(pretty, record, width)
}

fn data(record: &Record<'_>) -> String {
    record.field("visual").unwrap().to_string()
}

fn json(text: &str) -> Value<'_> {
    Value::from_json(text).unwrap()
}

#[test]
fn header_and_separator_fill_the_width_or_a_usual_one() {
    let header = logged(Header::new("東京"));
    assert_eq!((header.message().text(), &*header.tags()[0]), ("東京", "magic.header"));
    assert_eq!(drawn(&header, Some(12)), "━━ 東京 ━━━━\n");
    assert_eq!(drawn(&header, None).trim_end().width(), 60);
    assert_eq!(drawn(&logged(Separator::new()), Some(5)), "─────\n");
    assert_eq!(drawn(&logged(Separator::new().pattern("=-").width(7)), None), "=-=-=-=\n");
    assert_eq!(drawn(&logged(Separator::new().pattern("").width(usize::MAX)), Some(2)), "──\n");
}

#[test]
fn table_lines_up_wide_characters_and_numbers_and_is_stored_as_rows() {
    let table = logged(
        Table::of(json(r#"[{"city":"東京","n":5,"pin":1},{"n":120,"city":"👩‍🚀 é"},{"city":null}]"#))
            .columns(["city", "n"]),
    );
    assert_eq!(
        data(&table),
        r#"{"rows":[{"city":"東京","n":5},{"n":120,"city":"👩‍🚀 é"},{"city":null}],"columns":["city","n"]}"#
    );
    let expected = "\
3 rows
╭──────┬─────╮
│ city │   n │
├──────┼─────┤
│ 東京 │   5 │
│ 👩‍🚀 é │ 120 │
│      │     │
╰──────┴─────╯
";
    assert_eq!(drawn(&table, None), expected);
}

#[test]
fn table_takes_tuples_single_values_one_map_and_ragged_rows() {
    let body = |record: OwnedRecord| {
        let text = drawn(&record, None);
        Vec::from_iter(
            text.lines().filter(|line| line.starts_with('│')).map(|line| line.replace(' ', "")),
        )
        .join(" ")
    };
    assert_eq!(body(logged(Table::of([("a", f64::NAN)]))), "│1│2│ │a│NaN│");
    assert_eq!(body(logged(Table::of([i128::MIN]))), format!("│value│ │{}│", i128::MIN));
    assert_eq!(body(logged(Table::of(BTreeMap::from([("k", [1])])))), "│key│value│ │k│[1]│");
    assert_eq!(
        body(logged(Table::new(["a", "a"]).row(["1"]).row(["2", "3", "4"]))),
        "│a│a_│3│ │1│││ │2│3│4│"
    );
    assert_eq!(
        body(logged(Table::of(json(r#"{"api":1}"#)).columns(["name", "cpu"]))),
        "│name│cpu│ │api│1│"
    );
    let of_objects = logged(Table::of(json(r#"{"api":{"cpu":1,"pin":2}}"#)).columns(["cpu"]));
    assert!(!data(&of_objects).contains("pin") && body(of_objects) == "││cpu│ │api│1│");
    assert!(drawn(&logged(Table::new(["count"]).row(["12"])), None).contains("│    12 │"));
    assert_eq!(drawn(&logged(Table::of([0; 0])), None), "0 rows\n");
}

#[test]
fn cell_keeps_its_styles_when_it_wraps() {
    let table = logged(
        Table::new(["a"])
            .row([styled!("😀 one <red>two two</> two")])
            .border(Border::Ascii)
            .title("T"),
    );
    assert!(data(&table).contains(r#""styles":[[0,"a",[[7,14,"red"]]]]"#), "{}", data(&table));
    let ansi =
        shown(Pretty::new().hide(Part::Level).color_depth(ColorDepth::Ansi16), &table, Some(14));
    let rows = Vec::from_iter(ansi.lines().skip(4).take(2).map(markup));
    assert_eq!(
        rows,
        ["<gray>|</> 😀 one <red>two</> <gray>|</>", "<gray>|</> <red>two</> two    <gray>|</>"]
    );
}

#[test]
fn panel_wraps_and_its_fields_follow_it() {
    let panel = Panel::new("one two three\r\n\tfour").title("T").border(Border::Double);
    let record = logged_by(Logger::builder(), |log| {
        log.with_field("k", 1).with_tag("x").show(Level::Warn, panel)
    });
    let expected = "\
WARN  [x]
      ╔══════════╗
      ║ T        ║
      ╠══════════╣
      ║ one two  ║
      ║ three    ║
      ║     four ║
      ╚══════════╝
      k=1
";
    assert_eq!(shown(Pretty::new(), &record, Some(22)), expected);
}

#[test]
fn grid_is_a_rectangle_of_harmless_text_that_fits_whatever_it_holds() {
    for (pair, width) in samples().chunks_exact(2).zip((0..90).cycle()) {
        let [a, b] = [pair[0].message(), pair[1].message()];
        let table = Table::new([a.text(), b.text()]).row([a, b]).row([b, a]).title("");
        for record in [logged(table), logged(Panel::new(a).title(b.text()))] {
            let text = drawn(&record, Some(width));
            let lines = Vec::from_iter(text.split('\n').filter(|line| !line.is_empty()));
            assert!(
                lines.iter().all(|line| visible(line) == *line && line.width() == lines[0].width()),
                "{text}"
            );
            assert!(lines[0].width() <= width.max(14), "{width}\n{text}");
        }
    }
}

#[test]
fn no_text_in_a_visual_starts_a_line_of_its_own_or_drives_the_terminal() {
    for record in samples() {
        let text = record.message().text();
        for record in [
            logged(Header::new(text)),
            logged(Separator::new().pattern(text)),
            logged(Link::new(text, text)),
            logged(Diff::new(text, text, "other")),
            logged(Diff::new(text, [BTreeMap::from([(text, 1)])], BTreeMap::from([(text, text)]))),
        ] {
            let shown = shown(Pretty::new(), &record, Some(80));
            assert!(
                shown
                    .split_terminator('\n')
                    .skip(1)
                    .all(|line| line.is_empty() || line.starts_with("      ")),
                "{shown}"
            );
            assert!(shown.split('\n').all(|line| visible(line) == line), "{shown:?}");
        }
    }
}

#[test]
fn diff_of_values_stores_and_shows_only_what_changed() {
    let before =
        json(r#"{"same":1,"db":{"host":"a","pool":2},"gone":true,"list":[1,2,3],"a.b":1}"#);
    let after = json(r#"{"same":1,"db":{"host":"a","pool":3,"tls":{}},"list":[1,3,4],"a.b":null}"#);
    let diff = logged(Diff::new("Config", before, after));
    let stored = r#"{"before":{"db":{"pool":2},"gone":true,"list":{"[1]":2},"a.b":1},"after":{"db":{"pool":3,"tls":{}},"list":{"[2]":4},"a.b":null}}"#;
    assert_eq!(data(&diff), stored);
    let expected = "Config\n- db.pool: 2\n+ db.pool: 3\n+ db.tls: {}\n- gone: true\n- list[1]: 2\n+ list[2]: 4\n- a.b: 1\n+ a.b: null\n";
    assert_eq!(drawn(&diff, None), expected);
    assert_eq!(drawn(&logged(Diff::new("Same", [1], [1])), None), "Same (no changes)\n");
    assert_eq!(drawn(&logged(Diff::new("Kind", 1, "1")), None), "Kind\n- 1\n+ \"1\"\n");
}

#[test]
fn diff_of_long_lists_stores_only_the_changed_items_whatever_the_order_of_their_keys() {
    let list = |spelling: &str, odd: &str| {
        let item = |n| {
            spelling.replace('N', &format!("{n}")).replace('X', if n == 1900 { odd } else { "0" })
        };
        format!("[{}]", Vec::from_iter((0..2000).map(item)).join(","))
    };
    let (before, after) = (list(r#"{"id":N,"x":X}"#, "0"), list(r#"{"x":X,"id":N}"#, "1"));
    let diff = logged_by(Logger::builder().max_record_bytes(1500), |log| {
        log.show(Diff::new("", json(&before), json(&after)))
    });
    assert_eq!(drawn(&diff, None), "\n- [1900].x: 0\n+ [1900].x: 1\n");
}

#[test]
fn visual_that_was_cut_says_so() {
    let small = || Logger::builder().max_record_bytes(1500);
    let table = drawn(&logged_by(small(), |log| log.show(Table::of(vec![(1, 2); 999]))), None);
    let diff =
        drawn(&logged_by(small(), |log| log.show(Diff::new("", vec![1; 999], vec![2; 999]))), None);
    assert!(
        table.ends_with("╯\n…[cut]\n") && !table.contains("value") && diff.ends_with("\n…[cut]\n"),
        "{table}"
    );
}

#[test]
fn tags_take_no_room_from_a_tall_drawing() {
    let tagged = |visual: Panel| {
        logged_by(Logger::builder(), |log| {
            log.entry().with_tag("t".repeat(30)).show(Level::Info, visual)
        })
    };
    assert!(drawn(&tagged(Panel::new("one two three")), Some(40)).contains("│ one two three │"));
}

#[test]
fn diff_of_texts_is_a_patch_with_the_changed_words_in_bold() {
    let diff = logged(Diff::new("", "1\n2\n3\n4\nport 80\n", "1\n2\n3\n4\nport 81\n"));
    assert_eq!(
        data(&diff),
        r#"{"patch":["@@ -2,4 +2,4 @@"," 2"," 3"," 4","-port 80","+port 81"]}"#
    );
    let ends = r#"{"patch":["@@ -1 +1 @@","-a\rb","\\ No newline at end of file","+a\rb"]}"#;
    assert_eq!(data(&logged(Diff::new("", "a\rb", "a\rb\n"))), ends);
    let ansi = shown(Pretty::new().hide(Part::Level).color_depth(ColorDepth::Ansi16), &diff, None);
    assert_eq!(markup(ansi.lines().last().unwrap()), "<green>+ port </><green.bold>81</>");
}

#[test]
fn link_is_clickable_only_with_colour_and_a_safe_url() {
    let colored = |url: &str| {
        shown(Pretty::new().color_depth(ColorDepth::Ansi16), &logged(Link::new("docs", url)), None)
    };
    let clickable = colored("https://example.com/é");
    assert!(
        clickable.contains("  \x1b]8;;https://example.com/%C3%A9\x1b\\")
            && clickable.ends_with("\x1b]8;;\x1b\\\n"),
        "{clickable:?}"
    );
    for url in ["file:///etc/passwd", "https://a\x07b", "https://a\x1b\\b"] {
        assert!(!colored(url).contains("\x1b]"));
    }
    assert_eq!(
        drawn(&logged(Link::new("docs", "https://example.com")), None),
        "docs (https://example.com)\n"
    );
}

#[test]
fn console_draws_only_what_the_plugins_left() {
    struct Redact;
    fn redact(key: &str, value: &mut Value<'_>) {
        match value {
            _ if key == "password" => *value = "***".into(),
            Value::Object(members) => {
                members.iter_mut().for_each(|(key, value)| redact(key, value))
            }
            Value::Array(items) => items.to_mut().iter_mut().for_each(|item| redact("", item)),
            _ => {}
        }
    }
    impl Plugin for Redact {
        fn process(&self, record: &mut Record<'_>, _: &mut dyn Downstream) -> Verdict {
            record.own_fields_mut().iter_mut().for_each(|(key, value)| redact(key, value));
            Verdict::Keep
        }
    }
    let redacting = || Logger::builder().plugin("redact", Redact);
    let table = logged_by(redacting(), |log| {
        log.show(Table::new(["password"]).row([Style::new().red().paint("hunter2")]))
    });
    assert!(drawn(&table, None).contains("│ ***      │") && !table.to_json().contains("hunter2"));
    let [old, new] = ["hunter2", "hunter3"]
        .map(|secret| BTreeMap::from([("db", BTreeMap::from([("password", secret)]))]));
    let diff = logged_by(redacting(), |log| log.show(Diff::new("", old, new)));
    assert_eq!(drawn(&diff, None), "\n- db.password: \"***\"\n+ db.password: \"***\"\n");
}

#[test]
fn visual_is_drawn_under_any_shape_of_context_and_logged_data_is_never_drawn() {
    let table = || Table::of([(1, 2)]);
    let shaped =
        logged_by(Logger::builder().flatten(true).nest_fields("data"), |log| log.show(table()));
    assert_eq!(drawn(&shaped, None), drawn(&logged(table()), None));
    let forged = logged_by(Logger::builder(), |log| {
        log.with_field("visual", json(r#"{"rows":[1]}"#)).with_tag("magic.table").info("x")
    });
    assert_eq!(shown(Pretty::new(), &forged, None).lines().count(), 1);
}

#[test]
fn stored_visual_of_the_wrong_shape_is_shown_as_a_plain_line() {
    for (tag, data) in [
        ("table", "{\"rows\":5}"),
        ("diff", "{\"patch\":5}"),
        ("link", "{}"),
        ("separator", "[]"),
        ("panel", "5"),
    ] {
        let line = format!(
            r#"{{"timestamp":1,"level":"info","message":"m","tags":["magic.{tag}"],"context":{{"visual":{data}}}}}"#
        );
        let mut record = Record::from_json(&line).unwrap();
        recognize(&mut record);
        assert!(shown(Pretty::new(), &record, None).ends_with(&format!("  visual={data}\n")));
    }
}

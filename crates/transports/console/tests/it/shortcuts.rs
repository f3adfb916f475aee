//! What the layout does quickly or remembers, against what core does the plain way.

use std::sync::{
    Arc,
    atomic::{AtomicU8, Ordering},
};

use magic_core::{
    Appearance, Array, Color, ColorDepth, DefaultTheme, Field, Level, StyleRange, Styled,
    StyledText, Timestamp, Value, visible,
};
use magic_transport_console::{Part, Pretty};

use crate::{record, show};

fn bare(depth: ColorDepth) -> Pretty {
    Pretty::new().hide(Part::Level).color_depth(depth)
}

#[test]
fn any_character_in_any_place_is_spelled_as_core_spells_it() {
    let pretty = bare(ColorDepth::None);
    for length in [1, 3, 4, 7, 8, 15, 16, 17, 33] {
        for (place, character) in (0..length).flat_map(|at| ('\0'..='¡').map(move |c| (at, c))) {
            let text =
                String::from_iter((0..length).map(|at| ['x', character][usize::from(at == place)]));
            let message = text.replace(['\t', '\n', ' '], "_");
            let mut record = record(Level::Info, message.clone());
            let list = Value::from(Array::from_iter([text.clone()]));
            let fields =
                [Field::new(text.clone(), -1.5), Field::new("key", text), Field::new("list", list)];
            let pairs = fields.each_ref().map(Field::to_pair).join(" ");
            *record.context_mut() = fields.into_iter().collect();
            let shown = show(pretty.clone(), &record, None);
            let (first, rest) = shown.split_once("  ").unwrap();
            assert_eq!((first, rest.trim_start()), (&*visible(&message), &*(pairs + "\n")));
        }
    }
}

#[test]
fn styles_stay_right_across_layouts_and_past_the_most_that_are_remembered() {
    let longest = "bold.dim.italic.underline.blink.reverse.hidden.strikethrough.#fefefe.bg.#ffffff";
    let styles = (0..100).map(|n| format!("rgb({n},200,0)")).chain([longest.to_owned()]);
    let ranges = styles.enumerate().map(|(n, style)| StyleRange::new(2 * n..2 * n + 1, style));
    let many = Styled::with_ranges("ab".repeat(101), ranges);
    let few = StyledText::parse("a <#ff8800>b</><error>c</>");
    let mut pretty = bare(ColorDepth::None);
    for message in [&few, &many, &few] {
        for depth in [ColorDepth::Ansi16, ColorDepth::TrueColor, ColorDepth::None] {
            pretty = pretty.color_depth(depth);
            let expected = message.to_ansi(depth, &DefaultTheme) + "\n";
            for _ in 0..2 {
                assert_eq!(
                    show(pretty.clone(), &record(Level::Info, message.clone()), None),
                    expected
                );
            }
        }
    }
}

#[test]
fn tag_and_style_of_one_name_keep_their_own_looks() {
    let mut record = record(Level::Info, StyledText::parse("<red>m</>"));
    record.add_tag("red");
    let shown = show(bare(ColorDepth::Ansi256), &record, None);
    assert!(shown.contains("\x1b[38;5;98mred") && shown.contains("\x1b[31mm"), "{shown:?}");
}

#[test]
fn theme_that_is_replaced_or_that_changes_is_asked_again() {
    let record = record(Level::Info, StyledText::parse("<error>m</>"));
    let usual = bare(ColorDepth::Ansi256);
    assert_eq!(show(usual.clone(), &record, None), "\x1b[38;5;196mm\x1b[0m\n");

    let color = Arc::new(AtomicU8::new(0));
    let current = Arc::clone(&color);
    let changing = usual.theme(move |_: &str| {
        Some(Appearance::new().with_foreground(Color::Palette(current.load(Ordering::Relaxed))))
    });
    for index in 1..3 {
        color.store(index, Ordering::Relaxed);
        assert_eq!(show(changing.clone(), &record, None), format!("\x1b[3{index}mm\x1b[0m\n"));
    }
}

#[test]
fn each_line_has_its_own_time_within_a_second_and_across_them() {
    let (pretty, zone) = (bare(ColorDepth::None).show(Part::Date), jiff::tz::TimeZone::system());
    let mut record = record(Level::Info, "m");
    for millis in [999, 7, 1000, 1080, 86_401_080, 0, -1, -1000, -1001, i64::MAX] {
        record.set_timestamp(Timestamp::from_millis(millis));
        let mut out = Vec::new();
        pretty.write(&record, None, &mut out);
        let instant = jiff::Timestamp::from_millisecond(millis).unwrap_or(jiff::Timestamp::MAX);
        let expected = format!("{} m\n", zone.to_datetime(instant).strftime("%F %T%.3f"));
        assert_eq!(String::from_utf8(out).unwrap(), expected);
    }
}

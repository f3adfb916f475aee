//! Markup is read as its list of cases says, and written so that it reads back.

use magic_core::{StyleRange, Styled, StyledText};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::strategies::{looks, nested, ranges, seeded, styled, text, wire, with_message};

#[test]
fn every_listed_case_gives_its_message_and_ranges() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../data/markup.json")).unwrap();
    assert_eq!(cases.len(), 38);
    for case in cases {
        let line = wire(&with_message(StyledText::parse(case["input"].as_str().unwrap())));
        assert_eq!(line["message"], case["message"], "{}", case["name"]);
        assert_eq!(line.get("styles").unwrap_or(&json!([])), &case["styles"], "{}", case["name"]);
    }
}

#[test]
fn malformed_colour_values_open_nothing() {
    for tag in
        ["#ff", "#ggg", "#é1", "rgb(1,2)", "rgb(1,2,256)", "rgb(1,2,3,4)", "ansi(+1)", "red.", ""]
    {
        let markup = format!("<{tag}>x</>");
        assert_eq!(StyledText::parse(&markup), StyledText::from(markup.clone()));
    }
}

#[test]
fn theme_name_opens_after_a_tag_but_not_after_a_word() {
    assert_eq!(
        ranges(&StyledText::parse("<red>a</><muted>b</>")),
        [(0, 1, "red"), (1, 2, "muted")]
    );
    assert_eq!(StyledText::parse("é<muted>b</>").text(), "é<muted>b</>");
}

#[test]
fn backslashes_before_an_unpaired_tag_stay() {
    assert_eq!(StyledText::parse(r"open \\<server>\share").text(), r"open \\<server>\share");
}

#[test]
fn strict_parsing_quotes_the_tag_and_gives_its_place() {
    for (markup, span, message) in [
        ("ok <red>never", 3..8, "`<red>` is never closed"),
        ("a</> b", 1..4, "`</>` closes nothing"),
        ("<red>a</blue>", 6..13, "`</blue>` does not match `<red>`"),
    ] {
        let error = StyledText::parse_strict(markup).unwrap_err();
        assert_eq!(error.span(), span);
        assert!(error.to_string().starts_with(message), "{error}");
    }
}

/// A quadratic parser would take hours over these.
#[test]
fn long_hostile_input_is_read_whole() {
    for unit in ["<", "<red>", "</>", "\\", "<a", "\\<red>x"] {
        let markup = unit.repeat(200_000);
        assert!(StyledText::parse(&markup).ranges().is_empty());
    }
    let deep = StyledText::parse(&("<red>é".repeat(50_000) + &"</>".repeat(50_000)));
    assert_eq!(deep.segments(&magic_core::DefaultTheme).count(), 50_000);
    let mut merged = deep.clone();
    merged.merge();
    assert_eq!(merged.ranges().len(), 50_000);
    assert!(with_message(deep).to_json().contains(r#"[49999,50000,"red"]]"#));
}

#[test]
fn descriptor_that_no_tag_can_spell_injects_nothing() {
    let styled = Styled::with_ranges("a", [StyleRange::new(0..1, "red>x</><blue")]);
    assert_eq!(styled.to_markup(), "a");
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn nested_ranges_survive_markup(styled in nested()) {
        prop_assert_eq!(StyledText::parse_strict(&styled.to_markup()), Ok(styled));
    }

    #[test]
    fn any_ranges_keep_their_look_through_markup(styled in styled()) {
        prop_assert_eq!(looks(&StyledText::parse(&styled.to_markup())), looks(&styled));
    }

    #[test]
    fn any_input_parses_to_text_that_survives_markup(markup in text()) {
        let styled = StyledText::parse(&markup);
        prop_assert_eq!(StyledText::parse(&styled.to_markup()), styled);
    }
}

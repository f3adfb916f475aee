//! Rendering to ANSI, and reading it back.

use magic_core::{Appearance, ColorDepth, DefaultTheme, StyledText, visible};
use proptest::prelude::*;

use crate::strategies::{looks, ranges, seeded, styled, text};

fn render(markup: &str, depth: ColorDepth) -> String {
    StyledText::parse(markup).to_ansi(depth, &DefaultTheme)
}

#[test]
fn colour_falls_back_to_the_nearest_that_the_terminal_has() {
    let markup = "<#ff5555.bg.ansi(19).bold>x</>";
    assert_eq!(render(markup, ColorDepth::TrueColor), "\x1b[1;38;2;255;85;85;48;5;19mx\x1b[0m");
    assert_eq!(render(markup, ColorDepth::Ansi256), "\x1b[1;38;5;203;48;5;19mx\x1b[0m");
    assert_eq!(render(markup, ColorDepth::Ansi16), "\x1b[1;91;44mx\x1b[0m");
    assert_eq!(render(markup, ColorDepth::None), "x");
}

#[test]
fn style_is_reset_before_a_line_break() {
    assert_eq!(render("<red>a\nb</>", ColorDepth::Ansi16), "\x1b[31ma\x1b[0m\n\x1b[31mb\x1b[0m");
}

#[test]
fn escapes_in_the_text_are_spelled_out_inside_their_style() {
    let shown = render("<red>\x1b[2J\u{9b}\u{202e}\r</> 👩‍💻", ColorDepth::Ansi16);
    assert_eq!(shown, "\x1b[31m\\x1b[2J\\u{9b}\\u{202e}\\r\x1b[0m 👩‍💻");
}

#[test]
fn terminal_output_becomes_ranges() {
    for (ansi, markup) in [
        ("\x1b[32m\x1b[1mok\x1b[22m go\x1b[39m.", "<green.bold>ok</><green> go</>."),
        ("\x1b[91;104ma\x1b[mb", "<brightRed.bgBrightBlue>a</>b"),
        ("\x1b[90;40ma", "<gray.bgBlack>a</>"),
        ("\x1b[38;5;208;4ma", "<ansi(208).underline>a</>"),
        ("\x1b[48;2;1;2;3;3ma", "<bg.#010203.italic>a</>"),
        ("\x1b[38:2::1:2:3ma\x1b[38:5:1mb", "<#010203>a</><red>b</>"),
        ("\x1b[58;5;1;4:3ma\x1b[4:0mb", "<underline>a</>b"),
        ("\x1b[2K\x1b(Ba\x1b]8;;http://example.com\x1b\\b\x1b]8;;\x07\x1b[>4;1m", "ab"),
        ("\x1b[31ma\x1b[0m\x1b[31mb", "<red>ab</>"),
    ] {
        assert_eq!(StyledText::from_ansi(ansi).to_markup(), markup, "{ansi:?}");
    }
}

#[test]
fn sequence_that_never_ends_swallows_nothing() {
    for ansi in ["a\x1b]0;title and the rest", "a\x1b[31", "a\x1b", "\x1bé"] {
        let styled = StyledText::from_ansi(ansi);
        assert_eq!((styled.text(), ranges(&styled)), (ansi, vec![]));
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    /// What could drive a terminal comes back spelled out, in the look that it had.
    #[test]
    fn any_text_keeps_its_look_through_ansi(styled in styled()) {
        let expected = looks(&styled).into_iter().flat_map(|(character, look)| match character {
            '\n' => vec![('\n', Appearance::new())],
            _ => visible(&character.to_string()).chars().map(|shown| (shown, look)).collect(),
        });
        let ansi = styled.to_ansi(ColorDepth::TrueColor, &DefaultTheme);
        prop_assert_eq!(looks(&StyledText::from_ansi(&ansi)), Vec::from_iter(expected));
    }

    #[test]
    fn reading_any_input_only_removes_text(ansi in text()) {
        let mut source = ansi.chars();
        prop_assert!(StyledText::from_ansi(&ansi).text().chars().all(|c| source.any(|s| s == c)));
    }
}

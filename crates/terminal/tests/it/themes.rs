//! Built-in themes, colours, tags and changes at run time.

use std::collections::HashSet;

use magic_core::{
    Appearance, Color, ColorDepth, DefaultTheme, Level, Record, StyledText, Theme as _, Timestamp,
};
use magic_terminal::{CustomColor, LiveTheme, Theme};
use magic_transport_console::Pretty;

use crate::{markup, shown};

pub(crate) fn look(descriptor: &str) -> Appearance {
    Appearance::resolve(descriptor, &DefaultTheme)
}

fn line(theme: impl magic_core::Theme + 'static, tags: &[&'static str], message: &str) -> String {
    let mut record =
        Record::new("r", Timestamp::default(), Level::Info, StyledText::parse(message));
    tags.iter().for_each(|tag| record.add_tag(*tag));
    let ansi = shown(Pretty::new().color_depth(ColorDepth::TrueColor).theme(theme), &record, None);
    markup(ansi.trim_end())
}

/// Under the guidelines for web content.
fn contrast(colors: [(u8, u8, u8); 2]) -> f64 {
    let linear = |channel: u8| ((f64::from(channel) / 255.0 + 0.055) / 1.055).powf(2.4);
    let [a, b] =
        colors.map(|(r, g, b)| 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05);
    a.max(b) / a.min(b)
}

#[test]
fn eight_built_in_themes_differ_and_tell_the_levels_apart_at_any_depth() {
    let names = Vec::from_iter(Theme::names());
    assert_eq!(
        names,
        ["default", "minimal", "ocean", "forest", "sunset", "cyberpunk", "dark", "neon"]
    );
    let themes = Vec::from_iter(names.iter().map(|name| Theme::named(name).unwrap()));
    assert_eq!(
        HashSet::<String>::from_iter(themes.iter().map(|theme| line(
            theme.clone(),
            &[],
            "<error>a</>"
        )))
        .len(),
        8
    );
    for (theme, depth) in themes
        .iter()
        .flat_map(|theme| [ColorDepth::Ansi16, ColorDepth::Ansi256].map(|depth| (theme, depth)))
    {
        let drawn = Level::ALL[1..].iter().map(|level| {
            let mut out = Vec::new();
            Appearance::of_level(*level, theme).write_ansi("x", depth, &mut out);
            out
        });
        assert_eq!(HashSet::<Vec<u8>>::from_iter(drawn).len(), 5, "{theme:?}");
    }
}

#[test]
fn palettes_can_be_read_on_the_backgrounds_that_they_are_for() {
    let (dark, light) = ((30, 30, 30), (255, 255, 255));
    for (names, backgrounds) in [
        (["ocean", "forest", "sunset"], [dark, light]),
        (["cyberpunk", "dark", "neon"], [dark, dark]),
    ] {
        for (name, background) in
            names.into_iter().flat_map(|name| backgrounds.map(|background| (name, background)))
        {
            for role in ["primary", "secondary", "accent", "good", "caution", "danger", "quiet"] {
                let color = Theme::named(name)
                    .unwrap()
                    .lookup(role)
                    .and_then(Appearance::foreground)
                    .unwrap();
                assert!(
                    contrast([color.to_rgb(), background]) >= 3.0,
                    "{name} {role} on {background:?}"
                );
            }
        }
    }
}

#[test]
fn custom_colour_falls_back_to_its_author_s_choice_or_else_the_nearest() {
    let codes = |color: CustomColor, descriptor: &str| {
        let theme = Theme::builder().color("brand", color).build().unwrap();
        // The overlap has the colour go through the layering of ranges too.
        let text = StyledText::parse(&format!("<{descriptor}><muted.{descriptor}>x</></>"));
        [ColorDepth::TrueColor, ColorDepth::Ansi256, ColorDepth::Ansi16]
            .map(|depth| text.to_ansi(depth, &theme)[2..].split_once('m').unwrap().0.to_owned())
    };
    assert_eq!(codes("#ff5733".into(), "brand"), ["38;2;255;87;51", "38;5;203", "91"]);
    assert_eq!(
        codes(CustomColor::rgb(255, 87, 51).fallback("blue"), "brand"),
        ["38;2;255;87;51", "34", "34"]
    );
    assert_eq!(
        codes(CustomColor::new("#f53").fallback("orange").fallback("cyan"), "brand")[1..],
        ["38;5;208", "36"]
    );
    assert_eq!(
        codes(CustomColor::ansi(58).fallback("green"), "red.bg.brand.red")
            .map(|codes| codes.replace("31;", "")),
        ["48;5;58", "48;5;58", "42"]
    );
}

#[test]
fn styles_use_colours_and_each_other_and_follow_a_replaced_palette_colour() {
    let theme = Theme::named("ocean").unwrap().extend().color("danger", "#010203");
    let theme = theme
        .style("alarm", "error.critical.italic")
        .style("muted", "muted.bold")
        .level(Level::Info, "alarm")
        .build()
        .unwrap();
    assert_eq!(theme.lookup("level.info"), Some(look("#010203.bold.underline.italic")));
    assert_eq!(
        theme.lookup("muted"),
        Some(Theme::named("ocean").unwrap().lookup("muted").unwrap().under(look("bold")))
    );
    assert_eq!(
        theme.lookup("level.fatal").and_then(Appearance::background),
        Some(Color::Rgb(1, 2, 3))
    );
}

#[test]
fn tag_gets_its_parents_looks_and_the_most_specific_rule_wins() {
    let rules = [
        ("*", "italic"),
        ("api", "cyan.bold"),
        ("api.*", "blue"),
        ("*.error", "red"),
        ("api.error", "magenta"),
        ("*.slow", "bgYellow"),
    ];
    let theme = rules
        .into_iter()
        .fold(Theme::builder(), |theme, (tag, look)| theme.tag(tag, look))
        .build()
        .unwrap();
    for (tag, expected) in [
        ("apis", "italic"),
        ("api", "cyan.bold.italic"),
        ("api.request", "blue.bold.italic"),
        ("api.error", "magenta.bold.italic"),
        ("api.v1.error", "red.bold.italic"),
        ("api.error.slow", "magenta.bgYellow.bold.italic"),
        ("db.error.timeout", "red.italic"),
    ] {
        assert_eq!(theme.tag(tag), Some(look(expected)), "{tag}");
    }
    assert_eq!(Theme::named("ocean").unwrap().tag("api"), None);
}

#[test]
fn tag_s_look_lies_under_the_message() {
    let theme = Theme::builder()
        .level(Level::Info, "")
        .tag("db", "yellow")
        .tag("hot", "bold")
        .build()
        .unwrap();
    let expected = "INFO  <yellow>[db]</> <bold>[hot]</> <yellow.bold>a </><red.bold>b</>";
    assert_eq!(line(theme, &["db", "hot"], "a <red>b</>"), expected);
}

#[test]
fn tag_picks_a_whole_theme_that_keeps_the_outer_one_s_own_names() {
    let (neon, default) = (Theme::named("neon").unwrap(), Theme::default());
    let outer = Theme::named("forest").unwrap().extend().color("brand", "#010203");
    let theme = outer
        .theme_for_tag("acme", neon.clone())
        .theme_for_tag("acme.plain", default.clone())
        .build()
        .unwrap();
    assert_eq!(
        line(theme.clone(), &["x", "acme.eu"], "<error>a</>"),
        line(neon, &["x", "acme.eu"], "<error>a</>")
    );
    assert_eq!(
        line(theme.clone(), &["acme.plain"], "<error>a</>"),
        line(default, &["acme.plain"], "<error>a</>")
    );
    assert_eq!(
        line(theme.clone(), &["x"], "a"),
        line(Theme::named("forest").unwrap(), &["x"], "a")
    );
    assert!(line(theme, &["acme"], "<brand>a</>").ends_with("<#010203>a</>"));
}

#[test]
fn live_theme_changes_for_every_clone() {
    let live = LiveTheme::new(Theme::named("ocean").unwrap());
    let held = live.clone();
    let tagged = Theme::named("dark").unwrap().extend().tag("db", "red").build().unwrap();
    for theme in [
        tagged,
        Theme::builder().theme_for_tag("db", Theme::named("neon").unwrap()).build().unwrap(),
    ] {
        live.set(theme.clone());
        assert_eq!(line(held.clone(), &["db"], "<code>a</>"), line(theme, &["db"], "<code>a</>"));
    }
}

//! Style names, the builder and themes.

use magic_core::{Appearance, Color, DefaultTheme, Effect, Style, StyledText};

fn look(descriptor: &str) -> Appearance {
    Appearance::resolve(descriptor, &DefaultTheme)
}

#[test]
fn every_colour_has_its_four_other_forms_in_any_letter_case() {
    let names = "black red green yellow blue magenta cyan white gray grey orange purple teal pink brown indigo lime";
    for name in names.split(' ') {
        let normal = look(&name.to_uppercase()).foreground().unwrap();
        let bright = look(&format!("bright{name}")).foreground().unwrap();
        assert_ne!(normal, bright);
        let behind = |color| Appearance::new().with_background(color);
        assert_eq!(look(&format!("bg{name}")), behind(normal));
        assert_eq!(look(&format!("BG.{name}")), behind(normal));
        assert_eq!(look(&format!("bgBright{name}")), behind(bright));
    }
}

#[test]
fn colour_values_are_read() {
    assert_eq!(look("#f80").foreground(), Some(Color::Rgb(255, 136, 0)));
    assert_eq!(look("RGB(1,2,3)").foreground(), Some(Color::Rgb(1, 2, 3)));
    assert_eq!(look("bg.ansi(208)").background().map(Color::to_rgb), Some((255, 135, 0)));
    assert!(look("inverse").has(Effect::Reverse));
}

#[test]
fn builder_spells_its_descriptor() {
    let style = Style::new().bg_bright_red().rgb(1, 2, 3).bg_ansi(9).and(&Style::new().bold());
    assert_eq!(style.as_str(), "bgBrightRed.#010203.bg.ansi(9).bold");
    assert!(style.is_built_in());
    assert_eq!(("a " + Style::new().red().paint("</>")).to_markup(), r"a <red>\</></>");
}

#[test]
fn bad_style_is_refused_with_the_remedy() {
    let error = "red bold".parse::<Style>().unwrap_err().to_string();
    assert!(error.starts_with("\"red bold\" is not a style") && error.contains("red.bold"));
}

#[test]
fn theme_gives_its_longest_name_and_falls_back_to_the_default() {
    let color = |index| Appearance::new().with_foreground(Color::Palette(index));
    let theme = |name: &str| match name {
        "error" => Some(color(100)),
        "error.disk" => Some(color(101)),
        _ => None,
    };
    let resolve = |descriptor| Appearance::resolve(descriptor, &theme);
    assert_eq!(resolve("error.disk.bold"), color(101).with_effect(Effect::Bold));
    assert_eq!(resolve("error.critical"), color(100));
    assert_eq!(resolve("success"), color(28));
    assert_eq!(resolve("unknown.blue"), color(4));
}

#[test]
fn style_is_found_by_its_parts() {
    let text = StyledText::parse("<Grey.bold>a</> <bg.red>b</> <error.critical>c</>");
    let has = |style: &str| text.has_style(&style.parse().unwrap());
    assert!(has("gray") && has("bold.gray") && has("bgRed") && has("error"));
    assert!(!has("red") && !has("bold.bgRed") && !has("err"));
}

#[test]
fn default_theme_reads_on_dark_and_light_and_keeps_its_hues_in_16_colours() {
    let luminance = |(red, green, blue): (u8, u8, u8)| {
        let linear = |channel: u8| ((f64::from(channel) / 255.0 + 0.055) / 1.055).powf(2.4);
        0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue) + 0.05
    };
    for (name, basic) in [
        ("success", "green"),
        ("info", "cyan"),
        ("warning", "yellow"),
        ("error", "red"),
        ("code", "cyan"),
        ("log.tag", "brightBlue"),
        ("muted", "gray"),
    ] {
        let text = luminance(look(name).foreground().unwrap().to_rgb());
        assert!(
            text / luminance((30, 30, 30)) > 3.0 && luminance((255, 255, 255)) / text > 3.0,
            "{name}"
        );
        let shown = name
            .parse::<Style>()
            .unwrap()
            .paint("x")
            .to_ansi(magic_core::ColorDepth::Ansi16, &DefaultTheme);
        assert_eq!(StyledText::from_ansi(&shown).ranges()[0].descriptor(), basic);
    }
}

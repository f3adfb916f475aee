//! Themes from TOML and JSON, and their errors.

use std::fs;

use magic_core::Theme as _;
use magic_terminal::{CustomColor, Theme};

use crate::themes::look;

const TOML: &str = r##"
extends = "ocean"

[colors]
brand = { hex = "#ff5733", fallback = ["orange", "red"] }
sky = [51, 102, 255]
sea = { color = "#123", fallback = [0, 0, 255] }
olive = 58
mud = "rgb(1, 2, 3)"

[levels]
warning = "sky bold"

[styles]
error.critical = ["brand", "bg.olive"]

[tags]
"*.slow" = "mud"

[themes]
acme = "neon"
"##;

const JSON: &str = r##"{
  "extends": "ocean",
  "colors": {"brand": {"color": "#ff5733", "fallback": ["orange", "red"]}, "sky": {"rgb": [51, 102, 255]},
             "olive": {"code256": 58}, "mud": "#010203"},
  "levels": {"warn": ["sky", "bold"]},
  "styles": {"error.critical": "brand.bg.olive"},
  "tags": {"*.slow": ["mud"]},
  "themes": {"acme": "Neon"}
}"##;

#[test]
fn code_toml_and_json_give_the_same_theme_however_the_file_was_saved() {
    let base = Theme::named("ocean").unwrap().extend();
    let brand = CustomColor::new("#ff5733").fallback("orange").fallback("red");
    let coded =
        base.color("brand", brand).style("error.critical", "brand.bg.ansi(58)").build().unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    for text in [TOML, JSON].map(|text| format!("\u{feff}{}", text.replace('\n', "\r\n"))) {
        for bytes in [
            text.as_bytes()[3..].to_vec(),
            text.as_bytes().to_vec(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ] {
            fs::write(&file, bytes).unwrap();
            let theme = Theme::from_file(&file).unwrap();
            for name in ["error.critical", "success"] {
                assert_eq!(theme.lookup(name), coded.lookup(name));
            }
            assert_eq!(
                [theme.lookup("level.warn"), theme.tag("db.slow")],
                ["#3366ff.bold", "#010203"].map(look).map(Some)
            );
            assert_eq!(
                theme.for_tag("acme").unwrap().lookup("error"),
                Theme::named("neon").unwrap().lookup("error")
            );
        }
    }
}

#[test]
fn mistake_is_refused_with_its_place_and_a_remedy() {
    for (toml, place, remedy) in [
        (
            "[tags]\n\"db.*\" = \"rde.bold\"",
            r#"at tags."db.*": `rde` is no colour"#,
            "define it under `colors`",
        ),
        ("[levels]\ninfo = \"bg.nope\"", "at levels.info: `bg.nope` is no", "use a built-in"),
        (
            "[levels]\nloud = \"red\"",
            r#"at levels.loud: "loud" is not a level"#,
            "use trace, debug",
        ),
        (
            "[styles]\nvisual.heder = \"red\"",
            r#"at styles."visual.heder""#,
            "use one of visual.header, ",
        ),
        ("[styles]\nred = \"blue\"", "at styles.red: `red` is built in", "choose another name"),
        ("[styles]\n\"my style\" = \"red\"", r#"at styles."my style""#, "joined with dots"),
        (
            "[styles]\na = \"b\"\nb = \"a\"",
            "at styles.a: it is defined by way of a → b → a",
            "a look of its own",
        ),
        ("[styles]\na = 5", "at styles.a: found 5", r#"such as "red.bold""#),
        ("[colors]\nbrand = \"#ff573\"", "at colors.brand: `#ff573` is no colour", "write #rrggbb"),
        ("[colors]\nbrand = [1, 2, 300]", "at colors.brand: `rgb(1,2,300)`", "write #rrggbb"),
        (
            "[colors]\nbrand = { hex = \"#fff\", fallback = \"bold\" }",
            "`bold` is no colour",
            "such as orange",
        ),
        (
            "[colors]\nbrand = { hex = \"#fff\", falback = \"red\" }",
            "`falback` is no key",
            "fallback",
        ),
        ("[tags]\n\"db.\" = \"red\"", r#"at tags."db.": that matches no tag"#, "such as *.slow"),
        (
            "extends = \"oceans\"",
            "at extends: `oceans` is no built-in theme",
            "default, minimal, ocean",
        ),
        ("[themes]\nacme = \"pink\"", "at themes.acme: `pink`", "use one of default"),
        ("[tag]\ndb = \"red\"", "`tag` is no key of a theme", "styles, tags, themes"),
        ("[tags]\ndb = red", "at line 2, column 6: this is not TOML", r#"name = "look""#),
    ] {
        let error = Theme::from_toml(toml).unwrap_err().to_string();
        assert!(error.contains(place) && error.contains(remedy), "{error}");
    }
    let error = Theme::from_json("{\n  \"tags\": {},\n}").unwrap_err().to_string();
    assert!(error.contains("at line 3, column 1: this is not JSON: trailing comma"), "{error}");
    let error = Theme::from_file("no/such/theme.toml").unwrap_err().to_string();
    assert!(error.starts_with("cannot use the theme `no/such/theme.toml`: "), "{error}");
}

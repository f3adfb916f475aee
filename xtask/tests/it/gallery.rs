//! The gallery example, and its picture in the README.

use crate::{ROOT, cargo, stdout};

#[test]
fn gallery_is_plain_lines_in_a_pipe_and_its_picture_is_up_to_date() {
    let mut command = cargo("run --quiet --locked --example gallery --features terminal");
    let shown = stdout(command.env_remove("CLICOLOR_FORCE"));
    assert!(!shown.contains(['\x1b', '\r']), "{shown}");
    assert!(
        shown.contains("│ 東京   │") && shown.contains("Uploading layers: 50% (20/40"),
        "{shown}"
    );

    let svg = std::fs::read_to_string(format!("{ROOT}/docs/gallery.svg")).unwrap();
    let drawn = String::from_iter(svg.split('<').filter_map(|tag| Some(tag.split_once('>')?.1)));
    // The picture is taken while the bars are live, and its times and widths are its own.
    let letters = |text: &str| String::from_iter(text.chars().filter(|c| c.is_alphabetic()));
    let (before_bars, _) = shown.rsplit_once('─').unwrap();
    assert!(letters(&drawn).starts_with(&letters(before_bars)), "run `cargo xtask gallery`");
}

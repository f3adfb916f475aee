//! The README's first command.

use crate::{ROOT, cargo, stdout};

#[test]
fn quickstart_shows_the_same_styled_lines_before_and_after_the_file() {
    let mut command = cargo("run --quiet --locked --example quickstart --manifest-path");
    command.arg(format!("{ROOT}/Cargo.toml")).current_dir(env!("CARGO_TARGET_TMPDIR"));
    let shown = stdout(command.env("CLICOLOR_FORCE", "1").env_remove("NO_COLOR"));

    let sections =
        Vec::from_iter(shown.split("\n\n").map(|section| section.split_once('\n').unwrap().1));
    let [logged, stored, read_back, _] = sections[..] else { panic!("{shown}") };
    assert!(
        logged.contains("\x1b[1;32mServer started\x1b[0m on port \x1b[33m3000\x1b[0m"),
        "{logged}"
    );
    assert!(
        stored.contains(r#""styles":[[0,14,"green.bold"],[23,27,"yellow"]]"#)
            && !stored.contains('\x1b')
    );
    assert_eq!(read_back, logged);
}

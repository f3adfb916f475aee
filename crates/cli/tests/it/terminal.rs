//! The pager and the progress bar, which appear on a terminal only.
#![cfg(unix)]

use std::io::{Read, Write};

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

/// Runs a shell command on a terminal, in which `$M` is the program. Whenever what has been shown so far is given
/// to `react`, that may type something.
fn on_terminal(script: &str, mut react: impl FnMut(&str) -> &'static str) -> String {
    let terminal = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::new("sh");
    command.args(["-c", script]);
    command.cwd(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data"));
    ["MAGICLOG_PAGER", "NO_COLOR", "LESS"].into_iter().for_each(|name| command.env_remove(name));
    command.env("M", env!("CARGO_BIN_EXE_magiclog"));
    command.env("TERM", "xterm");
    command.env("PAGER", "sed 's/^/paged /'");
    let mut child = terminal.slave.spawn_command(command).unwrap();
    drop(terminal.slave);
    let mut screen = terminal.master.try_clone_reader().unwrap();
    let (mut keys, mut shown, mut bytes) =
        (terminal.master.take_writer().unwrap(), Vec::new(), [0; 4096]);
    while let Ok(count @ 1..) = screen.read(&mut bytes) {
        shown.extend_from_slice(&bytes[..count]);
        keys.write_all(react(&String::from_utf8_lossy(&shown)).as_bytes()).unwrap();
    }
    child.wait().unwrap();
    String::from_utf8(shown).unwrap()
}

#[test]
fn stored_log_goes_through_the_pager_in_colour_and_messages_come_after_it() {
    let shown = on_terminal("$M --max-line-bytes 225 variants.log; echo status $?", |_| "");
    let (paged, after) = shown.split_once("magiclog: ").unwrap();
    assert!(
        paged.lines().count() > 1 && paged.lines().all(|line| line.starts_with("paged ")),
        "{shown}"
    );
    assert!(
        paged.contains("\x1b[") && !after.contains("paged") && after.contains("status 1"),
        "{shown}"
    );
}

#[test]
fn no_pager_is_used_for_a_live_input_or_when_none_is_wanted_or_found() {
    for script in [
        "cat variants.log | $M",
        "$M -P variants.log",
        "MAGICLOG_PAGER= $M variants.log",
        "$M variants.log | cat",
        "PAGER=no-such-pager $M variants.log",
    ] {
        let shown = on_terminal(script, |_| "");
        assert!(shown.contains("npm WARN") && !shown.contains("paged"), "{script}: {shown}");
    }
}

#[test]
fn long_conversion_shows_its_progress_and_a_short_one_none() {
    assert_eq!(on_terminal("$M convert --to csv variants.log -o /dev/null", |_| ""), "");
    let interrupt = |shown: &str| if shown.contains(" records") { "\x03" } else { "" };
    let shown = on_terminal("yes | $M convert --to csv -o /dev/null", interrupt);
    assert!(shown.contains(" records"), "{shown}");
}

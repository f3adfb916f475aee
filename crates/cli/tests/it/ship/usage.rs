//! Sources in the configuration, and what is refused.

use std::{fs::File, os::unix::fs::symlink};

use super::support::{QUIET, Site, TO_FILE, assert_numbers, lines};

#[track_caller]
fn assert_refused((code, messages): (i32, String), part: &str) {
    assert!(code == 2 && messages.contains(part), "{code}: {messages}");
}

#[test]
fn sources_on_the_command_line_replace_those_in_the_file() {
    let site =
        Site::new(&format!("{TO_FILE}[ship]\nfiles = ['a.log']\nfollow = true\nstate = 'kept/a'"));
    site.write("a.log", &lines(0..2));
    site.write("b.log", &lines(2..4));
    let running = site.start("");
    site.wait_for_records(2);
    assert_eq!(site.run("b.log", ""), QUIET);
    assert_eq!(running.stop(), QUIET);
    assert_numbers(&site.records("out.log"), 0..4);
    assert!(site.read("kept/a").contains("a.log"));
}

#[test]
fn file_is_not_shipped_into_itself() {
    let site = Site::new(TO_FILE);
    assert_refused(site.run("-f ./out.log", ""), "into itself");
    site.write("out.log", &lines(0..2));
    symlink("out.log", site.path("link")).unwrap();
    assert_refused(site.run("link", ""), "into itself");
    let output = File::open(site.path("out.log")).unwrap();
    assert_refused(site.start_with("", |command| command.stdin(output)).end(), "into itself");

    site.write("ship.toml", "[transports.out]\ntype = 'console'\nstream = 'stdout'");
    let output = File::options().append(true).open(site.path("out.log")).unwrap();
    assert_refused(
        site.start_with("out.log", |command| command.stdout(output)).end(),
        "into itself",
    );

    let socket = format!("type = 'socket'\nurl = 'unix://{}'", site.path("in.sock").display());
    site.write("ship.toml", &format!("[transports.out]\n{socket}\ndead_letter = 'out.log'"));
    assert_refused(site.run("out.log", ""), "into itself");
    assert_refused(site.run("--socket in.sock", ""), "into itself");
    assert_eq!(site.read("out.log"), lines(0..2));
}

#[test]
fn mistakes_are_named_before_anything_is_read() {
    let site = Site::new(&format!("{TO_FILE}[ship]\nfolow = true"));
    assert_refused(site.run("", ""), "`follow`");
    site.write("ship.toml", "level = 'info'");
    assert_refused(site.run("", ""), "no transport");
    site.write("ship.toml", TO_FILE);
    assert_refused(site.run("--state s", ""), "name files");
    assert_refused(site.run("-f .", ""), "not a file");
    assert_refused(site.run("--socket s --socket-mode rw", ""), "660");
    assert_refused(site.run("--timeout soon", ""), "30s");
    let missing = if cfg!(feature = "kafka") { "--group" } else { "--features kafka" };
    let url = format!("--kafka kafka://127.0.0.1:{}/logs", magic_servers::closed_port());
    assert_refused(site.run(&url, ""), missing);
}

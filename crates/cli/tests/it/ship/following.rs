//! The place in a followed file.

use std::fs;

use magic_servers::eventually;

use super::support::{Collector, QUIET, Site, TO_FILE, assert_numbers, each, line, lines};

#[test]
fn restart_goes_on_where_a_stop_or_a_kill_left_off() {
    let site = Site::new(TO_FILE);
    site.write("in.log", &lines(0..3));
    let running = site.start("-f in.log");
    site.wait_for_records(3);
    assert_eq!(running.stop(), QUIET);

    site.append("in.log", &lines(3..6));
    let running = site.start("-f ./in.log in.log");
    site.wait_for_place(lines(0..6).len());
    drop(running);

    site.append("in.log", &lines(6..9));
    let running = site.start("-f in.log");
    site.wait_for_records(9);
    assert_eq!(running.stop(), QUIET);
    assert_numbers(&site.records("out.log"), 0..9);
}

#[test]
fn rotations_while_it_was_down_lose_and_repeat_nothing() {
    let site = Site::new(TO_FILE);
    site.write("in.log", &lines(0..3));
    assert_eq!(site.run("in.log --state ship.toml.state", ""), QUIET);
    site.append("in.log", &lines(3..5));
    fs::rename(site.path("in.log"), site.path("in.log.2")).unwrap();
    site.write("in.log.1", &lines(5..7));
    site.write("in.log", &lines(7..9));
    assert_eq!(site.run("in.log --state ship.toml.state", ""), QUIET);
    assert_numbers(&site.records("out.log"), 0..9);
}

#[test]
fn kill_before_any_delivery_loses_nothing_even_across_a_rotation() {
    let collector = Collector::start();
    collector.set_down(true);
    let site = Site::new(&collector.config(""));
    site.write("in.log", "first\n");
    let running = site.start("-f in.log");
    running.wait_for_message("waiting for transport");
    drop(running);
    let tried = collector.server.take_requests().remove(0);
    let tried: Vec<serde_json::Value> = serde_json::from_slice(&tried.body).unwrap();

    fs::rename(site.path("in.log"), site.path("in.log.1")).unwrap();
    site.write("in.log", "second\n");
    collector.set_down(false);
    assert_eq!(site.run("in.log --state ship.toml.state", ""), QUIET);
    assert_eq!(each(&collector.taken(), "message"), ["first", "second"]);
    assert_eq!(collector.taken()[0]["id"], tried[0]["id"]);
}

#[test]
fn place_waits_for_the_slowest_transport() {
    let collector = Collector::start();
    let site = Site::new(&collector.config(TO_FILE));
    site.write("in.log", &lines(0..3));
    let running = site.start("-f in.log");
    site.wait_for_place(lines(0..3).len());
    collector.set_down(true);
    site.append("in.log", &lines(3..6));
    running.wait_for_message("waiting for transport `web`");
    assert!(site.records("out.log").len() == 6 && site.has_place(lines(0..3).len()));
    collector.set_down(false);
    site.wait_for_place(lines(0..6).len());
}

#[test]
fn place_moves_past_what_is_spooled() {
    let collector = Collector::start();
    collector.set_down(true);
    let site = Site::new(&collector.config("spool = 'spool'"));
    site.write("in.log", &lines(0..5));
    let running = site.start("-f in.log");
    site.wait_for_place(lines(0..5).len());
    let (code, messages) = running.stop();
    assert!(code == 1 && messages.contains("its spool has 5"), "{messages}");

    collector.set_down(false);
    assert_eq!(site.run("in.log --state ship.toml.state", ""), QUIET);
    assert_numbers(&collector.taken(), 0..5);
}

#[test]
fn records_that_are_given_up_stop_it_unless_they_are_dead_letters() {
    let collector = Collector::start();
    collector.set_down(true);
    let site = Site::new(&collector.config("max_attempts = 1"));
    site.write("in.log", &lines(0..5));
    let (code, messages) = site.start("-f in.log").end();
    assert!(code == 1 && messages.contains("stopping, since transport `web` lost"), "{messages}");
    assert!(site.has_place(0));

    site.write("ship.toml", &collector.config("max_attempts = 1\ndead_letter = 'dead.log'"));
    let running = site.start("-f in.log");
    site.wait_for_place(lines(0..5).len());
    assert_eq!(running.stop().0, 1);
    assert_numbers(&site.records("dead.log"), 0..5);
}

#[test]
fn place_stays_before_what_a_plugin_holds_back() {
    let reservoir =
        |period| format!("{TO_FILE}[plugins.reservoir]\ncount = 100\nperiod = '{period}'");
    let site = Site::new(&reservoir("1h"));
    let passing = line("error", "passes");
    site.write("in.log", &passing);
    let running = site.start("-f in.log");
    site.wait_for_place(passing.len());
    site.append("in.log", &(lines(0..3) + &passing));
    site.wait_for_records(2);
    // A stop would have the plugin give them up, so there is nothing to wait for but time.
    std::thread::sleep(std::time::Duration::from_millis(600));
    drop(running);
    assert!(site.has_place(passing.len()));

    let running = site.start("-f in.log");
    site.wait_for_records(3);
    assert_eq!(running.stop(), QUIET);
    assert_numbers(&site.records("out.log")[3..], 0..3);
    assert!(site.has_place(site.read("in.log").len()));

    site.write("ship.toml", &reservoir("100ms"));
    site.append("in.log", &lines(3..5));
    let _running = site.start("-f in.log");
    site.wait_for_place(site.read("in.log").len());
    assert_numbers(&site.records("out.log")[3..], 0..5);
}

#[test]
fn state_file_has_one_user() {
    let site = Site::new(TO_FILE);
    site.write("in.log", &lines(0..1));
    let _running = site.start("-f in.log");
    site.wait_for_records(1);
    let (code, messages) = site.run("-f in.log", "");
    assert!(code == 2 && messages.contains("another magiclog is using it"), "{messages}");
}

#[test]
fn state_file_of_the_first_version_is_read_and_others_are_left_alone() {
    let site = Site::new(TO_FILE);
    site.write("in.log", "first\nsecond\n");
    let path = site.path("in.log").canonicalize().unwrap();
    let place = r#"{"seed":7,"position":"v1:6:1:3343561514:3343561514:0:0:1:0::1700000000000"}"#;
    let others = r#""/other.log":{"seed":1,"position":"v1:0:0:0:0:0:0:0:0::1"}"#;
    site.write("state", &format!(r#"{{"version":1,"files":{{{path:?}:{place},{others}}}}}"#));
    assert_eq!(site.run("in.log --state state", ""), QUIET);
    assert_eq!(each(&site.records("out.log"), "id"), ["0-2w75qn8ydsus7"]);
    assert!(site.read("state").contains(others));

    for (text, problem) in [(r#"{"version":2}"#, "a later magiclog"), ("notes", "no state file")] {
        site.write("state", text);
        let (code, messages) = site.run("in.log --state state", "");
        assert!(code == 2 && messages.contains(problem), "{messages}");
        assert_eq!(site.read("state"), text);
    }
}

#[test]
fn hangup_reloads_the_level_and_reopens_files() {
    let site = Site::new(&format!("level = 'warn'\n{TO_FILE}"));
    let before = line("info", "low") + &line("warn", "high");
    site.write("in.log", &before);
    let running = site.start("-f in.log");
    site.wait_for_place(before.len());

    site.write("ship.toml", "level = 'loud'");
    running.signal("HUP");
    running.wait_for_message("the levels stay as they are");
    fs::rename(site.path("out.log"), site.path("old.log")).unwrap();
    site.write("ship.toml", TO_FILE);
    running.signal("HUP");
    running.wait_for_message("reloaded");
    eventually(|| site.path("out.log").exists().then_some(()));
    site.append("in.log", &line("trace", "lowest"));
    assert_eq!(each(&site.wait_for_records(1), "message"), ["lowest"]);
    assert_eq!(each(&site.records("old.log"), "message"), ["high"]);
    assert_eq!(running.stop().0, 0);
}

#[test]
fn file_that_is_gone_fails_the_run_once() {
    let site = Site::new(TO_FILE);
    site.write("in.log", &lines(0..2));
    assert_eq!(site.run("in.log --state state", ""), QUIET);
    site.write("in.log", &lines(2..3));
    let (code, messages) = site.run("in.log --state state", "");
    assert!(code == 1 && messages.contains("is gone"), "{messages}");
    assert_eq!(site.run("in.log --state state", ""), QUIET);
    assert_numbers(&site.records("out.log"), 0..3);
}

#[test]
fn source_that_is_the_state_file_or_a_rotation_of_another_is_refused() {
    let site = Site::new(TO_FILE);
    for (arguments, problem) in
        [("--state b a b", "the state file"), ("-f a.log a.log.1", "sent twice")]
    {
        let (code, messages) = site.run(arguments, "");
        assert!(code == 2 && messages.contains(problem), "{messages}");
    }
}

//! Destinations that are slow, down or choosy.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read},
    process::Command,
};

use magic_servers::eventually;

use super::support::{Collector, QUIET, Site, assert_numbers, each, line, lines};
use crate::program::magiclog;

#[test]
fn full_queue_slows_the_reading_and_the_wait_is_explained() {
    for spool in ["", "spool = 'spool'\nmax_spool_bytes = 65536"] {
        let collector = Collector::start();
        collector.set_down(true);
        let site = Site::new(&collector.config(&format!("max_queue_records = 50\n{spool}")));
        site.write("in.log", &lines(0..2000));
        let running = site.start("in.log");
        running.wait_for_message("waiting for transport `web` to take");
        collector.set_down(false);
        let (code, messages) = running.end();
        assert!(code == 0 && messages.contains("503"), "{messages}");
        assert_numbers(&collector.taken(), 0..2000);
    }
}

#[test]
fn file_that_stalls_loses_nothing() {
    let site = Site::new("[transports.out]\ntype = 'file'\npath = 'pipe'\nmax_queue_records = 50");
    assert!(Command::new("mkfifo").arg(site.path("pipe")).status().unwrap().success());
    site.write("in.log", &lines(0..3000));
    let running = site.start("in.log");
    let mut pipe = File::open(site.path("pipe")).unwrap();
    running.wait_for_message("waiting for transport `out`");
    let mut text = String::new();
    pipe.read_to_string(&mut text).unwrap();
    assert_eq!((running.end().0, text.lines().count()), (0, 3000));
}

#[test]
fn timeout_bounds_the_wait_with_room_in_the_queue_or_without() {
    let collector = Collector::start();
    collector.set_down(true);
    for queue in ["", "max_queue_records = 5"] {
        let (code, messages) =
            Site::new(&collector.config(queue)).run("--timeout 300ms", &lines(0..20));
        assert!(
            code == 1 && messages.contains("gave up waiting for transport `web`"),
            "{messages}"
        );
    }
}

#[test]
fn timeout_is_not_used_up_by_a_batch_that_fills() {
    let collector = Collector::start();
    let site = Site::new(&collector.config("max_batch_age = '1h'"));
    site.write("in.log", &lines(0..3));
    let running = site.start("-f in.log --timeout 4s");
    collector.wait_for_records(3);
    assert_eq!(running.stop(), QUIET);
}

#[test]
fn second_signal_ends_the_wait() {
    let collector = Collector::start();
    collector.set_down(true);
    let site = Site::new(&collector.config(""));
    site.write("in.log", &lines(0..3));
    let mut running = site.start("in.log --timeout 1h");
    eventually(|| collector.server.requests().pop());
    eventually(|| {
        running.signal("INT");
        running.child.try_wait().unwrap()
    });
    let (code, messages) = running.end();
    assert!(code == 1 && messages.contains("did not deliver 3 of 3 records"), "{messages}");
}

#[test]
fn rejected_record_is_named_and_passed() {
    for dead_letter in ["", "dead_letter = 'dead.log'"] {
        let collector = Collector::start();
        let site = Site::new(&collector.config(dead_letter));
        site.write("in.log", &(lines(0..2) + &line("info", "poison") + &lines(2..4)));
        let (code, messages) = site.run("in.log --state ship.toml.state", "");
        assert!(code == 1 && messages.contains("its id is id-poison"), "{messages}");
        assert!(messages.contains("did not deliver 1 of 5 records"), "{messages}");
        assert_eq!(each(&site.records("dead.log"), "id").len(), dead_letter.len().min(1));

        assert_eq!(site.run("in.log --state ship.toml.state", ""), QUIET);
        assert_numbers(&collector.taken(), 0..4);
    }
}

const TO_STDOUT: &str = "[transports.out]\ntype = 'console'\nstream = 'stdout'";

#[test]
fn closed_output_ends_quietly() {
    let site = Site::new(TO_STDOUT);
    site.write("in.log", &lines(0..5000));
    let mut running = site.start("-f in.log");
    BufReader::new(running.child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    assert_eq!(running.end(), (1, String::new()));
}

#[test]
fn timeout_bounds_the_wait_for_an_output_that_is_not_read() {
    let (code, messages) = Site::new(TO_STDOUT).run("--timeout 300ms", &lines(0..5000));
    assert!(code == 1 && messages.contains("gave up waiting for the output"), "{messages}");
}

#[test]
fn store_keeps_its_lock_so_that_another_process_can_use_it_meanwhile() {
    let site = Site::new("[transports.sqlite]\npath = 'logs.db'");
    site.write("in.log", &lines(0..2));
    let running = site.start("-f in.log");
    site.wait_for_place(site.read("in.log").len());
    // Were this the only one with a lock, it would remove the write-ahead log as it closed.
    assert_eq!(site.run("", &lines(2..3)), QUIET);
    site.append("in.log", &lines(3..5));
    site.wait_for_place(site.read("in.log").len());
    drop(running);
    let stored = magiclog("view --output json").arg(site.path("logs.db")).output().unwrap().stdout;
    site.write("stored", &String::from_utf8(stored).unwrap());
    assert_numbers(&site.records("stored"), 0..5);
}

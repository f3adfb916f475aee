//! Listening on a Unix socket.

use std::{
    collections::HashSet,
    io::{ErrorKind, Read, Write},
    net::Shutdown,
    os::unix::{fs::PermissionsExt, net::UnixStream},
    thread,
    time::Duration,
};

use magic_servers::eventually;
use magiclogger::{Logger, SocketTransport};

use super::support::{Collector, QUIET, Site, TO_FILE, assert_numbers, each, lines};

fn connect(site: &Site) -> UnixStream {
    eventually(|| UnixStream::connect(site.path("in.sock")).ok())
}

#[test]
fn many_loggers_send_through_one_socket() {
    let site = Site::new(&format!("{TO_FILE}[ship]\nsocket = 'in.sock'"));
    let running = site.start("");
    drop(connect(&site));
    let url = format!("unix://{}", site.path("in.sock").display());
    thread::scope(|scope| {
        for client in 0..8 {
            let socket = SocketTransport::builder(&url).confirm_batches(client % 2 == 0);
            let log =
                Logger::builder().read_env(false).transport("socket", socket.build().unwrap());
            let log = log.service(client.to_string()).build().unwrap();
            scope.spawn(move || {
                (0..200).for_each(|number| log.info(number.to_string()));
                log.close(Duration::from_secs(60)).unwrap();
            });
        }
    });
    assert_eq!(running.stop(), QUIET);
    assert!(!site.path("in.sock").exists());
    for client in 0..8 {
        let mut records = site.records("out.log");
        let service = client.to_string();
        records.retain(|record| record["service"] == service);
        assert_numbers(&records, 0..200);
        assert_eq!(records[0]["metadata"]["pid"], std::process::id());
    }
}

#[test]
fn connections_share_no_ids_and_a_record_that_is_cut_short_is_left_out() {
    let site = Site::new(TO_FILE);
    let running = site.start("--socket in.sock");
    for text in ["same\n", "same", "same\n{\"id\":\"1\",\"timest"] {
        connect(&site).write_all(text.as_bytes()).unwrap();
    }
    let (code, messages) = running.stop();
    assert!(code == 0 && messages.contains("cut short"), "{messages}");
    let records = site.records("out.log");
    assert_eq!(each(&records, "message"), ["same"; 3]);
    assert_eq!(HashSet::<&str>::from_iter(each(&records, "id")).len(), 3);
}

#[test]
fn connection_is_closed_only_once_its_records_are_delivered() {
    let collector = Collector::start();
    collector.set_down(true);
    let site = Site::new(&collector.config("max_batch_age = '1h'"));
    let running = site.start("--socket in.sock");
    let mut client = connect(&site);
    client.write_all(lines(0..3).as_bytes()).unwrap();
    client.shutdown(Shutdown::Write).unwrap();
    running.wait_for_message("waiting for transport");
    client.set_nonblocking(true).unwrap();
    assert_eq!(client.read(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);
    collector.set_down(false);
    assert_eq!(eventually(|| client.read(&mut [0]).ok()), 0);
    assert_numbers(&collector.taken(), 0..3);
}

#[test]
fn stop_takes_what_an_open_connection_has_sent_and_refuses_more() {
    let site = Site::new(TO_FILE);
    let running = site.start("--socket in.sock");
    let mut client = connect(&site);
    client.write_all(lines(0..500).as_bytes()).unwrap();
    assert_eq!(running.stop(), QUIET);
    assert!(client.write_all(b"late\n").is_err());
    assert_numbers(&site.records("out.log"), 0..500);
}

#[test]
fn only_a_stale_socket_is_replaced() {
    let site = Site::new(TO_FILE);
    let mode = || site.path("in.sock").metadata().unwrap().permissions().mode() & 0o777;
    let first = site.start("--socket in.sock");
    connect(&site).write_all(b"first\n").unwrap();
    site.wait_for_records(1);
    assert_eq!(mode(), 0o600);
    let (code, messages) = site.run("--socket in.sock", "");
    assert!(code == 2 && messages.contains("another process listens there"), "{messages}");

    drop(first);
    let _second = site.start("--socket in.sock --socket-mode 660");
    connect(&site).write_all(b"second\n").unwrap();
    site.wait_for_records(2);
    assert_eq!(mode(), 0o660);

    site.write("notes", "kept");
    let (code, messages) = site.run("--socket notes", "");
    assert!(code == 2 && messages.contains("something else is there"), "{messages}");
    assert_eq!(site.read("notes"), "kept");
}

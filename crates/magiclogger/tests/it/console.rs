//! The console on a real terminal, and on a pipe.

#![allow(
    unsafe_code,
    reason = "the standard library can neither open a terminal nor redirect a stream"
)]

use std::{
    fs::{self, File},
    io::{self, Read},
    os::fd::{AsRawFd, FromRawFd},
    process::Stdio,
    ptr::null_mut,
    time::Duration,
};

use magiclogger::{
    ConsoleFormat, ConsoleTransport, Destination, FileTransport, Logger, OwnedRecord, Part, Record,
    console::Pretty,
    info,
    schema::{BoxError, Formatter},
};

use magic_testing::contract::{self, Fixture};

use crate::child::{Child, LOG_FILE, LONG, markup, program, records, to_file};

/// What the child writes to standard error when that is a terminal.
fn on_a_terminal(child: &mut Child) -> String {
    let (mut screen, mut terminal) = (0, 0);
    // SAFETY: Both pointers are to live integers, and the rest may be null. On success the two
    // descriptors are new, so the files are their only owners.
    let (mut screen, terminal) = unsafe {
        assert_eq!(
            libc::openpty(&mut screen, &mut terminal, null_mut(), null_mut(), null_mut()),
            0
        );
        (File::from_raw_fd(screen), File::from_raw_fd(terminal))
    };
    child.command.stderr(terminal);
    child.run(0);
    let mut shown = Vec::new();
    while !shown.ends_with(b"\n") {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap();
        shown.push(byte[0]);
    }
    String::from_utf8(shown).unwrap().replace('\r', "")
}

fn log_one_line(console: ConsoleTransport) {
    let log =
        to_file().transport("console", console.hide(Part::Time).hide(Part::Level)).build().unwrap();
    info!(logger: log, "<#ff5555>hot</>");
}

#[test]
fn terminal_gets_pretty_lines_in_the_colours_that_it_has() {
    let mut child = program(|| log_one_line(ConsoleTransport::stderr()));
    for (name, value, expected) in [
        ("TERM", "dumb", "hot\n"),
        ("TERM", "xterm", "\x1b[91mhot\x1b[0m\n"),
        ("TERM", "xterm-256color", "\x1b[38;5;203mhot\x1b[0m\n"),
        ("COLORTERM", "truecolor", "\x1b[38;2;255;85;85mhot\x1b[0m\n"),
        ("NO_COLOR", "1", "hot\n"),
    ] {
        child.command.env(name, value);
        assert_eq!(on_a_terminal(&mut child), expected, "{name}={value}");
    }
    assert!(!child.file(LOG_FILE).contains('\x1b'));
}

#[test]
fn file_beside_a_coloured_console_has_no_escape_byte_whichever_was_added_first() {
    let mut child = program(|| {
        let file = |name| FileTransport::builder(name).formatter(Pretty::new()).open().unwrap();
        let builder = to_file().transport("before", file("before"));
        let log = builder
            .transport("console", ConsoleTransport::stderr())
            .transport("after", file("after"));
        let (log, logged) = (log.build().unwrap(), "\x1b[2J");
        info!(logger: log, logged, "<red>{logged}</>");
    });
    assert!(on_a_terminal(&mut child).contains("\x1b[31m\\x1b[2J\x1b[0m"));
    for file in [LOG_FILE, "before", "after"].map(|name| child.file(name)) {
        assert!(file.contains("[2J") && !file.contains('\x1b'), "{file:?}");
    }
}

#[test]
fn formatter_s_header_comes_once_before_any_thread_s_record_and_its_footer_at_the_close() {
    struct Framed;
    impl Formatter for Framed {
        fn format(&self, _: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
            out.push(b'.');
            Ok(())
        }

        fn header(&self, out: &mut Vec<u8>) {
            out.push(b'<');
        }

        fn footer(&self, out: &mut Vec<u8>) {
            out.push(b'>');
        }
    }
    let mut child = program(|| {
        let console = ConsoleTransport::stderr().formatter(Framed);
        let log = Logger::builder().transport("console", console).build().unwrap();
        std::thread::scope(|threads| (0..4).for_each(|_| _ = threads.spawn(|| log.info("m"))));
        if std::env::var_os("BY_EXIT").is_some() {
            std::process::exit(0);
        }
    });
    assert_eq!(child.run(0), "<....>");
    child.command.env("BY_EXIT", "1");
    assert_eq!(child.run(0), "<....>");
}

#[test]
fn pipe_gets_json_even_when_colour_is_forced() {
    let mut child = program(|| log_one_line(ConsoleTransport::stderr()));
    child.command.env("CLICOLOR_FORCE", "1");
    assert_eq!(child.run(0), child.file(LOG_FILE));
}

#[test]
fn pipe_gets_pretty_lines_when_told_and_colour_when_forced() {
    let mut child =
        program(|| log_one_line(ConsoleTransport::stderr().format(ConsoleFormat::Pretty)));
    assert_eq!(child.run(0), "hot\n");
    child.command.env("CLICOLOR_FORCE", "1");
    assert_eq!(child.run(0), "\x1b[91mhot\x1b[0m\n");
}

#[test]
fn terminal_gets_json_when_told() {
    let mut child =
        program(|| log_one_line(ConsoleTransport::stderr().format(ConsoleFormat::Json)));
    assert_eq!(markup(&records(&on_a_terminal(&mut child))), ["<#ff5555>hot</>"]);
}

#[test]
fn closed_pipe_is_reported_by_flush_and_spares_the_file() {
    let mut child = program(|| {
        let log: Logger =
            to_file().transport("console", ConsoleTransport::stderr()).build().unwrap();
        (0..100).for_each(|n| info!(logger: log, "{n}"));
        fs::write("flush", log.flush(Duration::from_secs(60)).unwrap_err().to_string()).unwrap();
    });
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    child.command.stderr(Stdio::from(writer));
    child.run(0);
    assert_eq!(
        child.file("flush"),
        "transport `console` lost 100 records (Broken pipe (os error 32))"
    );
    assert_eq!(child.logged().len(), 100);
}

#[cfg(target_os = "linux")]
#[test]
fn full_disk_under_standard_error_and_the_file_is_counted_without_a_panic() {
    let mut child = program(|| {
        let builder =
            Logger::builder().transport("file", FileTransport::open("/dev/full").unwrap());
        let log = builder.transport("console", ConsoleTransport::stderr()).build().unwrap();
        (0..100).for_each(|n| info!(logger: log, "{n}"));
        let error = log.flush(LONG).unwrap_err();
        assert!(error.shortfalls().iter().map(|shortfall| shortfall.lost()).eq([100, 100]));
    });
    child.command.stderr(File::create("/dev/full").unwrap());
    child.run(0);
}

#[test]
fn terminal_and_pipe_are_flushed_though_neither_can_be_synced() {
    let mut child = program(|| {
        let as_a_file = FileTransport::builder("/dev/stderr")
            .durability(magiclogger::Durability::Fsync)
            .open()
            .unwrap();
        let log = Logger::builder()
            .transport("console", ConsoleTransport::stderr())
            .transport("file", as_a_file)
            .build()
            .unwrap();
        log.info("m");
        log.flush(LONG).unwrap();
    });
    assert_eq!(records(&child.run(0)).len(), 2);
    assert!(on_a_terminal(&mut child).contains("INFO"));
}

#[cfg(target_os = "linux")]
#[test]
fn console_keeps_the_contract_of_every_transport() {
    struct Redirected;
    impl Redirected {
        fn to(path: &str) -> Destination {
            let file = File::create(path).unwrap();
            // SAFETY: Both descriptors are open, and the one that is replaced stays so.
            assert_eq!(unsafe { libc::dup2(file.as_raw_fd(), 1) }, 1);
            Destination::new(ConsoleTransport::stdout())
        }
    }
    impl Fixture for Redirected {
        fn open(&mut self) -> Destination {
            Self::to(LOG_FILE)
        }
        fn open_broken(&mut self) -> Option<Destination> {
            Some(Self::to("/dev/full"))
        }
        fn read_back(&mut self) -> Vec<OwnedRecord> {
            records(&fs::read_to_string(LOG_FILE).unwrap())
        }
    }
    let mut child = program(|| {
        io::Write::flush(&mut io::stdout()).unwrap();
        contract::fields_and_styles_arrive(Redirected);
        contract::order_is_kept(Redirected);
        contract::flush_delivers(Redirected);
        contract::close_delivers(Redirected);
        contract::overflow_is_counted(Redirected);
        contract::failure_is_counted(Redirected);
    });
    child.run(0);
}

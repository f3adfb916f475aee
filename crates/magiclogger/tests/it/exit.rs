//! A program's last words.

use std::{
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    process, thread,
    time::Duration,
};

use magiclogger::{
    FileTransport, Level, Logger, Record, fatal, info,
    schema::{
        Batch, BatchTransport, BoxError, BoxFuture, ByteTransport, Chunk, Outcome, PartialWrite,
        Transport,
    },
};

use crate::child::{LOG_FILE, LONG, markup, program, to_file};

#[test]
fn process_exit_flushes_even_a_logger_that_is_not_installed() {
    let mut child = program(|| {
        let log = to_file().build().unwrap();
        (0..1000).for_each(|n| info!(logger: log, "{n}"));
        process::exit(3);
    });
    assert_eq!(child.run(3), "");
    assert_eq!(child.logged().len(), 1000);
}

#[cfg(unix)]
#[test]
fn panic_is_logged_and_flushed_before_the_earlier_hook_runs() {
    let mut child = program(|| {
        // It leaves at once, as a program built with `panic = "abort"` would.
        #[allow(
            unsafe_code,
            reason = "no safe way to exit skips the exit hooks without a core dump"
        )]
        // SAFETY: `_exit` has no preconditions.
        std::panic::set_hook(Box::new(|_| unsafe { libc::_exit(9) }));
        let _guard = to_file().exit_on_fatal(1).build().unwrap().install().unwrap();
        info!("before");
        panic!("<red>{}", "oh no");
    });
    child.run(9);
    let logged = child.logged();
    assert_eq!(markup(&logged), ["before", r"<red.bold>Panicked:</> \<red>oh no"]);
    assert_eq!(logged[1].level(), Level::Fatal);
    assert!(logged[1].field("location").unwrap().as_str().unwrap().starts_with(file!()));
}

/// Panics at a fatal record.
struct Fragile;

impl Transport for Fragile {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        assert_ne!(record.level(), Level::Fatal);
        Ok(())
    }
}

#[test]
fn transport_that_panics_over_a_panic_aborts_nothing() {
    let mut child = program(|| {
        let _guard = to_file().transport("fragile", Fragile).build().unwrap().install().unwrap();
        assert!(std::thread::spawn(|| panic!("oh no")).join().is_err());
        info!("after");
    });
    child.run(0);
    assert_eq!(markup(&child.logged()), ["<red.bold>Panicked:</> oh no", "after"]);
}

#[test]
fn handler_that_exits_still_flushes_the_other_transports() {
    let mut child = program(|| {
        let builder = to_file().transport("fragile", Fragile).flush_timeout(Duration::MAX);
        fatal!(logger: builder.diagnostics(|_| process::exit(3)).build().unwrap(), "last words");
    });
    for run in 1..=10 {
        child.run(3);
        assert_eq!(child.logged().len(), run);
    }
}

#[test]
fn logger_that_another_forwards_to_is_closed_last() {
    struct Forward(Logger);
    impl ByteTransport for Forward {
        fn write(&mut self, chunk: Chunk<'_>) -> Result<(), PartialWrite> {
            chunk.records().for_each(|_| self.0.info("forwarded"));
            Ok(())
        }
    }
    let mut child = program(|| {
        let log =
            Logger::builder().transport("on", Forward(to_file().build().unwrap())).build().unwrap();
        log.info("m");
        process::exit(0);
    });
    child.run(0);
    assert_eq!(markup(&child.logged()), ["forwarded"]);
}

#[test]
fn fatal_exits_only_when_asked_to() {
    let mut child = program(|| {
        fatal!(logger: to_file().build().unwrap(), "goes on");
        fatal!(logger: to_file().exit_on_fatal(7).build().unwrap(), "ends");
        unreachable!();
    });
    child.run(7);
    assert_eq!(markup(&child.logged()), ["goes on", "ends"]);
}

#[test]
fn guard_writes_all_that_is_queued_when_main_returns_or_unwinds() {
    let mut child = program(|| {
        let unwinds = std::env::var_os("UNWIND").is_some();
        let main = thread::spawn(move || {
            let _guard = to_file().build().unwrap().install().unwrap();
            // Without the hook and the flush at exit, the guard alone must do it.
            drop(std::panic::take_hook());
            (0..200).for_each(|n| info!("{n}"));
            assert!(!unwinds);
        });
        assert_eq!(main.join().is_err(), unwinds);
        assert_eq!(std::fs::read_to_string(LOG_FILE).unwrap().lines().count() % 200, 0);
        assert_eq!(Logger::current().transports()[0].ledger().delivered(), 200);
    });
    child.command.env("RUST_BACKTRACE", "0");
    for run in 0..200 {
        if run == 100 {
            child.command.env("UNWIND", "1");
        }
        child.run(0);
    }
    assert_eq!(child.file(LOG_FILE).lines().count(), 200 * 200);
}

#[test]
fn flush_waits_for_a_slow_transport_and_logging_goes_on_until_the_exit() {
    /// Writes one record at a time, and gives up the processor before each.
    struct Slow(FileTransport);
    impl ByteTransport for Slow {
        fn write(&mut self, chunk: Chunk<'_>) -> Result<(), PartialWrite> {
            (0..100).for_each(|_| thread::yield_now());
            self.0.write(chunk)
        }
        fn max_write_bytes(&self) -> usize {
            1
        }
    }
    let mut child = program(|| {
        let log = Logger::builder()
            .transport("slow", Slow(FileTransport::open(LOG_FILE).unwrap()))
            .build()
            .unwrap();
        (0..100).for_each(|n| info!(logger: log, "{n}"));
        log.flush(LONG).unwrap();
        assert_eq!(std::fs::read_to_string(LOG_FILE).unwrap().lines().count(), 100);
        log.pause();
        log.info("after");
        process::exit(3);
    });
    assert_eq!(child.run(3), "");
    assert_eq!(markup(&child.logged()[99..]), ["99", "after"]);
}

#[test]
fn shutdown_keeps_its_deadline_when_a_server_never_answers() {
    struct Client(TcpStream);
    impl BatchTransport for Client {
        fn send<'a>(&'a mut self, batch: Batch<'a>) -> BoxFuture<'a, Outcome> {
            self.0
                .write_all(batch.chunk().bytes())
                .and_then(|()| self.0.read_exact(&mut [0]))
                .unwrap();
            Box::pin(async { Outcome::Delivered })
        }
    }
    let mut child = program(|| {
        let (server, brief) =
            (TcpListener::bind("127.0.0.1:0").unwrap(), Duration::from_millis(20));
        let client = Client(TcpStream::connect(server.local_addr().unwrap()).unwrap());
        let log = to_file().transport("server", client).flush_timeout(brief).build().unwrap();
        (0..3).for_each(|n| info!(logger: log, "{n}"));
        let error = log.close(brief).unwrap_err();
        assert!(
            error
                .shortfalls()
                .iter()
                .any(|shortfall| (shortfall.transport(), shortfall.held()) == ("server", 3))
        );
        process::exit(3);
    });
    assert!(child.run(3).contains("transport `server` still holds 3 records"));
}

#[test]
fn logging_after_shutdown_is_counted_whatever_its_source() {
    let mut child = program(|| {
        let log = to_file().diagnostics(|diagnostic| log::error!("{diagnostic}")).build().unwrap();
        let _guard = log.install().unwrap();
        info!("before");
        log.close(LONG).unwrap();
        fatal!("macro");
        log::error!("bridge");
        assert!(thread::spawn(|| panic!("hook")).join().is_err());
        assert!(log.critical(Level::Error, "critical").is_err());
        assert_eq!(
            log.flush(LONG).unwrap_err().to_string(),
            "transport `file` lost 4 records (the logger is closed)"
        );
    });
    child.run(0);
    assert_eq!(markup(&child.logged()), ["before"]);
}

#[test]
fn exit_on_fatal_holds_whatever_the_level() {
    let mut child =
        program(|| fatal!(logger: to_file().filter("off").exit_on_fatal(7).build().unwrap(), "m"));
    child.run(7);
    assert_eq!(child.logged().len(), 0);
}

#[cfg(unix)]
#[test]
fn panic_under_the_lock_of_standard_error_is_logged_without_waiting_for_it() {
    let mut child = program(|| {
        let builder = Logger::builder()
            .flush_timeout(Duration::MAX)
            .transport("console", magiclogger::ConsoleTransport::stderr());
        let _guard = builder.build().unwrap().install().unwrap();
        let locked = thread::spawn(|| {
            let _lock = std::io::stderr().lock();
            panic!("oh no")
        });
        assert!(locked.join().is_err());
    });
    assert!(child.run(0).contains(r#""message":"Panicked: oh no""#));
}

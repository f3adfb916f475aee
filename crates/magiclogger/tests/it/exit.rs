//! A program's last words.

use std::{process, time::Duration};

use magiclogger::{
    Level, Logger, Record, fatal, info,
    schema::{BoxError, ByteTransport, Chunk, PartialWrite, Transport},
};

use crate::child::{markup, program, to_file};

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

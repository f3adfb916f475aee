//! SIGINT and SIGTERM, which each child sends to itself.

#![allow(unsafe_code, reason = "the standard library has no signals")]

use std::{env, os::unix::process::ExitStatusExt, thread};

use magiclogger::{AfterSignal, Logger, info};

use crate::child::{markup, program, to_file};

fn set_disposition(signal: libc::c_int, disposition: libc::sighandler_t) {
    // SAFETY: The disposition is a constant, not code.
    unsafe { libc::signal(signal, disposition) };
}

fn raise(signal: libc::c_int) {
    // SAFETY: `raise` has no preconditions.
    unsafe { libc::raise(signal) };
}

/// Its pause leaves the signal as the only thing that can write a record.
fn paused_logger() -> Logger {
    let log = to_file().build().unwrap();
    log.pause();
    log
}

#[test]
fn signal_flushes_when_asked_to_and_then_ends_the_process() {
    let mut child = program(|| {
        let signal = env::var("SIGNAL").unwrap().parse().unwrap();
        set_disposition(signal, libc::SIG_DFL);
        let guard = paused_logger().install().unwrap();
        let _guard = if env::var_os("ASK").is_some() {
            guard.flush_on_signals(AfterSignal::Exit).unwrap()
        } else {
            guard
        };
        info!("{signal}");
        raise(signal);
        loop {
            thread::park();
        }
    });
    for (signal, variable) in
        [(libc::SIGTERM, "UNASKED"), (libc::SIGINT, "ASK"), (libc::SIGTERM, "ASK")]
    {
        let output =
            child.command.env("SIGNAL", signal.to_string()).env(variable, "1").output().unwrap();
        assert_eq!(output.status.signal(), Some(signal));
    }
    assert_eq!(markup(&child.logged()), [libc::SIGINT.to_string(), libc::SIGTERM.to_string()]);
}

#[test]
fn program_with_its_own_handler_is_flushed_and_goes_on() {
    let mut child = program(|| {
        let guard =
            paused_logger().install().unwrap().flush_on_signals(AfterSignal::Continue).unwrap();
        info!("before");
        raise(libc::SIGTERM);
        while guard.logger().transports()[0].ledger().delivered() == 0 {
            thread::yield_now();
        }
        info!("after");
    });
    child.run(0);
    assert_eq!(markup(&child.logged()), ["before", "after"]);
}

#[test]
fn ignored_signal_stays_ignored_and_a_forked_child_can_still_be_ended() {
    let mut child = program(|| {
        set_disposition(libc::SIGINT, libc::SIG_IGN);
        let _guard =
            paused_logger().install().unwrap().flush_on_signals(AfterSignal::Exit).unwrap();
        let mut status = 0;
        // SAFETY: The forked process only signals itself and leaves, and the parent waits for it.
        unsafe {
            let forked = libc::fork();
            if forked == 0 {
                [libc::SIGINT, libc::SIGTERM].into_iter().for_each(raise);
                libc::_exit(0);
            }
            libc::waitpid(forked, &raw mut status, 0);
        }
        assert_eq!(std::process::ExitStatus::from_raw(status).signal(), Some(libc::SIGTERM));
    });
    child.run(0);
}

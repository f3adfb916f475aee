//! A disk that fills, and a process that forks.

#![allow(unsafe_code, reason = "the standard library can neither limit a file's size nor fork")]

use std::time::Duration;

use magiclogger::{ConsoleTransport, Logger, Record, info};

use crate::child::{LOG_FILE, program, records, to_file};

const LONG: Duration = Duration::from_secs(60);

fn limit_file_size(bytes: libc::rlim_t) {
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: Ignoring a signal installs no code, and `limit` outlives the call.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        assert_eq!(libc::setrlimit(libc::RLIMIT_FSIZE, &limit), 0);
    }
}

#[test]
fn full_disk_is_counted_to_the_record_and_writing_resumes_on_a_fresh_line() {
    let mut child = program(|| {
        let log = to_file().build().unwrap();
        let log_one = |n: u32| info!(logger: log, "{n}");
        log_one(100);
        log.flush(LONG).unwrap();
        limit_file_size(std::fs::metadata(LOG_FILE).unwrap().len() * 21 / 2);
        (101..200).for_each(log_one);
        assert_eq!(log.flush(LONG).unwrap_err().shortfalls()[0].lost(), 90);

        limit_file_size(libc::RLIM_INFINITY);
        log_one(200);
        log.flush(LONG).unwrap();
    });
    let stderr = child.run(0);
    assert!(
        stderr.starts_with("magiclogger: transport `file` lost ") && stderr.lines().count() == 1,
        "{stderr}"
    );

    let file = child.file(LOG_FILE);
    let read =
        |line| Record::from_json(line).map_or("torn".into(), |record| record.message().to_string());
    let expected = (100..110)
        .map(|n| n.to_string())
        .chain(["torn", "200", "Lost 90 records"].map(String::from));
    assert_eq!(Vec::from_iter(file.lines().map(read)), Vec::from_iter(expected));
}

#[test]
fn ids_start_afresh_after_a_fork() {
    let mut child = program(|| {
        let log =
            Logger::builder().transport("console", ConsoleTransport::stderr()).build().unwrap();
        info!(logger: log, "before");
        // SAFETY: The forked process only logs and leaves, and the parent waits for it.
        unsafe {
            let forked = libc::fork();
            if forked == 0 {
                info!(logger: log, "child");
                libc::_exit(0);
            }
            libc::waitpid(forked, std::ptr::null_mut(), 0);
        }
        info!(logger: log, "parent");
    });
    let logged = records(&child.run(0));
    let serial = |index: usize| {
        u128::from_str_radix(logged[index].id().split_once('-').unwrap().1, 36).unwrap()
    };
    assert!(
        serial(2).abs_diff(serial(0)) < 3 && serial(1).abs_diff(serial(0)) > 1000,
        "{logged:?}"
    );
}

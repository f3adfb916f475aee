//! A disk that fills.

#![allow(unsafe_code, reason = "the standard library cannot limit a file's size")]

use magiclogger::{Record, info};

use crate::child::{LOG_FILE, LONG, program, to_file};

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

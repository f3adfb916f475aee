//! The capture and its assertions.

use std::{io, sync::Barrier, thread};

use magic_pipeline::{Level, debug, error, info};
use magic_testing::{Capture, Expected};

use crate::failure_of;

#[test]
fn parallel_tests_that_share_a_call_site_each_capture_exactly_their_own() {
    let shared_site = |test: usize, n: usize| debug!("{test}.{n}");
    let barrier = Barrier::new(6);
    thread::scope(|threads| {
        for test in 0..6 {
            let barrier = &barrier;
            threads.spawn(move || {
                barrier.wait();
                for n in 0..200 {
                    // A third never capture, and a third only at a level that leaves the site disabled.
                    let capture = Capture::new();
                    match test % 3 {
                        0 => shared_site(test, n),
                        1 => capture
                            .builder()
                            .filter("debug,it=off")
                            .build()
                            .unwrap()
                            .scope()
                            .run(|| shared_site(test, n)),
                        _ => capture.run(|| shared_site(test, n)),
                    }
                    capture.assert_messages((test % 3 == 2).then(|| format!("{test}.{n}")));
                }
            });
        }
    });
}

fn two_records() -> Capture {
    let capture = Capture::new();
    capture.run(|| {
        info!(tags: "db.query", ids = [1, 2], "Found <cyan>2</> rows");
        error!(error: &io::Error::other("refused"), "Lost\nit");
    });
    capture
}

#[test]
fn each_expectation_tells_the_records_apart() {
    let (capture, any) = (two_records(), Expected::anything);
    for expected in [
        Level::Info.into(),
        "2 rows".into(),
        any().message("Lost\nit"),
        any().styled("2", "cyan"),
        any().field("ids", [1, 2]),
        any().without_field("ids"),
        any().tag("db"),
        any().error("refus"),
    ] {
        capture.assert_count(1, expected);
    }
    for unwanted in [
        any().message("Lost"),
        any().styled("2", "red"),
        any().styled("rows", "cyan"),
        any().field("ids", [1]),
        any().error("other"),
    ] {
        capture.assert_not_logged(unwanted);
    }
}

#[test]
fn failed_assertion_says_how_each_record_differs() {
    let capture = two_records();
    assert_eq!(
        failure_of(|| drop(capture.assert_logged(Expected::at(Level::Info).field("ids", 3)))),
        r"expected a record at level info, with ids=3, but these were logged:
  info  [db.query] Found <cyan>2</> rows ids=[1,2]
        ^ not with ids=3
  error Lost\nit
        ^ not at level info"
    );
    assert!(
        failure_of(|| capture.assert_not_logged("rows"))
            .starts_with(r#"expected 0 records containing "rows", not 1"#)
    );
    assert!(
        failure_of(|| drop(capture.only())).starts_with("expected 1 record of any kind, not 2")
    );
    assert!(
        failure_of(|| capture.assert_messages(["Found 2 rows"])).contains("are not those expected")
    );
    capture.take();
    assert!(failure_of(|| drop(capture.assert_logged("x"))).ends_with("but nothing was logged"));
}

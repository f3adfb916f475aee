//! Rotation by size and by time.

use std::{fs, time::SystemTime};

use magic_core::Timestamp;
use magic_transport_file::{FileBuilder, FileTransport, Period};

use crate::support::{DAY, Folder, run_jobs, write, write_at};

/// The start of 2025-12-15 in UTC.
const MIDNIGHT: i64 = 1_765_756_800_000;

#[test]
fn rotation_falls_between_records_and_a_large_one_gets_a_file_of_its_own() {
    let folder = Folder::new();
    let mut file = folder.app_log().max_size("8 B").open().unwrap();
    write(&mut file, "one\ntwo\nthree\nfour\nfar too long\nend\n");
    assert_eq!(folder.contents(), ["one\ntwo\n", "three\n", "four\n", "far too long\n", "end\n"]);
}

#[test]
fn existing_size_counts_after_a_restart() {
    let folder = Folder::new();
    for line in ["one\n", "two\n", "six\n"] {
        write(&mut folder.app_log().max_size(8).open().unwrap(), line);
    }
    assert_eq!(folder.contents(), ["one\ntwo\n", "six\n"]);
}

#[test]
fn first_record_of_a_period_starts_a_file_and_the_old_one_is_named_for_its_own() {
    let folder = Folder::new();
    let mut file = folder.app_log().rotate_every(Period::Day).open().unwrap();
    write_at(
        &mut file,
        &[
            (MIDNIGHT - 2, "sun\n"),
            (MIDNIGHT - 1, "sun\n"),
            (MIDNIGHT, "mon\n"),
            (MIDNIGHT - 1, "late\n"),
        ],
    );
    write_at(&mut file, &[(MIDNIGHT - 1, "later\n"), (MIDNIGHT + 1, "mon\n")]);
    write_at(&mut file, &[(MIDNIGHT + 3 * 86_400_000, "thu\n")]);
    assert_eq!(
        folder.names(),
        ["app.2025-12-14T23-59-59.999Z.log", "app.2025-12-15T23-59-59.999Z.log", "app.log"]
    );
    assert_eq!(folder.contents(), ["sun\nsun\n", "mon\nlate\nlater\nmon\n", "thu\n"]);
}

#[test]
fn file_of_an_earlier_period_is_rotated_after_a_restart() {
    let folder = Folder::new();
    folder.put("app.log", "old\n", 2 * DAY);
    write(&mut folder.app_log().rotate_every(Period::Day).open().unwrap(), "new\n");
    assert_eq!(folder.contents(), ["old\n", "new\n"]);
}

#[test]
fn file_that_was_made_before_its_period_is_not_rotated_by_a_restart_within_it() {
    let (folder, later) = (Folder::new(), SystemTime::now() + 40 * DAY);
    folder.put("app.log", "first\n", DAY);
    fs::File::options()
        .append(true)
        .open(folder.path("app.log"))
        .unwrap()
        .set_modified(later)
        .unwrap();
    let mut file = folder.app_log().rotate_every(Period::Day).open().unwrap();
    write_at(&mut file, &[(Timestamp::from(later).as_millis() - 1000, "second\n")]);
    assert_eq!(folder.contents(), ["first\nsecond\n"]);
}

#[test]
fn record_of_the_far_future_does_not_stop_rotation() {
    let (folder, now) = (Folder::new(), Timestamp::from(SystemTime::now()).as_millis());
    let mut file = folder.app_log().rotate_every(Period::Day).open().unwrap();
    for record in [(i64::MAX, "future\n"), (now, "today\n"), (now + 2 * 86_400_000, "later\n")] {
        write_at(&mut file, &[record]);
    }
    assert_eq!(folder.contents(), ["future\ntoday\n", "later\n"]);
}

#[test]
fn names_stay_in_order_when_the_clock_goes_back_with_or_without_an_extension() {
    for (live, extension) in [("app.v2.log", ".log"), ("app", "")] {
        let folder = Folder::new();
        let named =
            |time: &str| format!("{}.2099-01-01T{time}{extension}", live.trim_end_matches(".log"));
        folder.put(&named("01-00-00.000+0100"), "", DAY);
        write(
            &mut FileTransport::builder(folder.path(live)).max_size(2).open().unwrap(),
            "1\n2\n3\n",
        );
        let read = ["00-00-00.001Z", "00-00-00.002Z"]
            .map(|time| fs::read_to_string(folder.path(&named(time))).unwrap());
        assert_eq!(read, ["1\n", "2\n"]);
    }
}

#[cfg(unix)]
#[test]
fn file_that_cannot_be_rotated_grows_and_says_so() {
    let folder = Folder::new();
    // The name leaves no room for a time.
    let mut file =
        FileTransport::builder(folder.path(&"n".repeat(250))).max_size(2).open().unwrap();
    write(&mut file, "1\n2\n3\n");
    let [failure] = &run_jobs(&mut file)[..] else { panic!("no failure, or several") };
    assert!(failure.contains("cannot rotate it, so it grows: File name too long"), "{failure}");
    assert_eq!(folder.contents(), ["1\n2\n3\n"]);
}

#[cfg(unix)]
#[test]
fn new_file_has_the_old_one_s_permissions_and_a_link_stays_a_link() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    folder.put("real.log", "1\n", DAY);
    fs::set_permissions(folder.path("real.log"), fs::Permissions::from_mode(0o662)).unwrap();
    symlink("real.log", folder.path("app.log")).unwrap();
    write(&mut folder.app_log().max_size(2).open().unwrap(), "2\n");
    assert_eq!(folder.contents(), ["2\n", "1\n", "2\n"]);
    assert_eq!(fs::metadata(folder.path("real.log")).unwrap().permissions().mode() & 0o777, 0o662);
}

#[test]
fn bad_option_is_refused_with_the_place_and_a_remedy_before_a_file_is_made() {
    let folder = Folder::new();
    let refusal = |builder: FileBuilder| builder.open().unwrap_err().to_string();
    let expected = format!(
        "cannot set up the log file `{}`: max_size is \"10 MBs\", and \"MBs\" is no unit; write a number and one of \
         B, KB, MB, GB, TB, KiB, MiB, GiB or TiB, as in \"10 MB\"",
        folder.path("app.log").display(),
    );
    assert_eq!(refusal(folder.app_log().max_size("10 MBs")), expected);
    for size in ["", "MB", "-1", "1,5 MB", "1.2.3 MB", "ten"] {
        assert!(
            refusal(folder.app_log().max_size(1).max_total_size(size))
                .contains(&format!("max_total_size is {size:?}"))
        );
    }
    assert!(refusal(folder.app_log().max_size(0)).contains("give a larger size"));
    assert!(refusal(folder.app_log().max_size(9).max_total_size(8)).contains("under max_size"));
    assert!(refusal(folder.app_log().max_files(3)).contains("add max_size or rotate_every"));
    assert!(
        !cfg!(unix)
            || refusal(FileTransport::builder("/dev/null").max_size(9))
                .contains("a device cannot be rotated")
    );
    assert!(folder.names().is_empty());
}

#[test]
fn sizes_count_thousands_or_1024s() {
    for (size, lines) in [("1KB", 500), (" 1 kib ", 512), ("0.001 MB", 500), ("600", 300)] {
        let folder = Folder::new();
        write(&mut folder.app_log().max_size(size).open().unwrap(), &"x\n".repeat(600));
        assert_eq!(folder.contents()[0].lines().count(), lines, "{size}");
    }
}

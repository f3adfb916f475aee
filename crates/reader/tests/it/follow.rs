//! Following a file.

use std::{
    collections::HashSet,
    fs::{self, File},
    io::Write,
    ops::Range,
    path::PathBuf,
};

use magic_reader::{Follower, Position};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn follower(&self) -> Follower {
        Follower::new(self.path("app.log"))
    }

    /// A follower that starts where `earlier` is, by way of the stored form.
    fn restart(&self, earlier: &Follower) -> Follower {
        self.follower().resume(earlier.position().to_string().parse().unwrap())
    }

    fn append(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let mut file = File::options().append(true).create(true).open(self.path(name)).unwrap();
        file.write_all(bytes.as_ref()).unwrap();
    }

    fn log(&self, numbers: Range<u32>) {
        self.append("app.log", lines(numbers));
    }

    fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    /// As logrotate does it.
    fn rotate(&self, copies: bool) {
        let numbered = |number| format!("app.log.{number}");
        let count = (1..).take_while(|number| self.path(&numbered(*number)).exists()).count();
        (1..=count).rev().for_each(|number| self.rename(&numbered(number), &numbered(number + 1)));
        if copies {
            fs::copy(self.path("app.log"), self.path("app.log.1")).unwrap();
        } else {
            self.rename("app.log", "app.log.1");
        }
        File::create(self.path("app.log")).unwrap();
    }
}

fn lines(numbers: Range<u32>) -> String {
    let line = |number| {
        format!("{{\"timestamp\":1765769675123,\"level\":\"info\",\"message\":\"{number}\"}}\n")
    };
    numbers.map(line).collect()
}

fn next(follower: &mut Follower) -> Option<String> {
    follower.read_record().unwrap().map(|record| record.message().text().to_owned())
}

fn drain(follower: &mut Follower) -> String {
    Vec::from_iter(std::iter::from_fn(|| next(follower))).join(" ")
}

fn spelled(numbers: Range<u32>) -> String {
    Vec::from_iter(numbers.map(|number| number.to_string())).join(" ")
}

#[test]
fn file_is_waited_for_and_a_line_is_given_only_when_whole() {
    let folder = Folder::new();
    let mut follower = folder.follower();
    assert_eq!(drain(&mut follower), "");
    assert_eq!(follower.notes()[0].to_string(), "there is no such file yet; waiting for it");
    let mut found = Vec::new();
    let text = format!("\u{feff}{}é😀\r\n{{\n{}", lines(0..1), &lines(1..2)[1..]);
    for byte in text.encode_utf16().flat_map(u16::to_le_bytes) {
        folder.append("app.log", [byte]);
        found.extend(next(&mut follower));
    }
    assert_eq!(found, ["0", "é😀", "1"]);
}

#[test]
fn rotated_file_is_finished_before_the_new_one_is_read() {
    let folder = Folder::new();
    let mut follower = folder.follower();
    folder.log(0..2);
    assert_eq!(drain(&mut follower), "0 1");
    folder.rename("app.log", "moved-anywhere");
    folder.append("app.log", "");
    assert_eq!(drain(&mut follower), "");
    folder.append("moved-anywhere", lines(2..3) + "unfinished");
    folder.log(3..5);
    assert_eq!(drain(&mut follower), "2 unfinished 3 4");
}

#[test]
fn truncated_file_is_read_from_its_start_even_if_it_has_grown_past_the_place() {
    let folder = Folder::new();
    let mut follower = folder.follower();
    folder.log(0..2);
    assert_eq!(drain(&mut follower), "0 1");
    fs::write(folder.path("app.log"), lines(2..9)).unwrap();
    assert_eq!(drain(&mut follower), spelled(2..9));
    fs::write(folder.path("app.log"), "").unwrap();
    assert_eq!(drain(&mut follower), "");
    folder.log(9..10);
    assert_eq!(drain(&mut follower), "9");
}

#[test]
#[cfg(feature = "zstd")]
fn restart_finds_its_place_in_a_compressed_file_and_reads_those_rotated_since() {
    let folder = Folder::new();
    let mut follower = folder.follower();
    folder.log(0..5000);
    assert_eq!(drain(&mut follower), spelled(0..5000));
    folder.log(5000..5002);
    assert_eq!(drain(&mut folder.restart(&follower)), "5000 5001");

    let packed = |text: String| zstd::encode_all(text.as_bytes(), 1).unwrap();
    folder.append("app.2025-12-14T00-00-00.000Z.log.zst", packed(lines(9000..9001)));
    folder.append("app.2025-12-15T00-00-00.000Z.log.zst", packed(lines(0..5002)));
    folder.append("app.2025-12-16T00-00-00.000Z.log.zst", packed(lines(5002..5003)));
    folder.append("app.2025-12-16T00-00-00.000Z.log", lines(5002..5003));
    for other in
        ["app.2.log", "app-errors.log", "app.log.bak", "app.2025-12-17T00-00-00.000Z.log.gz.tmp"]
    {
        folder.append(other, lines(9001..9002));
    }
    fs::write(folder.path("app.log"), lines(5003..5004)).unwrap();
    let mut follower = folder.restart(&follower);
    assert_eq!(drain(&mut follower), spelled(5000..5004));
    assert_eq!(follower.notes(), []);
}

#[test]
fn restart_says_so_if_its_file_is_gone() {
    let folder = Folder::new();
    let mut follower = folder.follower();
    folder.log(0..2);
    drain(&mut follower);
    fs::write(folder.path("app.log"), lines(5..9)).unwrap();
    let mut follower = folder.restart(&follower);
    let error = follower.read_record().unwrap_err();
    assert!(error.to_string().starts_with("the file that was being read is gone"));
    assert_eq!(drain(&mut follower), "5 6 7 8");
}

#[test]
fn restart_tells_a_new_file_from_the_old_though_each_run_of_a_job_writes_the_same() {
    let folder = Folder::new();
    let write = |text, day: u64| {
        folder.append("app.log", text);
        let time = std::time::UNIX_EPOCH + std::time::Duration::from_secs(day * 86_400);
        File::options()
            .append(true)
            .open(folder.path("app.log"))
            .unwrap()
            .set_modified(time)
            .unwrap();
    };
    write("ok\n", 1);
    folder.rotate(false);
    write("ok\n", 2);
    let mut follower = folder.follower();
    assert_eq!(drain(&mut follower), "ok");
    assert_eq!(drain(&mut folder.restart(&follower)), "");
    write("late\n", 3);
    for day in [4, 5] {
        folder.rotate(false);
        write("ok\n", day);
    }
    assert_eq!(drain(&mut folder.restart(&follower)), "late ok ok");
}

#[test]
fn file_that_is_written_anew_with_what_it_had_repeats_nothing() {
    let folder = Folder::new();
    let mut follower = folder.follower();
    folder.log(0..2);
    assert_eq!(drain(&mut follower), "0 1");
    folder.append("draft", lines(0..3));
    folder.rename("draft", "app.log");
    assert_eq!(drain(&mut follower), "2");
}

#[test]
#[cfg(unix)]
fn rotations_are_found_beside_the_target_of_a_link() {
    let folder = Folder::new();
    folder.append("0.log", lines(0..1));
    std::os::unix::fs::symlink(folder.path("0.log"), folder.path("app.log")).unwrap();
    let mut follower = folder.follower();
    assert_eq!(drain(&mut follower), "0");
    folder.log(1..2);
    folder.rename("0.log", "0.log.20251215-100000");
    folder.append("0.log", lines(2..3));
    assert_eq!(drain(&mut folder.restart(&follower)), "1 2");
}

#[test]
fn same_text_in_each_file_gets_another_id_and_a_restart_changes_none() {
    let folder = Folder::new();
    let (mut follower, mut ids) = (folder.follower(), HashSet::new());
    for round in 0..3 {
        folder.append("app.log", format!("starting\nround {round}\n"));
        let mut restarted = folder.restart(&follower);
        while let Some(record) = follower.read_record().unwrap() {
            assert_eq!(record.id(), restarted.read_record().unwrap().unwrap().id());
            assert!(ids.insert(record.id().to_owned()) && record.timestamp().as_millis() > 0);
        }
        folder.rotate(false);
    }
    assert_eq!(ids.len(), 6);
}

#[test]
fn position_of_the_first_version_is_read() {
    let folder = Folder::new();
    folder.log(0..3);
    let stored = "v1:57:1:937878708:937878708:0:1:0:0:1765769675123:1765769675200";
    let mut follower = folder.follower();
    next(&mut follower);
    assert_eq!(
        follower.position().to_string().rsplit_once(':').unwrap().0,
        stored.rsplit_once(':').unwrap().0
    );
    assert_eq!(drain(&mut folder.follower().resume(stored.parse().unwrap())), "1 2");
    assert!(stored.replace("v1", "v2").parse::<Position>().is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_line_is_lost_or_repeated_across_rotations_and_restarts(steps in vec((0..6, 1..40_u32), 1..30)) {
        let folder = Folder::new();
        let (mut follower, mut written) = (folder.follower(), 1);
        folder.log(0..1);
        let mut found = Vec::from_iter(next(&mut follower));
        for (step, count) in steps {
            match step {
                0 | 1 => {
                    folder.log(written..written + count);
                    written += count;
                }
                2 => found.extend((0..count).filter_map(|_| next(&mut follower))),
                3 => follower = folder.restart(&follower),
                _ => folder.rotate(step == 4),
            }
        }
        found.extend(std::iter::from_fn(|| next(&mut follower)));
        prop_assert_eq!(found.join(" "), spelled(0..written));
    }
}

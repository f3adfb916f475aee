//! Which rotated files stay.

use std::{fs, time::Duration};

use crate::support::{DAY, Folder, run_jobs, write};

#[test]
fn n_files_remain_through_restarts_and_the_live_file_and_similar_names_are_never_pruned() {
    let folder = Folder::new();
    let time = "2001-01-01T00-00-00.000Z";
    let others = [
        "app.log.1".to_owned(),
        "app.old.log".into(),
        "app.2001-01-01.log".into(),
        "app.2001-13-01T00-00-00.000Z.log".into(),
        format!("app-worker.{time}.log"),
        format!("app.worker.{time}.log"),
        format!("app.{time}.csv"),
        format!("app.{time}.logs"),
        format!("app.{time}.log.bak"),
        format!("app.{time}.log.gz.keep"),
        format!("app.{time}.{time}.log"),
    ];
    others.iter().for_each(|name| folder.put(name, "other", 900 * DAY));
    for lines in ["1\n2\n3\n4\n", "5\n", "6\n"] {
        let mut file = folder.app_log().max_size(2).max_files(2).max_age(DAY).open().unwrap();
        write(&mut file, lines);
        assert_eq!(run_jobs(&mut file), [""; 0]);
        assert_eq!(folder.names().len(), others.len() + 3);
    }
    others.iter().for_each(|name| fs::remove_file(folder.path(name)).unwrap());
    assert_eq!(folder.contents(), ["4\n", "5\n", "6\n"]);
}

#[test]
fn lower_limits_apply_at_the_next_start_without_a_rotation() {
    let with_old_files = || {
        let folder = Folder::new();
        for (day, age) in [(1, 30), (2, 20), (3, 10)] {
            folder.put(
                &format!("app.2001-01-0{day}T00-00-00.000Z.log"),
                format!("day {day}"),
                age * DAY,
            );
        }
        folder.put("app.log", "live", 99 * DAY);
        folder
    };
    let kept = |limit: fn(_) -> magic_transport_file::FileBuilder| {
        let folder = with_old_files();
        assert_eq!(run_jobs(&mut limit(folder.app_log().max_size(5)).open().unwrap()), [""; 0]);
        folder.contents().join(", ")
    };
    assert_eq!(kept(|file| file), "day 1, day 2, day 3, live");
    assert_eq!(kept(|file| file.max_age(25 * DAY)), "day 2, day 3, live");
    assert_eq!(kept(|file| file.max_total_size(10)), "day 2, day 3, live");
    assert_eq!(kept(|file| file.max_total_size(9).max_files(2)), "day 3, live");
    assert_eq!(kept(|file| file.max_files(0)), "live");
    assert_eq!(kept(|file| file.max_age(Duration::ZERO)), "live");
}

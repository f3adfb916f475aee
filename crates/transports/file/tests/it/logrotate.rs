//! A file that something else moves, deletes, truncates or locks.

use std::fs::{self, File};

use magic_core::{ByteTransport, Chunk, Level, RecordMark, Timestamp};

use crate::support::{Folder, Framed, run_jobs, write};

type Action = fn(&Folder);

#[test]
fn records_go_to_the_configured_path_with_a_header_and_no_nuls_with_or_without_a_reopen() {
    let actions: [(Action, &[&str]); 4] = [
        (
            |folder| fs::rename(folder.path("app.log"), folder.path("app.log.1")).unwrap(),
            &["<\nold\n>\n"],
        ),
        (
            |folder| {
                fs::rename(folder.path("app.log"), folder.path("app.log.1"))
                    .and(fs::write(folder.path("app.log"), ""))
                    .unwrap()
            },
            &["<\nold\n>\n"],
        ),
        (|folder| fs::remove_dir_all(&folder.0).unwrap(), &[]),
        (|folder| fs::write(folder.path("app.log"), "").unwrap(), &[]),
    ];
    for ((action, moved), reopens) in
        actions.into_iter().flat_map(|action| [(action, false), (action, true)])
    {
        let folder = Folder::new();
        let mut file = folder.app_log().formatter(Framed).open().unwrap();
        write(&mut file, "old\n");
        action(&folder);
        if reopens {
            file.reopen().unwrap();
            assert!(folder.path("app.log").exists());
        }
        write(&mut file, "new\n");
        assert_eq!(folder.contents(), [&["<\nnew\n"], moved].concat());
    }
}

#[test]
fn while_the_path_cannot_be_opened_records_go_to_the_moved_file_or_are_counted_as_lost() {
    let folder = Folder::new();
    let mut file = folder.app_log().open().unwrap();
    fs::rename(folder.path("app.log"), folder.path("moved"))
        .and(fs::create_dir(folder.path("app.log")))
        .unwrap();
    write(&mut file, "kept\n");
    assert!(run_jobs(&mut file)[0].contains("records go on to that file"));
    assert_eq!(fs::read_to_string(folder.path("moved")).unwrap(), "kept\n");

    fs::remove_file(folder.path("moved")).unwrap();
    let marks = [RecordMark::new(5, Timestamp::default(), Level::Info)];
    assert_eq!(file.write(Chunk::new(b"lost\n", &marks)).unwrap_err().written_bytes(), 0);
    fs::remove_dir(folder.path("app.log")).unwrap();
    write(&mut file, "back\n");
    assert_eq!(folder.contents(), ["back\n"]);
}

#[test]
fn line_that_another_writer_tore_is_ended_before_the_next() {
    let folder = Folder::new();
    let mut file = folder.app_log().open().unwrap();
    write(&mut file, "one\n");
    fs::write(folder.path("app.log"), "one\ntw").unwrap();
    write(&mut file, "three\n");
    assert_eq!(folder.contents(), ["one\ntw\nthree\n"]);
}

#[test]
fn lock_that_is_never_given_up_stops_rotation_but_not_logging() {
    let folder = Folder::new();
    let mut file = folder.app_log().max_size(2).open().unwrap();
    fs::write(folder.path("app.log"), "torn").unwrap();
    let holder = File::open(folder.path("app.log")).unwrap();
    holder.lock().unwrap();
    write(&mut file, "1\n2\n");
    assert!(run_jobs(&mut file)[0].contains("another process holds its lock"));
    holder.unlock().unwrap();
    write(&mut file, "3\n");
    assert_eq!(folder.contents(), ["torn\n1\n2\n", "3\n"]);
}

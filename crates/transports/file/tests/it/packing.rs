//! Compression and conversion of rotated files.

use std::{fs, sync::mpsc, thread, time::Duration};

use magic_core::{BoxError, ByteTransport, DocumentFormatter, Record};
use magic_pipeline::Logger;
use magic_transport_file::{Compression, FileTransport};

use crate::support::{DAY, Folder, run_jobs, write};

const OLD: &str = "app.2001-01-01T00-00-00.000Z.log";

/// Each message on a line. It reports its thread, and then waits for leave to finish.
struct Messages(mpsc::Sender<Option<String>>, mpsc::Receiver<Result<(), BoxError>>);

impl DocumentFormatter for Messages {
    fn begin(&mut self, _: &mut Vec<u8>) -> Result<(), BoxError> {
        Ok(self.0.send(thread::current().name().map(String::from))?)
    }

    fn push(&mut self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        out.extend(record.message().text().bytes().chain(*b"\n"));
        Ok(())
    }

    fn finish(&mut self, _: &mut Vec<u8>) -> Result<(), BoxError> {
        self.1.recv().unwrap_or(Ok(()))
    }

    fn content_type(&self) -> &str {
        "text/plain"
    }
}

#[test]
fn rotated_files_are_compressed_by_a_job_and_count_at_that_size() {
    for (compression, extension) in
        [(Compression::Gzip, ".log.gz"), (Compression::Zstd, ".log.zst")]
    {
        let (folder, line) = (Folder::new(), "x".repeat(999) + "\n");
        let mut file = folder
            .app_log()
            .max_size(1000)
            .max_total_size(500)
            .compression(compression)
            .open()
            .unwrap();
        write(&mut file, &line.repeat(4));
        assert!(folder.names().iter().all(|name| name.ends_with(".log")));
        assert_eq!(run_jobs(&mut file), [""; 0]);
        assert!(
            folder.names()[..3].iter().all(|name| name.ends_with(extension)),
            "{:?}",
            folder.names()
        );
        assert_eq!(folder.contents(), [&*line; 4]);
    }
}

#[test]
fn next_start_finishes_a_compression_that_stopped_at_any_step() {
    let whole = zstd::encode_all(&b"old\n"[..], 0).unwrap();
    let leftovers: [&[(&str, &[u8])]; 5] = [
        &[("", b"old\n")],
        &[("", b"old\n"), (".zst.tmp", &whole[..5])],
        &[("", b"old\n"), (".zst", &whole)],
        &[("", b"old\n"), (".gz.tmp", b"of an earlier set-up")],
        &[(".zst", &whole), (".zst.tmp", b"of another process")],
    ];
    for leftover in leftovers {
        let folder = Folder::new();
        leftover.iter().for_each(|(end, bytes)| folder.put(&format!("{OLD}{end}"), bytes, 3 * DAY));
        let mut file = folder
            .app_log()
            .max_size(9)
            .max_files(1)
            .compression(Compression::Zstd)
            .open()
            .unwrap();
        assert_eq!(run_jobs(&mut file), [""; 0]);
        assert_eq!(folder.names(), [&format!("{OLD}.zst"), "app.log"]);
        assert_eq!(folder.contents(), ["old\n", ""]);
        assert!(
            fs::metadata(folder.path(&folder.names()[0]))
                .unwrap()
                .modified()
                .unwrap()
                .elapsed()
                .unwrap()
                > 2 * DAY
        );
    }
}

#[test]
fn logging_goes_on_while_a_file_is_packed_and_a_close_waits_for_that() {
    let (folder, (began, beginnings), (leave, leaves)) =
        (Folder::new(), mpsc::channel(), mpsc::channel());
    folder.put("app.log", "{\"torn", DAY);
    let file =
        folder.app_log().max_size(1).archive_as("txt", Messages(began, leaves)).open().unwrap();
    let log = Logger::builder().transport("file", file).build().unwrap();
    log.info("one");
    assert_eq!(beginnings.recv().unwrap().as_deref(), Some("magic-jobs"));
    ["two", "three"].into_iter().for_each(|message| log.info(message));
    log.flush(Duration::from_secs(60)).unwrap();
    drop(leave);
    log.close(Duration::from_secs(60)).unwrap();
    assert_eq!(folder.contents()[..3], ["{\"torn\n", "one\n", "two\n"]);
}

#[test]
fn file_that_cannot_be_packed_stays_whole_is_reported_and_pushes_out_no_other() {
    let (folder, (began, _beginnings), (leave, leaves)) =
        (Folder::new(), mpsc::channel(), mpsc::channel());
    let mut file: FileTransport = folder
        .app_log()
        .max_size(4)
        .max_total_size(3)
        .archive_as("txt", Messages(began, leaves))
        .open()
        .unwrap();
    folder.put(&format!("{OLD}.txt"), "0\n", DAY);
    write(&mut file, "111\n2\n");
    leave.send(Err("no space".into())).unwrap();
    assert!(
        file.take_job().unwrap()()
            .unwrap_err()
            .to_string()
            .ends_with(".log, which stays: no space")
    );
    assert_eq!(folder.contents(), ["0\n", "111\n", "2\n"]);
}

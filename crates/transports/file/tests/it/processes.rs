//! Several processes on one file, and processes that are killed.

use std::{
    env,
    io::{self, BufRead, BufReader, Write},
    process::{self, Child, Command, Stdio},
    thread,
    time::Duration,
};

use magic_pipeline::{Diagnostic, DiagnosticKind, Logger};
use magic_transport_file::{Compression, Durability, FileBuilder, FileTransport};

use crate::support::{Folder, Framed, run_jobs};

const ROLE: &str = "MAGIC_TEST_CHILD";
const LONG: Duration = Duration::from_secs(60);

/// Starts the calling test again in `folder`, with `role` for it to find.
fn spawn(folder: &Folder, role: usize) -> Child {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args([thread::current().name().unwrap(), "--exact", "--nocapture", "--quiet"]);
    command
        .env(ROLE, role.to_string())
        .current_dir(&folder.0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    command.spawn().unwrap()
}

fn role() -> Option<usize> {
    env::var(ROLE).ok()?.parse().ok()
}

fn logger(file: FileBuilder) -> Logger {
    let builder = Logger::builder().transport("file", file.formatter(Framed).open().unwrap());
    let fail = |diagnostic: &Diagnostic<'_>| {
        if diagnostic.kind() != DiagnosticKind::Flush {
            _ = writeln!(io::stderr(), "{diagnostic}");
            process::abort();
        }
    };
    builder.diagnostics(fail).build().unwrap()
}

/// Some are longer than a page, and than what a pipe writes whole.
fn line(writer: usize, number: usize) -> String {
    format!("{writer} {number} {}.", "x".repeat(if number.is_multiple_of(50) { 9000 } else { 60 }))
}

/// Checks that each writer's lines are whole and in order, and counts them.
fn count_by_writer<'a>(lines: impl Iterator<Item = &'a str>, writers: usize) -> Vec<usize> {
    let mut counts = vec![0; writers];
    for found in lines {
        let writer =
            found.split(' ').next().and_then(|writer| writer.parse::<usize>().ok()).expect(found);
        assert_eq!(found, line(writer, counts[writer]));
        counts[writer] += 1;
    }
    counts
}

#[test]
fn processes_append_and_rotate_one_file_without_tearing_losing_or_repeating_a_line() {
    const LINES: usize = 3000;
    if let Some(writer) = role() {
        let durability = [Durability::Sync, Durability::Buffered][writer % 2];
        let file = FileTransport::builder("app.log").durability(durability);
        let log = logger(file.max_size("40 KB").compression(Compression::Zstd));
        io::read_to_string(io::stdin()).unwrap();
        (0..LINES).for_each(|number| log.info(line(writer, number)));
        return log.close(LONG).unwrap();
    }
    let folder = Folder::new();
    let mut children = Vec::from_iter((0..4).map(|writer| spawn(&folder, writer)));
    children.iter_mut().for_each(|child| drop(child.stdin.take()));
    children
        .into_iter()
        .for_each(|child| assert!(child.wait_with_output().unwrap().status.success()));

    let (names, files) = (folder.names(), folder.contents());
    assert!(
        names.len() > 50 && names[..names.len() - 1].iter().all(|name| name.ends_with(".log.zst")),
        "{names:?}"
    );
    let bodies = files
        .iter()
        .map(|file| file.strip_prefix("<\n").and_then(|rest| rest.strip_suffix(">\n")).unwrap());
    assert_eq!(count_by_writer(bodies.flat_map(str::lines), 4), [LINES; 4]);
}

#[test]
fn after_a_kill_during_rotation_or_compression_the_next_start_finds_every_written_record() {
    const KILLS: usize = 24;
    let options = |file: FileBuilder| {
        file.durability(Durability::Sync).max_size(600).compression(Compression::Gzip)
    };
    if let Some(writer) = role() {
        let log = logger(options(FileTransport::builder("app.log")));
        for number in 0.. {
            log.info(line(writer, number));
            writeln!(io::stdout(), "written").unwrap();
        }
    }
    let (folder, mut written, mut left_work) = (Folder::new(), Vec::new(), 0);
    for writer in 0..KILLS {
        let mut child = spawn(&folder, writer);
        let receipts = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut receipts = receipts.map(Result::unwrap).filter(|line| line == "written");
        let before = receipts.by_ref().take(10 + 3 * writer).count();
        child.kill().and_then(|()| child.wait()).unwrap();
        written.push(before + receipts.count());
        left_work += usize::from(
            folder.names().iter().any(|name| name != "app.log" && !name.ends_with(".gz")),
        );
    }
    assert!(left_work > 0, "no kill fell before the end of a compression");

    assert_eq!(run_jobs(&mut options(folder.app_log()).open().unwrap()), [""; 0]);
    let (names, files) = (folder.names(), folder.contents());
    assert!(names[..names.len() - 1].iter().all(|name| name.ends_with(".log.gz")), "{names:?}");
    // A kill can cut the one write that was under way.
    let found = count_by_writer(
        files.iter().flat_map(|file| file.lines()).filter(|line| line.ends_with('.')),
        KILLS,
    );
    assert!(
        found.iter().zip(&written).all(|(found, written)| (*written..=written + 1).contains(found)),
        "{found:?} {written:?}"
    );
}

//! A folder to ship in, a running shipper, and a collector.

use std::{
    fs::{self, File},
    io::Write,
    ops::Range,
    path::PathBuf,
    process::{Child, Command, Stdio},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
};

use magic_servers::{HttpServer, Reply, eventually};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::program::magiclog;

pub(crate) const TO_FILE: &str = "[transports.out]\ntype = 'file'\npath = 'out.log'\n";

/// A folder with a `ship.toml`.
pub(crate) struct Site {
    folder: TempDir,
    runs: AtomicUsize,
}

impl Site {
    pub(crate) fn new(config: &str) -> Self {
        let site = Self { folder: tempfile::tempdir().unwrap(), runs: AtomicUsize::new(0) };
        site.write("ship.toml", config);
        site
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub(crate) fn append(&self, name: &str, text: &str) {
        let mut file = File::options().append(true).create(true).open(self.path(name)).unwrap();
        file.write_all(text.as_bytes()).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// The whole lines of a file.
    pub(crate) fn records(&self, name: &str) -> Vec<Value> {
        let text = self.read(name);
        let lines = text.split_inclusive('\n').filter(|line| line.ends_with('\n'));
        lines.map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn wait_for_records(&self, count: usize) -> Vec<Value> {
        eventually(|| Some(self.records("out.log")).filter(|records| records.len() >= count))
    }

    /// Waits until the state file has a place this many bytes into a file.
    #[track_caller]
    pub(super) fn wait_for_place(&self, offset: usize) {
        eventually(|| self.has_place(offset).then_some(()));
    }

    pub(super) fn has_place(&self, offset: usize) -> bool {
        self.read("ship.toml.state").contains(&format!("\"v1:{offset}:"))
    }

    pub(super) fn start(&self, arguments: &str) -> Running {
        self.start_with(arguments, |command| command.stdin(Stdio::piped()))
    }

    pub(super) fn start_with(
        &self,
        arguments: &str,
        set: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Running {
        self.spawn(&format!("ship --config ship.toml {arguments}"), set)
    }

    /// Starts any command in the folder.
    pub(crate) fn spawn(
        &self,
        arguments: &str,
        set: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Running {
        let stderr = self.path(&format!("stderr{}", self.runs.fetch_add(1, Ordering::Relaxed)));
        let mut command = magiclog(arguments);
        command.current_dir(&self.folder).stderr(File::create(&stderr).unwrap());
        Running { child: set(&mut command).spawn().unwrap(), stderr }
    }

    /// The exit status and the messages of a run with this standard input.
    #[track_caller]
    pub(super) fn run(&self, arguments: &str, input: &str) -> (i32, String) {
        self.write("input", input);
        let input = File::open(self.path("input")).unwrap();
        self.start_with(arguments, |command| command.stdin(input)).end()
    }
}

/// Dropping it is `kill -9`.
pub(crate) struct Running {
    pub(crate) child: Child,
    stderr: PathBuf,
}

impl Running {
    pub(crate) fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    pub(crate) fn messages(&self) -> String {
        fs::read_to_string(&self.stderr).unwrap()
    }

    #[track_caller]
    pub(crate) fn wait_for_message(&self, part: &str) {
        eventually(|| self.messages().contains(part).then_some(()));
    }

    #[track_caller]
    pub(crate) fn end(mut self) -> (i32, String) {
        let status = eventually(|| self.child.try_wait().unwrap());
        (status.code().unwrap(), self.messages())
    }

    #[track_caller]
    pub(super) fn stop(self) -> (i32, String) {
        self.signal("TERM");
        self.end()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// An endpoint that rejects any batch with the word `poison`, and that can be down.
pub(super) struct Collector {
    pub(super) server: HttpServer,
    is_down: Arc<AtomicBool>,
    taken: Arc<Mutex<Vec<Value>>>,
}

impl Collector {
    pub(super) fn start() -> Self {
        let (is_down, taken) = <(Arc<AtomicBool>, Arc<Mutex<Vec<Value>>>)>::default();
        let collector =
            Self { server: HttpServer::start(), is_down: is_down.clone(), taken: taken.clone() };
        collector.server.answer(move |request| {
            let batch: Vec<Value> = serde_json::from_slice(&request.body).unwrap();
            if is_down.load(Ordering::SeqCst) {
                return Reply::status(503);
            } else if batch.iter().any(|record| record["message"] == "poison") {
                return Reply::status(400);
            }
            let is_gap = |record: &Value| record["tags"] == json!(["magic.gap"]);
            taken.lock().unwrap().extend(batch.into_iter().filter(|record| !is_gap(record)));
            Reply::ok()
        });
        collector
    }

    pub(super) fn config(&self, more: &str) -> String {
        format!("[transports.web]\ntype = 'http'\nurl = '{}'\n{more}\n", self.server.url("/"))
    }

    pub(super) fn set_down(&self, is_down: bool) {
        self.is_down.store(is_down, Ordering::SeqCst);
    }

    pub(super) fn taken(&self) -> Vec<Value> {
        self.taken.lock().unwrap().clone()
    }

    #[track_caller]
    pub(crate) fn wait_for_records(&self, count: usize) -> Vec<Value> {
        eventually(|| Some(self.taken()).filter(|taken| taken.len() >= count))
    }
}

/// MAGIC lines whose messages are these numbers.
pub(super) fn lines(numbers: Range<u32>) -> String {
    numbers.map(|number| line("info", &number.to_string())).collect()
}

pub(super) fn line(level: &str, message: &str) -> String {
    let id = format!("id-{message}");
    let record = json!({"id": id, "timestamp": 1_700_000_000_000_u64, "schemaVersion": "v1", "level": level, "message": message});
    format!("{record}\n")
}

pub(super) fn each<'a>(records: &'a [Value], member: &str) -> Vec<&'a str> {
    records.iter().map(|record| record[member].as_str().unwrap()).collect()
}

#[track_caller]
pub(super) fn assert_numbers(records: &[Value], numbers: Range<u32>) {
    assert_eq!(each(records, "message"), Vec::from_iter(numbers.map(|number| number.to_string())));
}

pub(super) const QUIET: (i32, String) = (0, String::new());

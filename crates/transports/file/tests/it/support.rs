//! A folder of log files, and driving a transport by hand.

use std::{
    fs::{self, File},
    io,
    path::PathBuf,
    time::{Duration, SystemTime},
};

use magic_core::{BoxError, ByteTransport, Chunk, Formatter, Level, Record, RecordMark, Timestamp};
use magic_transport_file::{FileBuilder, FileTransport};
use tempfile::TempDir;

pub(crate) const DAY: Duration = Duration::from_secs(86_400);

pub(crate) struct Folder(pub(crate) TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn app_log(&self) -> FileBuilder {
        FileTransport::builder(self.path("app.log"))
    }

    /// In the order that a shell would give them.
    pub(crate) fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// What each file holds, decompressed.
    pub(crate) fn contents(&self) -> Vec<String> {
        let read = |name: &String| {
            let file = File::open(self.path(name))?;
            match name.rsplit('.').next() {
                Some("gz") => io::read_to_string(flate2::read::GzDecoder::new(file)),
                Some("zst") => io::read_to_string(zstd::Decoder::new(file)?),
                _ => io::read_to_string(file),
            }
        };
        self.names().iter().map(|name| read(name).expect(name)).collect()
    }

    pub(crate) fn put(&self, name: &str, contents: impl AsRef<[u8]>, age: Duration) {
        fs::write(self.path(name), contents).unwrap();
        File::options()
            .append(true)
            .open(self.path(name))
            .unwrap()
            .set_modified(SystemTime::now() - age)
            .unwrap();
    }
}

/// Writes each line as a record, all in one chunk.
pub(crate) fn write(transport: &mut FileTransport, lines: &str) {
    let now = Timestamp::from(SystemTime::now()).as_millis();
    write_at(transport, &Vec::from_iter(lines.split_inclusive('\n').map(|line| (now, line))));
}

pub(crate) fn write_at(transport: &mut FileTransport, records: &[(i64, &str)]) {
    let (mut bytes, mut marks) = (String::new(), Vec::new());
    for (millis, line) in records {
        bytes.push_str(line);
        marks.push(RecordMark::new(bytes.len(), Timestamp::from_millis(*millis), Level::Info));
    }
    transport.write(Chunk::new(bytes.as_bytes(), &marks)).unwrap();
}

/// Runs the jobs that the transport hands over, and gives their failures.
pub(crate) fn run_jobs(transport: &mut FileTransport) -> Vec<String> {
    std::iter::from_fn(|| transport.take_job())
        .filter_map(|job| Some(job().err()?.to_string()))
        .collect()
}

/// Each message on a line, between `<` and `>` on lines of their own.
pub(crate) struct Framed;

impl Formatter for Framed {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        out.extend(record.message().text().bytes().chain(*b"\n"));
        Ok(())
    }

    fn header(&self, out: &mut Vec<u8>) {
        out.extend(b"<\n");
    }

    fn footer(&self, out: &mut Vec<u8>) {
        out.extend(b">\n");
    }
}

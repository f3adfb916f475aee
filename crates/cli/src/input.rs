//! The files that a command was given.

use std::{
    fs::File,
    io::{self, IsTerminal, Read},
    path::{Path, PathBuf},
};

use clap::Args;
use magic_reader::{MAX_EXPANSION, MAX_LINE_BYTES, Note, ReadError, Reader};

use crate::report::Report;

#[derive(Args)]
pub(crate) struct Input {
    /// Logs to read; with none, or for `-`, standard input
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,

    /// Skip, and report, any line longer than this
    #[arg(long, value_name = "BYTES", default_value_t = MAX_LINE_BYTES, help_heading = "Input")]
    pub(crate) max_line_bytes: usize,

    /// Stop reading a compressed file that unpacks to over 64 MiB and to this many times its size
    #[arg(long, value_name = "TIMES", default_value_t = MAX_EXPANSION, help_heading = "Input")]
    pub(crate) max_expansion: u64,
}

impl Input {
    /// The files, or `-` if there are none.
    pub(crate) fn paths(&self) -> Vec<&Path> {
        match &self.files[..] {
            [] => vec![Path::new("-")],
            files => files.iter().map(PathBuf::as_path).collect(),
        }
    }

    /// Explains the wait, if a person is about to be read from.
    pub(crate) fn note_terminal(&self, report: &Report) {
        if self.files.is_empty() && io::stdin().is_terminal() {
            report.note("reading standard input; name a file, or see --help");
        }
    }

    /// Each input that can be opened, with its name for messages.
    pub(crate) fn open(&self, path: &Path, report: &mut Report) -> Option<(String, Reader)> {
        self.note_terminal(report);
        let opened = if path == "-" { Ok(Reader::new(io::stdin())) } else { Reader::open(path) };
        let reader = opened
            .inspect_err(|error| {
                report.shortfall(format_args!("cannot open {}: {error}", path.display()));
            })
            .ok()?;
        Some((
            name(path),
            reader.max_line_bytes(self.max_line_bytes).max_expansion(self.max_expansion),
        ))
    }
}

/// What messages call the input at `path`.
pub(crate) fn name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

/// Tells of something that could not be read, and of the flag that would let it be.
pub(crate) fn report_failure(name: &str, error: &ReadError, report: &mut Report) {
    let remedy = match error {
        ReadError::TooLong { .. } => "; see --max-line-bytes",
        ReadError::Expands { .. } => "; see --max-expansion",
        _ => "",
    };
    report.shortfall(format_args!("{name}: {error}{remedy}"));
}

pub(crate) fn report_notes(name: &str, notes: &[Note], report: &Report) {
    notes.iter().for_each(|note| report.note(format_args!("{name}: {note}")));
}

/// The name of an input for messages, and its bytes as they are stored.
pub(crate) fn open_bytes(path: &Path) -> io::Result<(String, Box<dyn Read + Send>)> {
    let bytes: Box<dyn Read + Send> =
        if path == "-" { Box::new(io::stdin()) } else { Box::new(magic_reader::open_file(path)?) };
    Ok((name(path), bytes))
}

/// The text of a file that should be a few lines, such as a key.
pub(crate) fn read_small(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    magic_reader::text_bytes(File::open(path)?, MAX_EXPANSION)?
        .take(64 << 10)
        .read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

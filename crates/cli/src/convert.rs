//! The `convert` command.

use std::{
    fs::{self, File},
    io::{self, IsTerminal, Write},
    path::Path,
};

use magic_core::{BoxError, DocumentFormatter, MEMBERS, Record};
use magic_transport_console::Stream;
use same_file::Handle;

use crate::{
    arguments::{Convert, Format},
    formats, input,
    made_ids::MadeIds,
    progress::Progress,
    report::Report,
    scan::report_hidden_text,
};

/// Checks the arguments, and gives the format that they ask for.
pub(crate) fn prepare(options: &Convert) -> Result<Box<dyn DocumentFormatter>, BoxError> {
    let format = formats::choose(options)?;
    if options.to == Format::Parquet && output_path(options).is_none() && io::stdout().is_terminal()
    {
        return Err("Parquet is not for a terminal; name a file with -o".into());
    }
    let output = regular_file(output_path(options), Handle::stdout);
    let mut inputs = options.input.paths().into_iter().map(|path| (path != "-").then_some(path));
    if output.is_some() && inputs.any(|path| regular_file(path, Handle::stdin) == output) {
        return Err(
            "the output is also an input, which writing would destroy; name another file".into()
        );
    }
    Ok(format)
}

pub(crate) fn run(
    options: &Convert,
    format: Box<dyn DocumentFormatter>,
    report: &mut Report,
) -> io::Result<()> {
    let paths = options
        .include
        .iter()
        .chain(&options.exclude)
        .chain(options.rename.iter().map(|(path, _)| path));
    for path in paths.map(|path| path.trim()).filter(|path| *path != "$schema") {
        if !MEMBERS.contains(&path.split('.').next().unwrap_or_default()) {
            report.note(format_args!(
                "`{path}` is no member of a MAGIC record; a field would be `context.{path}`"
            ));
        }
    }
    let mut converter = Converter {
        format,
        path: output_path(options),
        file: None,
        is_begun: false,
        out: Vec::new(),
    };
    read(options, &mut converter, report)?;
    // A misspelt input must not cost the output of an earlier run.
    if !converter.is_begun && report.has_fallen_short() {
        return Ok(());
    }
    converter.begin()?;
    converter.format.finish(&mut converter.out).map_err(io::Error::other)?;
    converter.flush()
}

/// Converts file by file. What cannot be read is reported, and passed over.
fn read(options: &Convert, converter: &mut Converter<'_>, report: &mut Report) -> io::Result<()> {
    const RECORDS_A_STEP: u64 = 256;
    let (paths, filter) = (options.input.paths(), options.filters.query());
    let made_ids = MadeIds::new(&options.input);
    let mut progress = Progress::new(&paths, converter.path.is_none());
    let (mut earlier_bytes, mut records, mut hidden_text) = (0, 0, 0);
    for path in paths {
        let Some((name, mut reader)) = progress.aside(|| options.input.open(path, report)) else {
            continue;
        };
        loop {
            if !reader.has_line_ready() {
                converter.flush()?;
            }
            match reader.read_item() {
                Ok(Some(item)) => match (item.text().is_some(), made_ids.record(item)) {
                    (_, record) if filter.matches(&record) => converter.push(&record)?,
                    (is_text, _) => hidden_text += u64::from(is_text),
                },
                Ok(None) => break,
                Err(error) => {
                    converter.flush()?;
                    progress.aside(|| input::report_failure(&name, &error, report));
                }
            }
            records += 1;
            if records % RECORDS_A_STEP == 0 {
                progress.set(earlier_bytes + reader.bytes_read(), records);
            }
        }
        converter.flush()?;
        earlier_bytes += reader.bytes_read();
        progress.aside(|| input::report_notes(&name, reader.notes(), report));
    }
    progress.aside(|| report_hidden_text(hidden_text, report));
    Ok(())
}

fn output_path(options: &Convert) -> Option<&Path> {
    options.output.as_deref().filter(|path| *path != "-")
}

/// The file at `path`, or else behind a standard stream. Opening a named pipe would disturb it.
fn regular_file(path: Option<&Path>, stream: fn() -> io::Result<Handle>) -> Option<Handle> {
    match path {
        Some(path) => fs::metadata(path).ok()?.is_file().then(|| Handle::from_path(path).ok())?,
        None => stream()
            .ok()
            .filter(|handle| handle.as_file().metadata().is_ok_and(|file| file.is_file())),
    }
}

struct Converter<'a> {
    format: Box<dyn DocumentFormatter>,
    path: Option<&'a Path>,
    file: Option<File>,
    is_begun: bool,
    out: Vec<u8>,
}

impl Converter<'_> {
    fn begin(&mut self) -> io::Result<()> {
        if !std::mem::replace(&mut self.is_begun, true) {
            self.file = self
                .path
                .map(File::create)
                .transpose()
                .map_err(|error| self.naming_the_path(error))?;
            self.format.begin(&mut self.out).map_err(io::Error::other)?;
        }
        Ok(())
    }

    fn naming_the_path(&self, error: io::Error) -> io::Error {
        match self.path {
            Some(path) => io::Error::new(error.kind(), format!("{}: {error}", path.display())),
            None => error,
        }
    }

    fn push(&mut self, record: &Record<'_>) -> io::Result<()> {
        self.begin()?;
        self.format.push(record, &mut self.out).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        let written = match &mut self.file {
            Some(file) => file.write_all(&self.out),
            None => Stream::Stdout.write(&self.out),
        };
        self.out.clear();
        written.map_err(|error| self.naming_the_path(error))
    }
}

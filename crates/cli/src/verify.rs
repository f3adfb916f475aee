//! `magiclog verify`.

use std::{
    io::{self, BufRead, BufReader, IsTerminal, Write},
    path::{Path, PathBuf},
};

use magic_plugin_audit::{
    Checkpoint, FaultKind, PublicKey, SigningKey, Verified, Verifier, first_record,
};

use crate::{
    arguments::{Verify, text_or_file},
    input,
    report::Report,
};

/// A mistake names a key's file, and never repeats what may be a key itself.
pub(crate) fn keys(options: &Verify) -> Result<Vec<PublicKey>, String> {
    let parse = |given: &String| {
        let longest_word = given.split(|c: char| !c.is_ascii_alphanumeric()).map(str::len).max();
        let may_be_key =
            given.contains("-----") || longest_word >= Some(16) && !given.contains('.');
        if may_be_key && !Path::new(given).exists() {
            given.parse().map_err(|error| format!("--key names no file, and is a {error}"))
        } else {
            text_or_file(given).map_err(|problem| format!("--key {given}: {problem}"))
        }
    };
    options.key.iter().map(parse).collect()
}

pub(crate) fn run(
    Verify { mut files, checkpoint, partial, .. }: Verify,
    keys: Vec<PublicKey>,
    report: &mut Report,
) -> io::Result<()> {
    if files.is_empty() {
        if io::stdin().is_terminal() {
            report.note("reading standard input; name a file, or see --help");
        }
        files.push(PathBuf::from("-"));
    }
    let (has_key, reached) = (!keys.is_empty(), checkpoint.iter().map(Checkpoint::record).max());
    let verifier = keys.into_iter().fold(Verifier::new().partial(partial), Verifier::key);
    let mut verifier = checkpoint.into_iter().fold(verifier, Verifier::checkpoint);
    for path in in_order(files, report) {
        if let Err(error) = open(&path).and_then(|(name, input)| verifier.read(&name, input)) {
            // Without this file, a verdict could only mislead.
            report.shortfall(format_args!("cannot read {}: {error}", path.display()));
            return Ok(());
        }
    }
    match verifier.finish() {
        Ok(verified) => return print(&verified, has_key, reached),
        Err(fault) if fault.kind() == FaultKind::MissingStart => {
            report.shortfall(format_args!(
                "{fault}; if old files were removed on purpose, add --partial"
            ));
        }
        Err(fault) => report.shortfall(fault),
    }
    Ok(())
}

fn open(path: &Path) -> io::Result<(String, impl BufRead)> {
    let (name, bytes) = input::open_bytes(path)?;
    let text = magic_reader::text_bytes(bytes, magic_reader::MAX_EXPANSION)?;
    Ok((name, BufReader::with_capacity(64 << 10, text)))
}

/// By their first records, since rotated files are named in many ways. A pipe can be read only once, so with one
/// among them they stay as they were given.
fn in_order(mut files: Vec<PathBuf>, report: &Report) -> Vec<PathBuf> {
    if files.len() < 2 || files.iter().any(|path| path == "-" || !path.is_file()) {
        return files;
    }
    files.sort();
    files.dedup();
    let (mut numbered, mut first) = (Vec::new(), u64::MAX);
    for path in files.iter().rev() {
        // A pattern such as `audit*` takes in these too.
        let text = input::read_small(path).unwrap_or_default();
        if text.parse::<PublicKey>().is_ok() || text.parse::<SigningKey>().is_ok() {
            report.note(format_args!("{} is a key, and is passed over; see --key", path.display()));
        } else if text.parse::<Checkpoint>().is_ok() {
            report.note(format_args!(
                "{} is a checkpoint, and is passed over; see --checkpoint",
                path.display()
            ));
        } else if let Some(plain) =
            plain_form(path).filter(|plain| files.binary_search(plain).is_ok())
        {
            report.note(format_args!("{} is passed over for {}", path.display(), plain.display()));
        } else {
            // A file with no whole record goes before the one whose name follows.
            first = open(path)
                .and_then(|(_, input)| first_record(input))
                .ok()
                .flatten()
                .unwrap_or(first);
            numbered.push((first, path.clone()));
        }
    }
    numbered.sort();
    numbered.into_iter().map(|(_, path)| path).collect()
}

/// The file that `path` is being compressed from, or was when its writer was killed.
fn plain_form(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    let name = name.strip_suffix(".tmp").unwrap_or(name);
    Some(path.with_file_name(name.strip_suffix(".gz").or_else(|| name.strip_suffix(".zst"))?))
}

/// Says what was shown, and what was not.
fn print(verified: &Verified, has_key: bool, reached: Option<u64>) -> io::Result<()> {
    let (mut out, (first, last)) = (io::stdout().lock(), verified.numbers().into_inner());
    match verified.records() {
        1 => writeln!(out, "intact: record {first}")?,
        count => writeln!(out, "intact: {count} records, {first} to {last}")?,
    }
    let signatures = match verified.signed_records() {
        _ if has_key => "all are right",
        0 => "none, so anyone who can write the file could have made the chain",
        _ => "not checked; give --key",
    };
    writeln!(out, "signatures: {signatures}")?;
    match reached {
        Some(record) => writeln!(out, "end: nothing was cut off up to record {record}")?,
        None => writeln!(out, "end: not checked; give --checkpoint")?,
    }
    for (name, line) in verified.torn_lines() {
        let name = magic_core::visible(name);
        writeln!(
            out,
            "torn: {name}, line {line} is no record; the writer found it after a crash or a failed write"
        )?;
    }
    Ok(())
}

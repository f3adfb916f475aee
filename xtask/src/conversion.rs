//! Measures the peak memory of `magiclog convert` on a small input and on one ten times its size.

use std::{
    path::Path,
    process::{Command, Stdio},
    thread,
};

use anyhow::{Context, Result, ensure};

use crate::{
    magiclog, probe,
    records::{self, Kind},
};

const FORMATS: [&str; 8] = ["json", "plain", "csv", "xml", "yaml", "html", "markdown", "parquet"];
const SIZES: [usize; 2] = [100_000_000, 1_000_000_000];
const MAX_GROWTH: f64 = 1.15;

pub(crate) fn run() -> Result<()> {
    let magiclog = magiclog()?;
    println!(
        "| Format | Peak at 100 MB, MiB | Peak at 1 GB, MiB | Ratio | MB/s |\n|---|---|---|---|---|"
    );
    let mut grown = Vec::new();
    for format in FORMATS {
        let (small, _) = measure(&magiclog, format, SIZES[0])?;
        let (large, rate) = measure(&magiclog, format, SIZES[1])?;
        println!("| {format} | {small:.1} | {large:.1} | {:.2} | {rate:.0} |", large / small);
        grown.extend((large > small * MAX_GROWTH).then_some(format));
    }
    ensure!(grown.is_empty(), "memory grows more than {MAX_GROWTH} times for {grown:?}");
    Ok(())
}

/// The peak in MiB, and the megabytes of input a second.
fn measure(magiclog: &Path, format: &str, bytes: usize) -> Result<(f64, f64)> {
    let mut command = Command::new(magiclog);
    command.args(["convert", "--to", format]).stdin(Stdio::piped()).stdout(Stdio::null());
    let (usage, feeder) = probe::run(&mut command, |child| {
        let input = child.stdin.take()?;
        Some(thread::spawn(move || records::write(Kind::Unique, bytes, input)))
    })?;
    let fed = feeder.context("magiclog has no input")?.join();
    ensure!(fed.is_ok_and(|fed| fed.is_ok()), "converting to {format} left some input unread");
    Ok((usage.peak_mebibytes, bytes as f64 / 1e6 / usage.seconds))
}

//! Measures the peak memory of `magiclog convert` on a small input and on one ten times its size.

use std::{
    fs,
    io::{BufWriter, Write},
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

use crate::{built, cargo};

const FORMATS: [&str; 8] = ["json", "plain", "csv", "xml", "yaml", "html", "markdown", "parquet"];
const SIZES: [usize; 2] = [100_000_000, 1_000_000_000];
const MAX_GROWTH: f64 = 1.15;

pub(crate) fn run() -> Result<()> {
    cargo("build --release --locked --package magic-cli")?;
    println!(
        "| Format | Peak at 100 MB, MiB | Peak at 1 GB, MiB | Ratio | MB/s |\n|---|---|---|---|---|"
    );
    let mut grown = Vec::new();
    for format in FORMATS {
        let ((small, _), (large, rate)) = (measure(format, SIZES[0])?, measure(format, SIZES[1])?);
        println!("| {format} | {small:.1} | {large:.1} | {:.2} | {rate:.0} |", large / small);
        grown.extend((large > small * MAX_GROWTH).then_some(format));
    }
    ensure!(grown.is_empty(), "memory grows more than {MAX_GROWTH} times for {grown:?}");
    Ok(())
}

/// The peak in MiB, and the megabytes of input a second.
fn measure(format: &str, bytes: usize) -> Result<(f64, f64)> {
    let mut command = Command::new(built("release/magiclog")?);
    command.args(["convert", "--to", format]).stdin(Stdio::piped()).stdout(Stdio::null());
    let (start, mut child) = (Instant::now(), command.spawn()?);
    let input = child.stdin.take().context("magiclog has no input")?;
    let feeder = thread::spawn(move || feed(BufWriter::with_capacity(1 << 16, input), bytes));
    let mut peak = None;
    let status = loop {
        peak = peak_kibibytes(child.id()).or(peak);
        match child.try_wait()? {
            Some(status) => break status,
            None => thread::sleep(Duration::from_millis(2)),
        }
    };
    ensure!(
        status.success() && feeder.join().is_ok_and(|fed| fed.is_ok()),
        "converting to {format} failed"
    );
    let peak = peak.context("peak memory is measured on Linux only")?;
    Ok((peak / 1024.0, bytes as f64 / 1e6 / start.elapsed().as_secs_f64()))
}

fn peak_kibibytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

/// Every record has an id, a message and a key of its own, so that no table of values seen stays small.
fn feed(mut input: impl Write, bytes: usize) -> std::io::Result<()> {
    let (mut fed, mut n) = (0, 0u64);
    while fed < bytes {
        let (time, user) = (1_765_769_675_123 + n, n.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let error = r#","error":{"name":"QueryError","message":"no connection","cause":{"name":"io::Error","message":"refused"}}"#;
        let line = format!(
            r#"{{"id":"{time}-{n:013}","timestamp":{time},"schemaVersion":"v1","level":"info","message":"Request completed for {user:016x}","styles":[[0,17,"green.bold"],[22,38,"cyan"]],"service":"api","tags":["http"],"context":{{"status":200,"path":"/orders/{n}","user":{{"id":{user},"key{n}":true}}}},"metadata":{{"hostname":"web-1","pid":41}}{}}}"#,
            if n % 20 == 0 { error } else { "" },
        );
        writeln!(input, "{line}")?;
        (fed, n) = (fed + line.len() + 1, n + 1);
    }
    input.flush()
}

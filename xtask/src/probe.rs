//! What a program took to run, as Linux tells it.

use std::{
    fs,
    process::{Child, Command},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

const LINUX_ONLY: &str = "memory and processor time are measured on Linux only";
/// The unit of the times under `/proc`, whatever the kernel's own tick.
const TICKS_A_SECOND: f64 = 100.0;

#[derive(Clone, Copy)]
pub(crate) struct Usage {
    pub(crate) seconds: f64,
    /// Processor time over elapsed time.
    pub(crate) cores: f64,
    pub(crate) peak_mebibytes: f64,
}

/// Runs `command` to a successful end, having first given the process to `started`.
pub(crate) fn run<T>(
    command: &mut Command,
    started: impl FnOnce(&mut Child) -> T,
) -> Result<(Usage, T)> {
    let (ticks, start) = (children_ticks().context(LINUX_ONLY)?, Instant::now());
    let mut child = command.spawn().with_context(|| format!("cannot run {command:?}"))?;
    let (made, mut peak) = (started(&mut child), None);
    let status = loop {
        peak = peak_kibibytes(child.id()).or(peak);
        match child.try_wait()? {
            Some(status) => break status,
            None => thread::sleep(Duration::from_millis(2)),
        }
    };
    let seconds = start.elapsed().as_secs_f64();
    ensure!(status.success(), "{command:?} failed");
    let cores = (children_ticks().context(LINUX_ONLY)? - ticks) / TICKS_A_SECOND / seconds;
    let peak = peak.with_context(|| format!("{command:?} ended before it could be measured"))?;
    Ok((Usage { seconds, cores, peak_mebibytes: peak / 1024.0 }, made))
}

pub(crate) fn peak_kibibytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

/// The user and system time of the children that have ended: `cutime` and `cstime` in proc(5).
fn children_ticks() -> Option<f64> {
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    let after_name = stat.rsplit_once(')')?.1.split_whitespace();
    after_name.skip(13).take(2).map(|ticks| ticks.parse::<f64>().ok()).sum()
}

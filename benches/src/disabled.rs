//! What a disabled call costs, here and in `tracing`.

use std::{hint::black_box, io, process::Command, time::Instant};

use anyhow::{Result, ensure};
use magiclogger::Logger;
use tracing_subscriber::EnvFilter;

const CALLS: u32 = 2_000_000;
const TURNS: usize = 101;

/// Why the call is disabled, and the filter that makes it so.
pub(crate) const CASES: [(&str, &str); 2] =
    [("its level", "info"), ("its module", "info,other=debug")];

/// Nanoseconds a call: `tracing`'s, ours to the installed logger, and ours to a given one.
pub(crate) fn run_apart(filter: &str) -> Result<Vec<f64>> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["disabled", filter]);
    crate::trial::figures_from(command)
}

/// Prints those figures. The three take turns, and each is its median turn.
pub(crate) fn run_here(filter: &str) -> Result<()> {
    tracing_subscriber::fmt().with_env_filter(EnvFilter::new(filter)).with_writer(io::sink).init();
    let log = Logger::builder().filter(filter).diagnostics(|_| {}).build()?;
    let (_guard, child) = (log.install()?, log.with_context("request_id", "r-17"));

    // Eight call sites to a pass keep the loop's own cost and alignment out of the figure.
    macro_rules! timed {
        ($($call:tt)+) => {
            || {
                let start = Instant::now();
                for _ in 0..CALLS / 8 {
                    $($call)+; $($call)+; $($call)+; $($call)+; $($call)+; $($call)+; $($call)+; $($call)+;
                }
                start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS)
            }
        };
    }
    let contenders: [&dyn Fn() -> f64; 3] = [
        &timed!(tracing::debug!(ms = never(), "Request completed")),
        &timed!(magiclogger::debug!(ms = never(), "<green>Request completed</>")),
        &timed!(magiclogger::debug!(logger: child, ms = never(), "<green>Request completed</>")),
    ];
    let turns =
        Vec::from_iter((0..TURNS).map(|_| contenders.map(|contender| black_box(contender)())));
    ensure!(log.transports()[0].ledger().accepted() == 0, "a call was not disabled");
    for index in 0..contenders.len() {
        let mut figures = Vec::from_iter(turns.iter().map(|turn| turn[index]));
        figures.sort_by(f64::total_cmp);
        println!("{}", figures[TURNS / 2]);
    }
    Ok(())
}

#[inline(never)]
fn never() -> u64 {
    assert!(black_box(false), "a disabled call evaluated its argument");
    0
}

//! The repository's chores: `cargo xtask`. Its checks of the repository are this package's tests.

#![allow(clippy::print_stdout, clippy::print_stderr, reason = "this is a command for a terminal")]

mod conversion;
mod dashboard;
mod fetch;
mod gallery;
mod probe;
#[path = "../servers/src/programs.rs"]
#[allow(dead_code, reason = "magic-servers owns this file, and reads the rest of it")]
mod programs;
mod reading;
mod records;
mod svg;
mod web;

use std::{
    env,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

use anyhow::{Context, Result, ensure};

const USAGE: &str = "\
usage: cargo xtask test                   every test, doc examples included; fetches the servers first
       cargo xtask test unit              the tests that need no server
       cargo xtask test browser           the tests in Chromium
       cargo xtask web                    builds the example for the browser, into target/web
       cargo xtask web check              clippy, on what is built for the browser
       cargo xtask servers                only fetches the servers, into target/servers
       cargo xtask bench                  MagicLogger beside other loggers; fails if a target is missed
       cargo xtask bench parts            the criterion benchmarks of the parts
       cargo xtask bench plugins          redaction, sampling and rate limits; fails if a target is missed
       cargo xtask bench network          the network transports beside their bare drivers; fails if a target is missed
       cargo xtask bench convert          the memory of `magiclog convert`; fails unless it stays flat
       cargo xtask bench reading [MB]     `magiclog view` and a filter beside jq, on 1000 MB; fails if a target is missed
       cargo xtask bench dashboard [N]    `magiclog serve` with a million records, and then N million (10); fails if a target is missed
       cargo xtask gallery [THEME FILE]   a picture of the gallery example; by default the manual's";

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const TEST: &str = "test --workspace --all-features --locked --no-fail-fast";

fn main() -> ExitCode {
    let arguments = Vec::from_iter(env::args().skip(1));
    let done = match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["test"] => fetch::servers(&programs::ALL)
            .and_then(|()| web::build())
            .and_then(|_| cargo(&format!("{TEST} -- --include-ignored"))),
        ["test", "browser"] => fetch::servers(&[&programs::CHROMIUM])
            .and_then(|()| web::build())
            .and_then(|_| cargo(&format!("{TEST} --tests -- --include-ignored browser::"))),
        ["web"] => web::build().map(|site| println!("The example is in {}", site.display())),
        ["web", "check"] => web::check(),
        ["test", "unit"] => cargo(TEST),
        ["servers"] => fetch::servers(&programs::ALL),
        ["bench"] => cargo("run --release --locked --package magic-benches"),
        ["bench", "parts"] => cargo("bench --locked --package magic-benches"),
        ["bench", "plugins"] => cargo("run --release --locked --package magic-benches -- plugins"),
        ["bench", "network"] => fetch::servers(&[&programs::POSTGRES]).and_then(|()| {
            cargo("run --release --locked --package magic-benches --features network -- network")
        }),
        ["bench", "convert"] => conversion::run(),
        ["bench", "reading"] => reading::run(reading::MEGABYTES),
        ["bench", "reading", size] => size
            .parse()
            .context("the size is a number of megabytes, such as 100")
            .and_then(reading::run),
        ["bench", "dashboard"] => dashboard::run(10),
        ["bench", "dashboard", millions] => millions
            .parse()
            .context("the size is a number of millions, such as 2")
            .and_then(dashboard::run),
        ["gallery"] => gallery::run("dark", &Path::new(ROOT).join("docs/gallery.svg")),
        ["gallery", theme, file] => gallery::run(theme, file.as_ref()),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    done.inspect_err(|error| eprintln!("{error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn cargo_program() -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(ROOT);
    cargo
}

fn cargo(arguments: &str) -> Result<()> {
    let status = cargo_program().args(arguments.split(' ')).status().context("cannot run cargo")?;
    ensure!(status.success(), "`cargo {arguments}` failed");
    Ok(())
}

/// Builds `magiclog` for the benchmarks, which share the one build, and gives its path.
fn magiclog() -> Result<PathBuf> {
    cargo("build --release --locked --package magic-cli --features parquet")?;
    built("release/magiclog")
}

/// The path of a program that cargo has built, such as `release/magiclog`.
fn built(name: &str) -> Result<PathBuf> {
    let this = env::current_exe()?;
    let target = this.ancestors().nth(2).context("xtask is not in cargo's target folder")?;
    Ok(target.join(name).with_extension(env::consts::EXE_EXTENSION))
}

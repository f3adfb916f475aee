//! The repository's chores: `cargo xtask`. Its checks of the repository are this package's tests.

#![allow(clippy::print_stderr, reason = "this is a command for a terminal")]

use std::{
    env,
    process::{Command, ExitCode},
};

const USAGE: &str = "\
usage: cargo xtask test          every test, doc examples included
       cargo xtask bench         MagicLogger beside other loggers; fails if a target is missed
       cargo xtask bench parts   the criterion benchmarks of the parts";

fn main() -> ExitCode {
    let task = Vec::from_iter(env::args().skip(1)).join(" ");
    let arguments = match task.as_str() {
        "test" => "test --workspace --all-features --locked --no-fail-fast",
        "bench" => "run --release --locked --package magic-benches",
        "bench parts" => "bench --locked --package magic-benches",
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    match cargo
        .args(arguments.split(' '))
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
        .status()
    {
        Ok(status) if status.success() => ExitCode::SUCCESS,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("cannot run cargo: {error}");
            ExitCode::FAILURE
        }
    }
}

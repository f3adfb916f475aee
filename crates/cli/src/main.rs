//! `magiclog`, the command line for MAGIC logs.

mod arguments;
mod input;
mod report;
mod view;

use std::process::ExitCode;

use clap::Parser;

use crate::{
    arguments::{Arguments, Command},
    report::Report,
};

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let mut report = Report::default();
    let written = match arguments.command.unwrap_or(Command::View(arguments.view)) {
        Command::View(view) => view::run(&view, &mut report),
    };
    report.finish(written)
}

//! `magiclog`, the command line for MAGIC logs.

mod arguments;
mod completions;
mod convert;
mod emit;
mod filters;
mod formats;
mod input;
mod made_ids;
mod man;
mod progress;
mod report;
mod scan;
mod serve;
mod ship;
mod stats;
mod validate;
mod verify;
mod view;

use std::{env, process::ExitCode};

use crate::{
    arguments::{Arguments, Command},
    report::Report,
};

fn main() -> ExitCode {
    let arguments = Arguments::given();
    #[cfg(feature = "parquet")]
    magic_reader::hush_caught_panics();
    let mut report = Report::default();
    if let Some(name) = env::var_os("TZ").filter(|_| jiff::tz::TimeZone::try_system().is_err()) {
        report.note(format_args!(
            "the system knows no zone TZ={}, so times are in UTC",
            name.display()
        ));
    }
    let written = match arguments.command.unwrap_or(Command::View(arguments.view)) {
        Command::View(view) => match view.follows() {
            Ok(follows) => view::run(&view, follows, &mut report),
            Err(mistake) => return report.wrong_usage(mistake),
        },
        Command::Convert(options) => match convert::prepare(&options) {
            Ok(format) => convert::run(&options, format, &mut report),
            Err(mistake) => return report.wrong_usage(mistake),
        },
        Command::Stats(options) => stats::run(&options, &mut report),
        Command::Validate(options) => validate::run(&options, &mut report),
        Command::Completions(options) => completions::run(&options),
        Command::Man(options) => man::run(&options),
        Command::Emit(options) => match emit::run(&options, &mut report) {
            Ok(()) => Ok(()),
            Err(mistake) => return report.wrong_usage(mistake),
        },
        Command::Ship(options) => match ship::run(&options, &mut report) {
            Ok(()) => Ok(()),
            Err(mistake) => return report.wrong_usage(mistake),
        },
        Command::Serve(options) => match serve::run(&options, &mut report) {
            Ok(()) => Ok(()),
            Err(mistake) => return report.wrong_usage(mistake),
        },
        Command::Verify(options) => match verify::keys(&options) {
            Ok(keys) => verify::run(options, keys, &mut report),
            Err(mistake) => return report.wrong_usage(mistake),
        },
    };
    report.finish(written)
}

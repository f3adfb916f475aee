//! The program that shows a long output a screen at a time.

use std::{
    env,
    io::{self, Write},
    path::Path,
    process::{Child, Command, Stdio},
    sync::Arc,
};

use crate::report::Report;

pub(super) struct Pager(Child);

impl Pager {
    /// Nothing if the user wants none, or it cannot be started. Messages wait for its end, since it owns the screen.
    pub(super) fn start(report: &mut Report) -> Option<Self> {
        let chosen = ["MAGICLOG_PAGER", "PAGER"].into_iter().find_map(|name| env::var(name).ok());
        let line = chosen.as_deref().unwrap_or("less");
        let words = shlex::split(line).unwrap_or_else(|| vec![line.into()]);
        let (program, arguments) = words.split_first()?;
        let mut command = Command::new(program);
        if Path::new(program).file_stem().is_some_and(|name| name == "less") {
            command.arg("-R");
        }
        if env::var_os("LESS").is_none() {
            // Leave at once if one screen holds it all, and leave that on the terminal.
            command.env("LESS", "FRX");
        }
        match command.args(arguments).stdin(Stdio::piped()).spawn() {
            Ok(child) => {
                // Ctrl-C is the pager's. Were it to end this program, the pager and the shell would share the keys.
                _ = signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::default());
                report.hold();
                Some(Self(child))
            }
            Err(error) => {
                if chosen.is_some() {
                    report.note(format_args!("cannot start the pager `{line}`: {error}"));
                }
                None
            }
        }
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?.write_all(bytes)
    }

    pub(super) fn wait(mut self, report: &mut Report) {
        let status = self.0.wait();
        report.release();
        if let Some(code) = status.ok().and_then(|status| status.code()).filter(|code| *code != 0) {
            report.shortfall(format_args!("the pager failed with status {code}; see --no-pager"));
        }
    }
}

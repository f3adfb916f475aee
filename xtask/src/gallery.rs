//! Runs the gallery example on a terminal, and draws what that terminal shows.

use std::{fs, io::Read, path::Path};

use anyhow::{Context, Result, ensure};
use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use crate::{built, cargo, svg};

const ROWS: u16 = 60;
const COLUMNS: u16 = 100;

pub(crate) fn run(theme: &str, file: &Path) -> Result<()> {
    cargo("build --quiet --locked --example gallery --features terminal")?;
    let terminal =
        native_pty_system().openpty(PtySize { rows: ROWS, cols: COLUMNS, ..PtySize::default() })?;
    let mut command = CommandBuilder::new(built("debug/examples/gallery")?);
    command.arg(theme);
    command.env_clear();
    command.env("TERM", "xterm-256color");
    command.env("COLORTERM", "truecolor");
    let mut example = terminal.slave.spawn_command(command)?;
    drop(terminal.slave);
    let mut output = Vec::new();
    terminal.master.try_clone_reader()?.read_to_end(&mut output)?;
    ensure!(example.wait()?.success(), "the example failed: {}", String::from_utf8_lossy(&output));

    // The picture is of the first frame in which the bar is past its middle.
    let mut parser = vt100::Parser::new(ROWS.try_into()?, COLUMNS.try_into()?, 0);
    let mut pieces = output.split_inclusive(|byte| *byte == b'\r');
    let is_past_middle =
        |screen: String| (24..40).any(|done| screen.contains(&format!("% {done}/40")));
    let frame = pieces.find(|piece| {
        parser.process(piece);
        is_past_middle(parser.screen().contents())
    });
    frame.context("the example drew no progress bar")?;
    fs::write(file, svg::picture(parser.screen()))
        .with_context(|| format!("cannot write {}", file.display()))
}

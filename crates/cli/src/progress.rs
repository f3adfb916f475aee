//! A progress bar on standard error, for work that turns out to be long.

use std::{
    io::{self, IsTerminal},
    path::Path,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);

pub(crate) struct Progress {
    bar: ProgressBar,
    /// Until it is shown.
    due: Option<Instant>,
}

impl Progress {
    /// It is a bar if the size of every input is known. It is never shown among other output to a terminal.
    pub(crate) fn new(inputs: &[&Path], writes_stdout: bool) -> Self {
        let size = |path: &&Path| Some(path.metadata().ok().filter(|file| file.is_file())?.len());
        let total: Option<u64> = inputs.iter().map(size).sum();
        let template = match total {
            Some(_) => "{wide_bar:.cyan} {percent:>3}%  {msg}  {eta} left",
            None => "{spinner:.cyan} {msg}  {bytes}",
        };
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden())
            .with_style(
                ProgressStyle::with_template(template)
                    .unwrap_or_else(|_| ProgressStyle::default_bar()),
            )
            .with_finish(ProgressFinish::AndClear);
        let is_wanted =
            io::stderr().is_terminal() && !(writes_stdout && io::stdout().is_terminal());
        Self { bar, due: is_wanted.then(|| Instant::now() + DELAY) }
    }

    pub(crate) fn set(&mut self, bytes: u64, records: u64) {
        if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_position(bytes);
        self.bar.set_message(format!("{} records", indicatif::HumanCount(records)));
    }

    /// Takes it off the terminal while `tell` writes there.
    pub(crate) fn aside<R>(&self, tell: impl FnOnce() -> R) -> R {
        self.bar.suspend(tell)
    }
}

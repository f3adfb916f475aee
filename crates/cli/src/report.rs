//! What goes to standard error, and the exit status.

use std::{fmt::Display, io, process::ExitCode, sync::Mutex};

use magic_core::visible;
use magic_transport_console::Stream;

#[derive(Default)]
pub(crate) struct Report {
    fell_short: bool,
    /// The messages that wait, while a pager has the screen.
    held: Option<Mutex<String>>,
}

impl Report {
    /// Tells of something that leaves the result whole.
    pub(crate) fn note(&self, message: impl Display) {
        let line = format!("magiclog: {}\n", visible(&message.to_string()));
        match self.held.as_ref().and_then(|held| held.lock().ok()) {
            Some(mut held) => held.push_str(&line),
            None => tell(&line),
        }
    }

    /// Keeps messages back until [`Self::release`].
    pub(crate) fn hold(&mut self) {
        self.held.get_or_insert_default();
    }

    pub(crate) fn release(&mut self) {
        tell(&self.held.take().and_then(|held| held.into_inner().ok()).unwrap_or_default());
    }

    /// Tells of something that is missing from the result.
    pub(crate) fn shortfall(&mut self, message: impl Display) {
        self.fell_short = true;
        self.note(message);
    }

    /// Sets the exit status, for a shortfall that the output tells of, or that no reader is left for.
    pub(crate) fn fall_short(&mut self) {
        self.fell_short = true;
    }

    /// Tells of a mistake in the arguments, before any work is done.
    pub(crate) fn wrong_usage(self, message: impl Display) -> ExitCode {
        self.note(message);
        ExitCode::from(2)
    }

    pub(crate) fn has_fallen_short(&self) -> bool {
        self.fell_short
    }

    /// A reader that has seen enough, such as `head`, is no failure.
    pub(crate) fn finish(mut self, written: io::Result<()>) -> ExitCode {
        if let Some(error) = written.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe)
        {
            self.shortfall(format_args!("cannot write the output: {error}"));
        }
        ExitCode::from(u8::from(self.fell_short))
    }
}

fn tell(text: &str) {
    // With standard error broken there is no one left to tell.
    _ = Stream::Stderr.write(text.as_bytes());
}

//! The standard streams, and what the terminal behind one can do.

use std::{
    env,
    io::{self, ErrorKind, IsTerminal, Write},
    thread,
    time::Duration,
};

use anstream::AutoStream;
use magic_core::ColorDepth;

/// Whether to use colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorChoice {
    /// On a terminal whose `TERM` is not `dumb`, unless `NO_COLOR` is set or `CLICOLOR` is `0`; and
    /// anywhere if `CLICOLOR_FORCE` is set and `NO_COLOR` is not.
    #[default]
    Auto,
    /// Whatever the stream and the environment.
    Always,
    /// No escape sequences at all.
    Never,
}

/// A standard stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Standard output.
    Stdout,
    /// Standard error.
    Stderr,
}

impl Stream {
    /// The colours to use on this stream. How many a terminal has comes from `COLORTERM` and `TERM`.
    pub fn color_depth(self, choice: ColorChoice) -> ColorDepth {
        let wanted = || match self {
            Self::Stdout => AutoStream::choice(&io::stdout()),
            Self::Stderr => AutoStream::choice(&io::stderr()),
        };
        let has_color = match choice {
            ColorChoice::Auto => wanted() != anstream::ColorChoice::Never,
            choice => choice == ColorChoice::Always,
        };
        // A Windows console shows escape sequences as text until it is told not to.
        let is_refused =
            || anstyle_query::windows::enable_ansi_colors() == Some(false) && self.is_terminal();
        let term = env::var("TERM").unwrap_or_default();
        if !has_color || is_refused() {
            ColorDepth::None
        } else if anstyle_query::truecolor() || term.ends_with("-direct") || cfg!(windows) {
            ColorDepth::TrueColor
        } else if term.contains("256color") {
            ColorDepth::Ansi256
        } else {
            ColorDepth::Ansi16
        }
    }

    /// The present width of the terminal in columns, if the stream is one.
    pub fn width(self) -> Option<usize> {
        self.size().map(|(columns, _)| columns)
    }

    pub(crate) fn size(self) -> Option<(usize, usize)> {
        let size = cfg_select! {
            any(unix, windows) => {
                match self {
                    Self::Stdout => terminal_size::terminal_size_of(io::stdout()),
                    Self::Stderr => terminal_size::terminal_size_of(io::stderr()),
                }
            }
            _ => terminal_size::terminal_size(),
        };
        size.map(|(width, height)| (width.0.into(), height.0.into()))
    }

    /// Writes all of `bytes` under the stream's lock, and flushes. It waits at a full pipe, even
    /// one that another process made non-blocking.
    ///
    /// # Errors
    ///
    /// Fails if the stream does, as when its reader has gone.
    pub fn write(self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Stdout => write_patiently(&mut io::stdout().lock(), bytes),
            Self::Stderr => write_patiently(&mut io::stderr().lock(), bytes),
        }
    }

    /// Holds the stream's lock, which a thread may take again, while `work` runs.
    pub(crate) fn locked<R>(self, work: impl FnOnce() -> R) -> R {
        let _lock = match self {
            Self::Stdout => (Some(io::stdout().lock()), None),
            Self::Stderr => (None, Some(io::stderr().lock())),
        };
        work()
    }

    /// A handle of its own for the stream, which is written without the stream's lock. A kept one would
    /// miss it when the program redirects the stream, as a daemon does.
    pub(crate) fn duplicate(self) -> io::Result<std::fs::File> {
        #[cfg(unix)]
        fn own(stream: impl std::os::fd::AsFd) -> io::Result<std::fs::File> {
            Ok(stream.as_fd().try_clone_to_owned()?.into())
        }
        // Written as a file, a Windows console would take UTF-8 for its own code page.
        #[cfg(not(unix))]
        fn own<S>(_: S) -> io::Result<std::fs::File> {
            Err(ErrorKind::Unsupported.into())
        }
        match self {
            Self::Stdout => own(io::stdout()),
            Self::Stderr => own(io::stderr()),
        }
    }

    /// Like [`Stream::write`], but takes the stream's lock only where there is no way round it.
    pub(crate) fn write_unlocked(self, bytes: &[u8]) -> io::Result<()> {
        match self.duplicate() {
            Ok(mut own) => write_patiently(&mut own, bytes),
            Err(_) => self.write(bytes),
        }
    }

    pub(crate) fn is_terminal(self) -> bool {
        match self {
            Self::Stdout => io::stdout().is_terminal(),
            Self::Stderr => io::stderr().is_terminal(),
        }
    }
}

pub(crate) fn write_patiently(out: &mut impl Write, mut bytes: &[u8]) -> io::Result<()> {
    loop {
        let step =
            if bytes.is_empty() { out.flush().map(|()| None) } else { out.write(bytes).map(Some) };
        match step {
            Ok(None) => return Ok(()),
            Ok(Some(0)) => return Err(ErrorKind::WriteZero.into()),
            Ok(Some(count)) => bytes = &bytes[count..],
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                thread::sleep(Duration::from_millis(1))
            }
            Err(error) => return Err(error),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes two bytes at a time, and in between is full or interrupted.
    #[derive(Default)]
    struct Pipe {
        bytes: Vec<u8>,
        calls: usize,
    }

    impl Write for Pipe {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.flush()?;
            self.bytes.write(&bytes[..bytes.len().min(2)])
        }

        fn flush(&mut self) -> io::Result<()> {
            self.calls += 1;
            match self.calls % 3 {
                1 => Err(ErrorKind::WouldBlock.into()),
                2 => Err(ErrorKind::Interrupted.into()),
                _ => Ok(()),
            }
        }
    }

    #[test]
    fn full_pipe_and_short_writes_lose_and_repeat_no_byte() {
        let mut pipe = Pipe::default();
        write_patiently(&mut pipe, b"a line\n").unwrap();
        assert_eq!(pipe.bytes, b"a line\n");
    }
}

//! Why a logger could not be built or installed.

use std::{error::Error, fmt, io, ops::RangeInclusive};

/// Why a logger could not be built or installed.
#[non_exhaustive]
pub enum SetupError {
    /// No transport was added, and there is no console to fall back on.
    NoTransport,
    /// Two transports have one name.
    #[non_exhaustive]
    DuplicateTransport {
        /// That name.
        name: String,
    },
    /// An option has a value that it cannot take.
    #[non_exhaustive]
    OutOfRange {
        /// The name of the option.
        option: &'static str,
        /// The value that it was given.
        value: usize,
        /// The values that it takes.
        allowed: RangeInclusive<usize>,
    },
    /// The system would not start a thread.
    #[non_exhaustive]
    Thread {
        /// The system's reason.
        source: io::Error,
    },
    /// The process already has a global logger.
    AlreadyInstalled,
}

impl fmt::Display for SetupError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoTransport => f.write_str(
                "the logger has no transport; add one with `.transport(name, value)`, or switch on \
                 the `console` feature of `magiclogger`",
            ),
            Self::DuplicateTransport { name } => {
                write!(f, "two transports are named `{name}`; give each a name of its own")
            }
            Self::OutOfRange { option, value, allowed } => {
                write!(
                    f,
                    "`{option}` is {value}; choose from {} to {}",
                    allowed.start(),
                    allowed.end()
                )
            }
            Self::Thread { .. } => f.write_str(
                "cannot start the logger's thread; check the process's limit on threads",
            ),
            Self::AlreadyInstalled => f.write_str(
                "a global logger is already installed; call `install` or `init` only once",
            ),
        }
    }
}

/// Shows the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for SetupError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for SetupError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        if let Self::Thread { source } = self { Some(source) } else { None }
    }
}

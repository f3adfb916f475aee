//! Why a line could not be read.

use std::{error::Error, fmt, io};

/// A line that could not be read.
#[derive(Debug)]
#[non_exhaustive]
pub enum ReadError {
    /// The line is over the limit, and was skipped. Reading goes on after it.
    #[non_exhaustive]
    TooLong {
        /// The number of the line, from 1.
        line: u64,
        /// The limit.
        max_bytes: usize,
    },
    /// The input failed. Nothing more is read from it.
    #[non_exhaustive]
    Io {
        /// The number of the line, from 1.
        line: u64,
        /// The system's reason. It is in the message, so it is not also the error's `source`.
        cause: io::Error,
    },
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLong { line, max_bytes } => {
                write!(f, "line {line} is over the limit of {max_bytes} bytes, and was skipped")
            }
            Self::Io { line, cause } => write!(f, "cannot read line {line}: {cause}"),
        }
    }
}

impl Error for ReadError {}

//! Why a line could not be read.

use std::{error::Error, fmt, io};

use magic_core::visible;

use crate::unpack::Expands;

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
    /// A row of a table, or an element of XML, is no record and was skipped. Reading goes on after it.
    #[non_exhaustive]
    Damaged {
        /// Where it is, such as `line 7` or `rows 10 to 19`.
        place: String,
        /// What is wrong with it. This may quote the input.
        cause: String,
    },
    /// The input failed. Nothing more is read from it.
    #[non_exhaustive]
    Io {
        /// The number of the line, from 1.
        line: u64,
        /// The system's reason. It is in the message, so it is not also the error's `source`.
        cause: io::Error,
    },
    /// The input is compressed, and grows past the limit. Nothing more is read from it.
    #[non_exhaustive]
    Expands {
        /// The number of the line, from 1.
        line: u64,
        /// The limit.
        max_expansion: u64,
    },
    /// The input cannot be opened, or is of a kind that cannot be read. Nothing more is read from it.
    #[non_exhaustive]
    Unreadable {
        /// The reason, which is the message.
        cause: io::Error,
    },
}

impl ReadError {
    pub(crate) fn io(line: u64, cause: io::Error) -> Self {
        match cause.downcast() {
            Ok(Expands(max_expansion)) => Self::Expands { line, max_expansion },
            Err(cause) => Self::Io { line, cause },
        }
    }

    pub(crate) fn unreadable(cause: io::Error) -> Self {
        Self::Unreadable { cause }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLong { line, max_bytes } => {
                write!(f, "line {line} is over the limit of {max_bytes} bytes, and was skipped")
            }
            Self::Damaged { place, cause } => {
                write!(f, "skipped {}: {}", visible(place), visible(cause))
            }
            Self::Io { line, cause } => write!(f, "cannot read line {line}: {cause}"),
            Self::Expands { line, max_expansion } => {
                write!(f, "stopped at line {line}: {}", Expands(*max_expansion))
            }
            Self::Unreadable { cause } => cause.fmt(f),
        }
    }
}

impl Error for ReadError {}

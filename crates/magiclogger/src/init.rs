//! The whole set-up in one line.

use crate::{Guard, Logger, SetupError};

/// Installs a logger that writes to standard error: pretty on a terminal, JSON elsewhere. In a browser it
/// writes to the console.
///
/// Its levels are those of the first of `MAGIC_LOG`, `RUST_LOG` and `LOG_LEVEL` that is set, such as
/// `debug,hyper=warn`, or else `info`. A part that cannot be read is ignored, with a warning on standard
/// error that names it.
///
/// # Errors
///
/// Fails if a logger is already installed.
pub fn init() -> Result<Guard, SetupError> {
    Logger::builder().build()?.install()
}

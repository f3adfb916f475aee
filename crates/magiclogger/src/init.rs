//! The whole set-up in one line.

use std::env;

use magic_pipeline::__private::warn_of_setup;

use crate::{Guard, Level, Logger, SetupError};

/// Installs a logger that writes to standard error: pretty on a terminal, JSON elsewhere.
///
/// Its level is that of the first of `MAGIC_LOG`, `RUST_LOG` and `LOG_LEVEL` that is set, or else
/// `info`. The value is a level's name. Anything else in it is ignored, with a warning on standard
/// error that names it.
///
/// # Errors
///
/// Fails if a logger is already installed.
pub fn init() -> Result<Guard, SetupError> {
    let setting = ["MAGIC_LOG", "RUST_LOG", "LOG_LEVEL"]
        .into_iter()
        .find_map(|name| Some((name, env::var_os(name).filter(|value| !value.is_empty())?)));
    let (name, value) = setting.unwrap_or_default();
    let (mut level, mut warnings) = (Level::Info, Vec::new());
    for item in value.to_string_lossy().split(',').filter(|item| !item.trim().is_empty()) {
        match item.parse() {
            Ok(named) => level = named,
            Err(error) => warnings.push(format!("in {name}, {error}")),
        }
    }
    let logger = Logger::builder().level(level).build()?;
    warnings
        .iter()
        .for_each(|warning| warn_of_setup(&logger, &format!("{warning} (logging at {level})")));
    logger.install()
}

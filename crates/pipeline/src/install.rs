//! The global logger.

use std::{
    panic::{self, Location, PanicHookInfo},
    sync::OnceLock,
    thread,
};

use magic_core::{CallSite, Level, Object, Style};
use magic_delivery::support::run_apart;

use crate::{
    Logger, SetupError,
    call::Call,
    capture::{ErrorSource, Fields, Message, Tags},
    wiring,
};

static GLOBAL: OnceLock<Logger> = OnceLock::new();

/// The installed logger.
#[inline]
pub fn global() -> Option<&'static Logger> {
    GLOBAL.get()
}

impl Logger {
    /// Makes this the logger of every macro call without a `logger:`, for the rest of the process.
    ///
    /// From now on a panic is logged as a fatal record and flushed, before the earlier panic hook
    /// runs. With `magiclogger`'s `log` feature, the `log` crate's records come here too.
    ///
    /// # Errors
    ///
    /// Fails if a logger is already installed.
    pub fn install(&self) -> Result<Guard, SetupError> {
        GLOBAL.set(self.clone()).map_err(|_| SetupError::AlreadyInstalled)?;
        wiring::connect_bridges(self);
        // The hook cannot be changed during a panic.
        if !thread::panicking() {
            let (logger, earlier) = (self.clone(), panic::take_hook());
            panic::set_hook(Box::new(move |info| {
                log_panic(&logger, info);
                earlier(info);
            }));
        }
        Ok(Guard(self.clone()))
    }
}

fn log_panic(logger: &Logger, info: &PanicHookInfo<'_>) {
    // The panic of one of the logger's own transports or plugins is caught and reported as that.
    if logger.pipeline.delivery.enter().is_none() {
        return logger.pipeline.settle();
    }
    let message = Style::new().red().bold().paint("Panicked:")
        + " "
        + info.payload_as_str().unwrap_or("no message");
    let location = info.location().unwrap_or(Location::caller());
    let mut fields = Object::new();
    fields.insert("thread", thread::current().name().map(str::to_owned));
    fields.insert("location", location.to_string());
    let (logger, file, line) = (logger.clone(), location.file().to_owned(), location.line());
    // Inside the hook, a transport's panic could not be caught, and would abort the process.
    run_apart(logger.pipeline.settings.flush_timeout, move || {
        logger.submit_without_exit(&Call {
            site: &CallSite::new("", &file, line),
            level: Level::Fatal,
            tags: &[Tags::One("panic")],
            error: ErrorSource::None,
            fields: Fields::Ready(&fields),
            message: Message::Ready(&message),
        });
    });
}

/// Flushes the installed logger when dropped. The logger stays installed.
#[derive(Debug)]
#[must_use = "keep the guard until `main` ends: `let _guard = ...`"]
pub struct Guard(Logger);

impl Guard {
    /// The installed logger.
    pub fn logger(&self) -> &Logger {
        &self.0
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        let pipeline = &self.0.pipeline;
        pipeline.report_flush(self.0.flush(pipeline.settings.flush_timeout));
    }
}

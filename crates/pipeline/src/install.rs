//! The global logger.

use std::{
    borrow::Cow,
    panic::{self, Location, PanicHookInfo},
    sync::OnceLock,
    thread,
};

use magic_core::{CallSite, Field, Level, Style, Value};
use magic_delivery::{
    AfterSignal, Submission,
    support::{is_contained, run_apart, watch_signals},
};

use crate::{
    Logger, Scope, SetupError,
    bridge::are_related,
    call::Call,
    capture::{ErrorSource, Fields, MessageSource, Tags},
    plugin_panic,
    scope::{self, scoped_logger},
    wiring,
};

static GLOBAL: OnceLock<Logger> = OnceLock::new();

/// The logger in scope, or else the installed one.
#[inline]
pub fn current() -> Option<Cow<'static, Logger>> {
    scoped_logger().map(Cow::Owned).or_else(|| GLOBAL.get().map(Cow::Borrowed))
}

/// What became of a call that names no logger, and that none wanted.
pub fn refusal() -> Submission {
    if current().is_some() { Submission::Filtered } else { Submission::Closed }
}

/// The global logger.
impl Logger {
    /// The installed logger.
    pub fn global() -> Option<&'static Self> {
        GLOBAL.get()
    }

    /// The logger of a macro call that names none: that of the [`Scope`], or else the installed one, or
    /// else a [no-op](Logger::noop).
    #[doc(alias = "from_context")]
    pub fn current() -> Self {
        current().map_or_else(Self::noop, Cow::into_owned)
    }

    /// Makes this the logger of every macro call without a `logger:` or a [`Scope`], for the rest of
    /// the process.
    ///
    /// From now on a panic is logged as a fatal record and flushed, before the earlier panic hook
    /// runs. With `magiclogger`'s `log` and `tracing` features, those crates' records come here too.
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
                if !plugin_panic::claim(info.location()) {
                    log_panic(&logger, info);
                    magic_core::visual::with_shared_overlay(|bars| bars.clear());
                    earlier(info);
                }
            }));
        }
        Ok(Guard(self.clone()))
    }
}

fn log_panic(installed: &Logger, info: &PanicHookInfo<'_>) {
    // The panic of a value or a transport is about to be caught, and reported as that.
    if cfg!(panic = "unwind") && is_contained() {
        return;
    }
    if installed.family().delivery.enter().is_none() {
        // The earlier hook has nowhere to print.
        #[cfg(target_os = "unknown")]
        magic_delivery::support::warn(&info.to_string());
        return installed.settle();
    }
    let message = Style::new().red().bold().paint("Panicked:")
        + " "
        + info.payload_as_str().unwrap_or("no message");
    let location = info.location().unwrap_or(Location::caller());
    let (place, file, line) = (location.to_string(), location.file().to_owned(), location.line());
    let scope = scope::current();
    let origin = cfg_select! {
        target_os = "unknown" => ("stack", magic_delivery::support::call_stack()),
        _ => ("thread", thread::current().name().map(str::to_owned)),
    };
    let scoped =
        scope.as_ref().and_then(Scope::logger).filter(|scoped| are_related(scoped, installed));
    let logger = scoped.unwrap_or(installed).clone();
    // Inside the hook, a transport's panic could not be caught, and would abort the process.
    run_apart(installed.family().settings.flush_timeout, move || {
        let fields = vec![
            Field::new(origin.0, origin.1.map_or(Value::Null, Value::from)),
            Field::new("location", place),
        ];
        let call = Call {
            site: &CallSite::new("", &file, line),
            level: Level::Fatal,
            tags: &[Tags::List(&[Cow::Borrowed("panic")])],
            error: ErrorSource::None,
            fields: Fields::Ready(&fields.into()),
            message: MessageSource::Ready(&message),
            options: None,
        };
        let submit = || _ = call.submit_without_exit(&logger, None);
        // A browser runs this on the thread that has the scope.
        match scope.filter(|_| !cfg!(target_os = "unknown")) {
            Some(scope) => scope.run(submit),
            None => submit(),
        }
    });
}

/// Flushes the installed logger when dropped, records that a pause holds included. The logger stays
/// installed.
#[derive(Debug)]
#[must_use = "keep the guard until `main` ends: `let _guard = ...`"]
pub struct Guard(Logger);

impl Guard {
    /// The installed logger.
    pub fn logger(&self) -> &Logger {
        &self.0
    }

    /// Flushes at SIGINT and SIGTERM too, for the rest of the process. A signal that the process was
    /// started to ignore stays ignored.
    ///
    /// ```
    /// # #[cfg(unix)] {
    /// use magic_pipeline::{AfterSignal, Logger};
    ///
    /// # let log = Logger::noop();
    /// let _guard = log.install()?.flush_on_signals(AfterSignal::Exit)?;
    /// # }
    /// # Ok::<(), magic_pipeline::SetupError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails on a system other than Unix, or one that has no thread or pipe to give.
    #[doc(alias("auto_flush", "auto_shutdown"))]
    pub fn flush_on_signals(self, after: AfterSignal) -> Result<Self, SetupError> {
        let logger = self.0.clone();
        watch_signals(after, move || logger.family().save_last_words())
            .map_err(|source| SetupError::Signals { source })?;
        Ok(self)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // A page goes on after its `main`, and nothing could be waited for.
        if cfg!(target_os = "unknown") {
            return;
        }
        let family = self.0.family();
        let timeout = family.write_out_within(family.settings.flush_timeout);
        family.report_shortfall(self.0.flush_quietly(magic_delivery::Delivery::secure, timeout));
    }
}

//! A logger whose lines a test can read.

use std::{
    sync::{Arc, LazyLock, Mutex},
    time::Duration,
};

use magic_core::{BoxError, Record, Transport};
use magic_pipeline::{Builder, Logger};
use serde_json::Value;

/// Longer than any test takes, so that only a hang reaches it.
pub(crate) const LONG: Duration = Duration::from_secs(60);

/// Keeps the lines that a logger writes, or the diagnostics that it reports.
#[derive(Clone, Default)]
pub(crate) struct Capture(Arc<Mutex<Vec<String>>>);

impl Transport for Capture {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        self.0.lock().unwrap().push(record.to_json());
        Ok(())
    }
}

impl Capture {
    pub(crate) fn take_text(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }

    /// The lines since the last call.
    pub(crate) fn take(&self) -> Vec<Value> {
        self.take_text().iter().map(|line| checked(line)).collect()
    }

    #[track_caller]
    pub(crate) fn only(&self) -> Value {
        let [line] = <[Value; 1]>::try_from(self.take()).unwrap();
        line
    }

    /// What each line has at a JSON pointer.
    pub(crate) fn each(&self, pointer: &str) -> Vec<Value> {
        self.take().iter().map(|line| line.pointer(pointer).cloned().unwrap_or_default()).collect()
    }

    pub(crate) fn messages(&self) -> Vec<String> {
        self.take().iter().map(|line| line["message"].as_str().unwrap().to_owned()).collect()
    }

    /// The only line's message, as markup.
    #[track_caller]
    pub(crate) fn markup(&self) -> String {
        Record::from_json(&self.only().to_string()).unwrap().message().to_markup()
    }
}

/// A line as an independent parser reads it, once it has met the published schema.
pub(crate) fn checked(line: &str) -> Value {
    static SCHEMA: LazyLock<jsonschema::Validator> = LazyLock::new(|| {
        jsonschema::validator_for(&serde_json::from_str(magic_core::JSON_SCHEMA).unwrap()).unwrap()
    });
    let json = serde_json::from_str(line).unwrap();
    assert_eq!(SCHEMA.iter_errors(&json).map(|error| error.to_string()).next(), None, "{line}");
    json
}

pub(crate) fn logger() -> (Logger, Capture) {
    let (logger, lines, _) = logger_from(Logger::builder());
    (logger, lines)
}

/// The logger, its lines and its diagnostics.
pub(crate) fn logger_from(builder: Builder) -> (Logger, Capture, Capture) {
    let (lines, diagnostics) = (Capture::default(), Capture::default());
    let heard = diagnostics.clone();
    let builder = builder.read_env(false).diagnostics(move |diagnostic| {
        heard.0.lock().unwrap().extend(diagnostic.is_fault().then(|| diagnostic.to_string()))
    });
    (builder.transport("capture", lines.clone()).build().unwrap(), lines, diagnostics)
}

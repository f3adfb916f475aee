//! Shows MagicLogger's records in a browser's console, with their styles. It is empty on any target but
//! `wasm32-unknown-unknown`.
//!
//! ```
//! # #[cfg(target_os = "unknown")]
//! let console = magic_transport_browser_console::BrowserConsoleTransport::new();
//! ```
//!
//! # Guarantees
//!
//! - A record is one call of `console.debug`, `info`, `warn` or `error`, and a table one of `console.table` too.
//! - No text of a record is taken for a format, and no name of a style reaches the CSS.
//! - A console that throws costs a counted record.

#![cfg(target_os = "unknown")]

mod line;
mod objects;

use std::{fmt, sync::Arc};

use js_sys::Array;
use magic_core::{BoxError, DefaultTheme, Level, Record, Theme, Transport, Value, visual};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_namespace = console)]
extern "C" {
    #[wasm_bindgen(catch, variadic)]
    fn debug(arguments: &Array) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, variadic)]
    fn info(arguments: &Array) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, variadic)]
    fn warn(arguments: &Array) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, variadic)]
    fn error(arguments: &Array) -> Result<(), JsValue>;
    #[wasm_bindgen(catch)]
    fn table(rows: &JsValue, columns: &JsValue) -> Result<(), JsValue>;
}

/// The console of a page or a worker.
#[derive(Clone)]
pub struct BrowserConsoleTransport {
    theme: Arc<dyn Theme>,
}

impl BrowserConsoleTransport {
    /// The console, in the default theme.
    pub fn new() -> Self {
        Self { theme: Arc::new(DefaultTheme) }
    }

    /// What gives levels, tags and named styles their looks.
    #[must_use]
    pub fn theme(self, theme: impl Theme + 'static) -> Self {
        Self { theme: Arc::new(theme) }
    }
}

impl Default for BrowserConsoleTransport {
    fn default() -> Self {
        Self::new()
    }
}

impl Transport for BrowserConsoleTransport {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        let is_table = record.tags().iter().any(|tag| tag == "magic.table");
        let data = record.field(visual::FIELD).and_then(Value::as_object).filter(|_| is_table);
        let rows = data.and_then(|data| data.get("rows"));
        let arguments = record.with_theme(&*self.theme, |theme| line::arguments(record, theme));
        if let Some(details) = objects::details(record, rows.is_some() || record.link().is_some()) {
            arguments.push(&details);
        }
        // `console.trace` would add a stack to each.
        let mut shown = match record.level() {
            Level::Trace | Level::Debug => debug(&arguments),
            Level::Info => info(&arguments),
            Level::Warn => warn(&arguments),
            Level::Error | Level::Fatal => error(&arguments),
        };
        if let Some(rows) = rows {
            let columns =
                data.and_then(|data| data.get("columns")).map_or(JsValue::UNDEFINED, objects::of);
            shown = shown.and_then(|()| table(&objects::of(rows), &columns));
        }
        shown.map_err(|_| "the console threw an exception".into())
    }
}

impl fmt::Debug for BrowserConsoleTransport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BrowserConsoleTransport").finish_non_exhaustive()
    }
}

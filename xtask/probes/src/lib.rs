//! What the tests in a browser run there. They are in `crates/cli/tests/it/browser`.

#![cfg(target_os = "unknown")]
#![allow(missing_docs, clippy::missing_errors_doc, reason = "only the tests call these")]

use std::{
    io,
    sync::{Arc, Mutex},
    time::Duration,
};

use magiclogger::{
    BrowserStorageTransport, Builder, Collapser, CsvFormat, Destination, FetchTransport,
    HtmlFormat, JsonFormat, Level, Logger, MarkdownFormat, PlainFormat, RateLimiter, Redactor,
    Sampler, StreamTransport, StyledText, XmlFormat, YamlFormat, info,
    plugins::redact::Strategy,
    schema::Formatter,
    terminal::{Diff, Progress},
};
use wasm_bindgen::prelude::*;

const MOMENT: Duration = Duration::from_millis(10);

/// `magiclogger::init()`, and a record of each kind.
#[wasm_bindgen]
pub fn log_to_the_console() -> Result<(), JsError> {
    let guard = magiclogger::init()?;
    let log = guard.logger();
    log.set_level(Level::Trace);
    Level::ALL.into_iter().for_each(|level| log.log(level, "level"));
    log::info!("from the log crate");
    log.with_field("__proto__", [1.5])
        .with_field("big", u64::MAX)
        .with_hidden_field("hidden", 1)
        .info("values");
    log.info(StyledText::parse("<dim>a</><hidden>b</><white.bg.#102030.underline>c</>\n\x1b"));
    log.show(Diff::new("Changed", [1, 2], [1, 3]));
    Progress::bar(log, "Uploading", 1).finish();
    Ok(())
}

#[derive(Clone, Default)]
struct Sink(Arc<Mutex<Vec<u8>>>);

impl io::Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn written(
    format: impl Formatter,
    builder: Builder,
    work: impl FnOnce(&Logger),
) -> Result<String, JsError> {
    let sink = Sink::default();
    let log =
        builder.transport("out", StreamTransport::new(sink.clone()).formatter(format)).build()?;
    work(&log);
    log.close(Duration::ZERO)?;
    Ok(String::from_utf8(sink.0.lock().unwrap().clone())?)
}

/// One record in each text format.
#[wasm_bindgen]
pub fn formats() -> Result<Vec<String>, JsError> {
    fn one(format: impl Formatter) -> Result<String, JsError> {
        written(format, Logger::builder(), |log| info!(logger: log, n = 7, "<bold>Hello</>"))
    }
    let plain = PlainFormat::detailed().time_zone("local")?;
    let [json, csv, xml] =
        [one(JsonFormat::default()), one(CsvFormat::new()), one(XmlFormat::elements())];
    let [yaml, html, markdown] =
        [one(YamlFormat::new()), one(HtmlFormat::fragment()), one(MarkdownFormat::new())];
    [json, one(plain), csv, xml, yaml, html, markdown].into_iter().collect()
}

/// What each of three plugins leaves of 200 records.
#[wasm_bindgen]
pub fn plugins() -> Result<Vec<String>, JsError> {
    let builders = [
        Logger::builder()
            .plugin("redact", Redactor::builder().key("card").strategy(Strategy::token()).build()?),
        Logger::builder().plugin("sample", Sampler::new(0.5)?),
        Logger::builder()
            .plugin("limit", RateLimiter::builder(3, Duration::from_secs(3600)).build()?),
    ];
    let many = |log: &Logger| (0..200).for_each(|n| info!(logger: log, card = "secret", "{n}"));
    let plain = || PlainFormat::template("{message} {context.card}");
    builders.into_iter().map(|builder| written(plain()?, builder, many)).collect()
}

/// A logger with one transport.
#[wasm_bindgen]
#[derive(Debug)]
pub struct Probe {
    log: Logger,
    storage: BrowserStorageTransport,
}

#[wasm_bindgen]
impl Probe {
    /// `variant` is `patient`, `gives up`, `small queue`, `falls back`, `collapses`, `slow`, `spools` or `stores`.
    #[wasm_bindgen(constructor)]
    pub fn new(variant: &str, url: &str, max_bytes: usize) -> Result<Self, JsError> {
        let storage = BrowserStorageTransport::new("probe").max_bytes(max_bytes);
        let fetch = Destination::new(FetchTransport::builder(url).bearer_auth("sesame").build()?);
        let fetch = fetch.backoff(MOMENT, 5 * MOMENT).circuit_breaker(2, MOMENT);
        let mut builder = Logger::builder();
        let destination = match variant {
            "gives up" => fetch.max_attempts(2).send_timeout(50 * MOMENT),
            "small queue" => fetch.max_queue_records(5),
            "falls back" => fetch.fallback(storage.clone()),
            "slow" => fetch.max_batch_age(Duration::from_secs(3600)),
            "spools" => fetch.spool("folder"),
            "stores" => Destination::new(storage.clone()),
            "collapses" => {
                builder = builder.plugin("collapse", Collapser::builder(10 * MOMENT).build()?);
                fetch
            }
            _ => fetch,
        };
        Ok(Self { log: builder.transport("out", destination).build()?, storage })
    }

    pub fn log(&self, message: &str) {
        self.log.info(message);
    }

    pub fn install(&self) -> Result<(), JsError> {
        Ok(self.log.install().map(drop)?)
    }

    pub fn crash(&self) {
        panic!("on purpose");
    }

    pub fn remove(&self) -> Result<(), JsError> {
        Ok(self.log.remove_transport("out").map(drop)?)
    }

    /// `ok`, or the error.
    pub async fn flush(&self, millis: u32) -> String {
        outcome(self.log.flush_async(Duration::from_millis(millis.into())).await)
    }

    pub async fn close(&self, millis: u32) -> String {
        outcome(self.log.close_async(Duration::from_millis(millis.into())).await)
    }

    pub fn flush_at_once(&self) -> String {
        outcome(self.log.flush(Duration::MAX))
    }

    /// The records that are delivered, dropped, pending, and evicted from the storage.
    pub fn counts(&self) -> Vec<u32> {
        let ledger = self.log.transports()[0].stats().ledger();
        [ledger.delivered(), ledger.dropped(), ledger.pending(), self.storage.evicted()]
            .map(|count| count as u32)
            .into()
    }

    pub fn stored(&self) -> Result<Vec<String>, JsError> {
        Ok(self.storage.records()?.iter().map(|record| record.message().text().into()).collect())
    }
}

fn outcome(result: Result<(), impl ToString>) -> String {
    result.map_or_else(|error| error.to_string(), |()| "ok".into())
}

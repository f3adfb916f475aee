//! Structured logging whose colour and emphasis survive the trip from terminal to file and back.
//!
//! A record holds plain text plus style ranges, so a line that is red and bold in the source is red
//! and bold wherever it is read. [`init`] is the whole set-up:
//!
//! ```
//! let _guard = magiclogger::init()?;
//! magiclogger::info!(port = 3000, "<green.bold>Server started</> on port <yellow>{port}</>");
//! # Ok::<(), magiclogger::SetupError>(())
//! ```
//!
//! A [`Builder`] does the rest:
//!
//! ```
//! use magiclogger::{ConsoleTransport, FileTransport, Level, Logger, StyledText, error, info, styled};
//!
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! # let (err, name, n) = (std::io::Error::other("timed out"), "orders", 2);
//! # let trusted_markup = String::from("<green>Done</>");
//! let log = Logger::builder()
//!     .service("api")
//!     .environment("production")
//!     .level(Level::Info)
//!     .transport("console", ConsoleTransport::stderr())
//!     .transport("file", FileTransport::open("app.log")?)
//!     .build()?;
//!
//! let request = log.with_context("request_id", "r-17");
//! info!(logger: request, port = 3000, "<green.bold>Server started</> on port <yellow>{port}</>");
//! error!(logger: request, tags: ["db.query"], error: &err, table = %name, "<red>Query failed</>");
//! request.with_field("attempt", n).with_error(&err).warn(styled!("Retrying <cyan>{n}</>"));
//! log.info(StyledText::parse(&trusted_markup));
//! log.flush(std::time::Duration::from_secs(5))?;
//!
//! let _guard = log.install()?;
//! info!("no logger argument needed");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - A logging call never panics and never fails. Every record is delivered or counted as lost, and
//!   [`Logger::flush`] says which.
//! - Only a macro's template and [`StyledText::parse`] read markup. No logged value can add a style,
//!   forge a line or drive a terminal.
//!
//! # Features
//!
//! | Feature | Default | Gives |
//! |---|---|---|
//! | `macros` | yes | [`info!`] and its kin, and [`styled!`] |
//! | `console` | yes | [`ConsoleTransport`], [`init`], and a console for a logger given no transport; in a browser, `BrowserConsoleTransport` |
//! | `file` | yes | [`FileTransport`] |
//! | `log` | yes | the `log` crate's records, once a logger is installed |
//! | `config` | no | `Config`: a logger from a TOML file, with levels that can be reloaded |
//! | `tracing` | no | `tracing`'s events, once a logger is installed, and `integrations::tracing::layer` |
//! | `opentelemetry` | no | the current OpenTelemetry span as each record's `trace` |
//! | `tower` | no | `integrations::tower::RequestLogLayer`, for axum and other HTTP services |
//! | `terminal` | no | `terminal`: themes, tables, diffs and progress bars |
//! | `json`, `plain`, `csv`, `xml`, `yaml`, `html`, `markdown`, `parquet` | no | `JsonFormat`, `PlainFormat` and so on |
//! | `http`, `websocket`, `socket`, `syslog`, `otlp`, `kafka` | no | `HttpTransport`, `WebSocketTransport` and so on, and `transports::NAME` |
//! | `sqlite`, `postgres`, `mongodb`, `s3` | no | `SqliteTransport`, `PostgresTransport`, `MongoDbTransport`, `S3Transport` |
//! | `axiom`, `azure-monitor`, `betterstack`, `datadog`, `dynatrace`, `elasticsearch`, `gcp`, `logflare`, `loki`, `newrelic`, `sentry`, `slack`, `splunk`, `sumologic`, `victorialogs` | no | `Axiom`, `AzureMonitor` and so on, to give to `HttpTransport::new`; and `GcpFormat` |
//! | `cloudwatch`, `lambda` | no | `CloudWatchTransport`; `LambdaFormat` alone, without the AWS SDK |
//! | `fetch`, `browser-storage` | no | in a browser, `FetchTransport` and `BrowserStorageTransport` |
//! | `tokio` | no | a runtime for each batch transport that needs one, and `Tls`; the features above switch it on |
//! | `gzip`, `zstd` | no | compression of rotated files and of HTTP bodies |
//! | `stream`, `null` | no | `StreamTransport`, `NullTransport` |
//! | `closure` | no | `ClosureTransport`, `BatchClosureTransport` and `ClosureFormat` |
//! | `to-log`, `to-tracing`, `to-slog` | no | `ToLogTransport`, `ToTracingTransport`, `ToSlogTransport` |
//! | `redact`, `validate` | no | `Redactor`, `Validator` |
//! | `sample`, `rate-limit` | no | `Sampler` and `Reservoir`; `RateLimiter` and `Collapser` |
//! | `flight-recorder`, `filter` | no | `FlightRecorder`, `RecordFilter` |
//! | `enrich`, `metrics` | no | `Enricher`, `Metrics` |
//! | `audit` | no | `AuditChain` |
//! | `testing` | no | `testing`: a capture, a manual clock and the transport contract |
//! | `query` | no | `query`, the language that picks records |
//! | `reader` | no | `reader`, which reads log files |

#[cfg(feature = "config")]
mod config;
#[cfg(feature = "console")]
mod init;
pub mod transports;
mod wiring;

#[cfg(feature = "config")]
#[doc(hidden)]
pub use config::support as config_support;
#[cfg(feature = "config")]
pub use config::{Config, ConfigError, ConfigWatch, Reloaded};
#[cfg(feature = "console")]
pub use init::init;
#[cfg(feature = "tokio")]
pub use magic_core::network::Tls;
pub use magic_core::{
    Level, OptionError, OwnedRecord, Part, Record, Style, Styled, StyledText, Value,
};
#[cfg(feature = "closure")]
pub use magic_format_closure::ClosureFormat;
#[cfg(feature = "csv")]
pub use magic_format_csv::CsvFormat;
#[cfg(feature = "html")]
pub use magic_format_html::HtmlFormat;
#[cfg(feature = "json")]
pub use magic_format_json::JsonFormat;
#[cfg(feature = "markdown")]
pub use magic_format_markdown::MarkdownFormat;
#[cfg(feature = "parquet")]
pub use magic_format_parquet::ParquetFormat;
#[cfg(feature = "plain")]
pub use magic_format_plain::PlainFormat;
#[cfg(feature = "xml")]
pub use magic_format_xml::XmlFormat;
#[cfg(feature = "yaml")]
pub use magic_format_yaml::YamlFormat;
pub use magic_pipeline::{
    AfterSignal, AnyError, Builder, CriticalError, Destination, Diagnostic, DiagnosticKind,
    DropReason, Entry, ErrorRef, FlushError, Group, Guard, Health, Hold, IntoDestination, Ledger,
    LogWriter, Logger, Message, Overflow, ParseTraceError, Route, Scope, Scoped, SetupError,
    Shortfall, Stats, Submission, TagFilter, Template, Timer, TraceContext, TransportHandle, tags,
};
#[cfg(feature = "macros")]
pub use magic_pipeline::{
    critical, debug, error, fatal, info, log, styled, success, trace, try_log, warn,
};
#[cfg(feature = "audit")]
pub use magic_plugin_audit::AuditChain;
#[cfg(feature = "enrich")]
pub use magic_plugin_enrich::Enricher;
#[cfg(feature = "filter")]
pub use magic_plugin_filter::RecordFilter;
#[cfg(feature = "flight-recorder")]
pub use magic_plugin_flight_recorder::FlightRecorder;
#[cfg(feature = "metrics")]
pub use magic_plugin_metrics::Metrics;
#[cfg(feature = "rate-limit")]
pub use magic_plugin_rate_limit::{Collapser, RateLimiter};
#[cfg(feature = "redact")]
pub use magic_plugin_redact::Redactor;
#[cfg(feature = "sample")]
pub use magic_plugin_sample::{Reservoir, Sampler};
#[cfg(feature = "validate")]
pub use magic_plugin_validate::Validator;
#[cfg(feature = "axiom")]
pub use magic_transport_axiom::Axiom;
#[cfg(feature = "azure-monitor")]
pub use magic_transport_azure_monitor::AzureMonitor;
#[cfg(feature = "betterstack")]
pub use magic_transport_betterstack::BetterStack;
#[cfg(all(feature = "console", target_os = "unknown"))]
pub use magic_transport_browser_console::BrowserConsoleTransport;
#[cfg(all(feature = "browser-storage", target_os = "unknown"))]
pub use magic_transport_browser_storage::{BrowserStorageTransport, StorageError};
#[cfg(feature = "closure")]
pub use magic_transport_closure::{BatchClosureTransport, ClosureTransport};
#[cfg(feature = "cloudwatch")]
pub use magic_transport_cloudwatch::CloudWatchTransport;
#[cfg(feature = "lambda")]
pub use magic_transport_cloudwatch::LambdaFormat;
#[cfg(feature = "console")]
pub use magic_transport_console::{ColorChoice, ConsoleFormat, ConsoleTransport};
#[cfg(feature = "datadog")]
pub use magic_transport_datadog::Datadog;
#[cfg(feature = "dynatrace")]
pub use magic_transport_dynatrace::Dynatrace;
#[cfg(feature = "elasticsearch")]
pub use magic_transport_elasticsearch::Elasticsearch;
#[cfg(all(feature = "fetch", target_os = "unknown"))]
pub use magic_transport_fetch::{FetchBuilder, FetchTransport};
#[cfg(feature = "file")]
pub use magic_transport_file::{Compression, Durability, FileTransport, Period};
#[cfg(feature = "gcp")]
pub use magic_transport_gcp::{Gcp, GcpFormat};
#[cfg(feature = "http")]
pub use magic_transport_http::HttpTransport;
#[cfg(feature = "kafka")]
pub use magic_transport_kafka::KafkaTransport;
#[cfg(feature = "logflare")]
pub use magic_transport_logflare::Logflare;
#[cfg(feature = "loki")]
pub use magic_transport_loki::Loki;
#[cfg(feature = "mongodb")]
pub use magic_transport_mongodb::MongoDbTransport;
#[cfg(feature = "newrelic")]
pub use magic_transport_newrelic::NewRelic;
#[cfg(feature = "null")]
pub use magic_transport_null::NullTransport;
#[cfg(feature = "otlp")]
pub use magic_transport_otlp::OtlpTransport;
#[cfg(feature = "postgres")]
pub use magic_transport_postgres::PostgresTransport;
#[cfg(feature = "s3")]
pub use magic_transport_s3::S3Transport;
#[cfg(feature = "sentry")]
pub use magic_transport_sentry::Sentry;
#[cfg(feature = "slack")]
pub use magic_transport_slack::Slack;
#[cfg(feature = "socket")]
pub use magic_transport_socket::SocketTransport;
#[cfg(feature = "splunk")]
pub use magic_transport_splunk::Splunk;
#[cfg(feature = "sqlite")]
pub use magic_transport_sqlite::SqliteTransport;
#[cfg(feature = "stream")]
pub use magic_transport_stream::StreamTransport;
#[cfg(feature = "sumologic")]
pub use magic_transport_sumologic::SumoLogic;
#[cfg(feature = "syslog")]
pub use magic_transport_syslog::SyslogTransport;
#[cfg(feature = "to-log")]
pub use magic_transport_to_log::ToLogTransport;
#[cfg(feature = "to-slog")]
pub use magic_transport_to_slog::ToSlogTransport;
#[cfg(feature = "to-tracing")]
pub use magic_transport_to_tracing::ToTracingTransport;
#[cfg(feature = "victorialogs")]
pub use magic_transport_victorialogs::VictoriaLogs;
#[cfg(feature = "websocket")]
pub use magic_transport_websocket::WebSocketTransport;

/// The record, styles and themes, and the traits for transports, formats and plugins of your own.
pub mod schema {
    pub use magic_core::*;
}

/// All of the console transport.
#[cfg(feature = "console")]
pub mod console {
    pub use magic_transport_console::*;
}

/// All of the file transport.
#[cfg(feature = "file")]
pub mod file {
    pub use magic_transport_file::*;
}

/// Themes, headers, boxes, tables, diffs, links and progress bars.
#[cfg(feature = "terminal")]
pub mod terminal {
    pub use magic_terminal::*;
}

/// The rest of each format's crate. They lie apart, so that `use magiclogger::*` hides no crate of the same name.
pub mod formats {
    /// All of the csv format.
    #[cfg(feature = "csv")]
    pub mod csv {
        pub use magic_format_csv::*;
    }

    /// All of the html format.
    #[cfg(feature = "html")]
    pub mod html {
        pub use magic_format_html::*;
    }

    /// All of the json format.
    #[cfg(feature = "json")]
    pub mod json {
        pub use magic_format_json::*;
    }

    /// All of the parquet format.
    #[cfg(feature = "parquet")]
    pub mod parquet {
        pub use magic_format_parquet::*;
    }

    /// All of the plain format.
    #[cfg(feature = "plain")]
    pub mod plain {
        pub use magic_format_plain::*;
    }
}

/// All of each plugin's crate.
pub mod plugins {
    /// All of the audit plugin.
    #[cfg(feature = "audit")]
    pub mod audit {
        pub use magic_plugin_audit::*;
    }

    /// All of the enrich plugin.
    #[cfg(feature = "enrich")]
    pub mod enrich {
        pub use magic_plugin_enrich::*;
    }

    /// All of the filter plugin.
    #[cfg(feature = "filter")]
    pub mod filter {
        pub use magic_plugin_filter::*;
    }

    /// All of the flight-recorder plugin.
    #[cfg(feature = "flight-recorder")]
    pub mod flight_recorder {
        pub use magic_plugin_flight_recorder::*;
    }

    /// All of the metrics plugin.
    #[cfg(feature = "metrics")]
    pub mod metrics {
        pub use magic_plugin_metrics::*;
    }

    /// All of the rate-limit plugin.
    #[cfg(feature = "rate-limit")]
    pub mod rate_limit {
        pub use magic_plugin_rate_limit::*;
    }

    /// All of the redact plugin.
    #[cfg(feature = "redact")]
    pub mod redact {
        pub use magic_plugin_redact::*;
    }

    /// All of the sample plugin.
    #[cfg(feature = "sample")]
    pub mod sample {
        pub use magic_plugin_sample::*;
    }

    /// All of the validate plugin.
    #[cfg(feature = "validate")]
    pub mod validate {
        pub use magic_plugin_validate::*;
    }
}

/// Picking records with a query.
#[cfg(feature = "query")]
pub mod query {
    pub use magic_query::*;
}

/// Reading log files.
#[cfg(feature = "reader")]
pub mod reader {
    pub use magic_reader::*;
}

/// Capturing records in tests, and the contract of transports.
#[cfg(feature = "testing")]
pub mod testing {
    pub use magic_testing::*;
}

/// The ways in from other libraries. They lie apart, so that `use magiclogger::*` hides none of those crates.
pub mod integrations {
    /// The records of `log`.
    #[cfg(feature = "log")]
    pub mod log {
        pub use magic_log::*;
    }

    /// The current OpenTelemetry span.
    #[cfg(feature = "opentelemetry")]
    pub mod opentelemetry {
        pub use magic_opentelemetry::*;
    }

    /// A logger, an id, a trace and a line for each HTTP request.
    #[cfg(feature = "tower")]
    pub mod tower {
        pub use magic_tower::*;
    }

    /// The events of `tracing`.
    #[cfg(feature = "tracing")]
    pub mod tracing {
        pub use magic_tracing::*;
    }
}

/// Compiles the examples of the README and the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/logging.md")]
#[doc = include_str!("../../../docs/context.md")]
#[doc = include_str!("../../../docs/routing.md")]
#[cfg_attr(feature = "tower", doc = include_str!("../../../docs/integrations.md"))]
#[cfg_attr(feature = "testing", doc = include_str!("../../../docs/testing.md"))]
#[doc = include_str!("../../../docs/styling.md")]
#[cfg_attr(feature = "terminal", doc = include_str!("../../../docs/themes.md"))]
#[cfg_attr(feature = "terminal", doc = include_str!("../../../docs/visuals.md"))]
#[doc = include_str!("../../../docs/transports.md")]
#[cfg_attr(feature = "gzip", doc = include_str!("../../../docs/files.md"))]
#[cfg_attr(
    all(feature = "closure", feature = "csv", feature = "json", feature = "plain"),
    doc = include_str!("../../../docs/formats.md")
)]
#[doc = include_str!("../../../docs/delivery.md")]
#[cfg_attr(all(feature = "postgres", feature = "socket"), doc = include_str!("../../../docs/network.md"))]
#[cfg_attr(all(feature = "http", feature = "gzip"), doc = include_str!("../../../docs/transports/http.md"))]
#[cfg_attr(all(feature = "datadog", feature = "gcp", feature = "gzip", feature = "slack"), doc = include_str!("../../../docs/transports/hosted.md"))]
#[cfg_attr(feature = "kafka", doc = include_str!("../../../docs/transports/kafka.md"))]
#[cfg_attr(feature = "mongodb", doc = include_str!("../../../docs/transports/mongodb.md"))]
#[cfg_attr(feature = "otlp", doc = include_str!("../../../docs/transports/otlp.md"))]
#[cfg_attr(feature = "postgres", doc = include_str!("../../../docs/transports/postgres.md"))]
#[cfg_attr(feature = "s3", doc = include_str!("../../../docs/transports/s3.md"))]
#[cfg_attr(feature = "socket", doc = include_str!("../../../docs/transports/socket.md"))]
#[cfg_attr(feature = "sqlite", doc = include_str!("../../../docs/transports/sqlite.md"))]
#[cfg_attr(all(feature = "closure", feature = "syslog"), doc = include_str!("../../../docs/transports/syslog.md"))]
#[cfg_attr(feature = "websocket", doc = include_str!("../../../docs/transports/websocket.md"))]
#[cfg_attr(feature = "redact", doc = include_str!("../../../docs/redaction.md"))]
#[cfg_attr(all(feature = "flight-recorder", feature = "rate-limit", feature = "sample"), doc = include_str!("../../../docs/volume.md"))]
#[cfg_attr(all(feature = "enrich", feature = "filter", feature = "metrics", feature = "validate"), doc = include_str!("../../../docs/plugins.md"))]
#[cfg_attr(feature = "audit", doc = include_str!("../../../docs/audit.md"))]
#[cfg_attr(feature = "query", doc = include_str!("../../../docs/queries.md"))]
#[cfg_attr(feature = "config", doc = include_str!("../../../docs/configuration.md"))]
#[doc = include_str!("../../../docs/browser.md")]
#[doc = include_str!("../../../docs/extending.md")]
struct Manual;

//! Each type of transport, with its options.

#[cfg(feature = "file")]
mod file;
#[cfg(feature = "http")]
mod hosted;
#[cfg(feature = "http")]
mod http;
#[cfg(feature = "tokio")]
mod network;
mod stores;

use magic_core::{Batch, BatchTransport, BoxError, BoxFuture, Outcome, Record, Transport};
#[cfg(feature = "kafka")]
pub use network::kafka_client;

use super::read::{Kind, Table};
use crate::Destination;

pub(super) const KINDS: &[Kind<Destination>] = kinds! {
    "console" => console;
    "file" => file::read;
    "http" => http::read;
    "websocket" => network::websocket;
    "socket" => network::socket;
    "syslog" => network::syslog;
    "otlp" => network::otlp;
    "kafka" => network::kafka;
    "sqlite" => stores::sqlite;
    "postgres" => stores::postgres;
    "mongodb" => stores::mongodb;
    "s3" => stores::s3;
    "axiom" => hosted::axiom;
    "azure-monitor" => hosted::azure_monitor;
    "betterstack" => hosted::betterstack;
    "cloudwatch" => stores::cloudwatch;
    "datadog" => hosted::datadog;
    "dynatrace" => hosted::dynatrace;
    "elasticsearch" => hosted::elasticsearch;
    "gcp" => hosted::gcp;
    "logflare" => hosted::logflare;
    "loki" => hosted::loki;
    "newrelic" => hosted::newrelic;
    "sentry" => hosted::sentry;
    "slack" => hosted::slack;
    "splunk" => hosted::splunk;
    "sumologic" => hosted::sumologic;
    "victorialogs" => hosted::victorialogs;
    "null" => |_| Some(Destination::new(crate::NullTransport::new()));
    "to-log" => |_| Some(Destination::new(crate::ToLogTransport::new()));
    "to-tracing" => |_| Some(Destination::new(crate::ToTracingTransport::new()));
    "to-slog", always => only_in_code;
    "stream", always => only_in_code;
    "closure", always => only_in_code;
};

pub(super) fn only_in_code<T>(table: &Table<'_>) -> Option<T> {
    table.skip_rest();
    table.refuse(
        "type",
        "only code can make this type, since it is made of a closure or an object; leave it out, \
         and set that transport up on the builder that `Config::builder` gives",
    )
}

#[cfg(feature = "console")]
fn console(table: &Table<'_>) -> Option<Destination> {
    use super::{formats::Format, theme};
    use crate::{ColorChoice, ConsoleFormat, ConsoleTransport, Part};

    table.only_in_code(&["overlay"]);
    let streams = [("stderr", false), ("stdout", true)];
    let console = match table.item("stream").and_then(|item| item.choose(&streams)) {
        Some(true) => ConsoleTransport::stdout(),
        _ => ConsoleTransport::stderr(),
    };
    let console = match table.item("format") {
        Some(item) if item.is("auto") => console,
        Some(item) if item.is("pretty") => console.format(ConsoleFormat::Pretty),
        Some(item) if item.is("json") => console.format(ConsoleFormat::Json),
        _ => options!(table, console; format => formatter: Format,),
    };
    let console = options!(table, console; color: ColorChoice, show: [Part], hide: [Part],);
    Some(Destination::new(theme::apply(table, console, ConsoleTransport::theme)))
}

#[cfg(feature = "console")]
choices! {
    crate::ColorChoice { "auto" Auto, "always" Always, "never" Never }
}

/// Takes the settings of a transport that is not opened yet or could not be made, so that they are
/// checked. It is never part of a logger.
pub(super) fn stand_in() -> Destination {
    Destination::new(StandIn)
}

struct StandIn;

impl Transport for StandIn {
    fn send(&self, _: &Record<'_>) -> Result<(), BoxError> {
        Err("the transport was not opened".into())
    }
}

/// The same for one that sends batches.
struct BatchStandIn;

impl BatchTransport for BatchStandIn {
    fn send<'a>(&'a mut self, _: Batch<'a>) -> BoxFuture<'a, Outcome> {
        Box::pin(async { Outcome::Rejected("the transport was not opened".into()) })
    }
}

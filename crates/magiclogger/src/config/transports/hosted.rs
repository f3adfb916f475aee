//! The hosted services that the HTTP transport carries.

use crate::config::read::Table;

/// Writes the reader of each service, from the options beside those that all have.
macro_rules! services {
    ($(
        $feature:literal $name:ident($service:ident $(, $more:path)?) { $($options:tt)* }
    )+) => {$(
        #[cfg(feature = $feature)]
        pub(super) fn $name(table: &Table<'_>) -> Option<crate::Destination> {
            use crate::config::read::Scalar;
            let builder = options!(table, crate::$service::builder();
                url: String,
                $($options)*
                header | headers: {Scalar},
                read_env: bool,
            );
            $(let builder = $more(table, builder);)?
            super::http::carry(table, builder.build())
        }
    )+};
}

services! {
    "axiom" axiom(Axiom) {
        api_key: String,
        dataset: String,
        edge: String,
        org_id: String,
    }
    "azure-monitor" azure_monitor(AzureMonitor, azure_rest) {
        rule_id: String,
        stream: String,
        tenant_id: String,
        client_id: String,
        client_secret: String,
        federated_token_file: std::path::PathBuf,
        access_token: String,
        authority_host: String,
        audience: String,
    }
    "betterstack" betterstack(BetterStack) {
        api_key: String,
        ingesting_host: String,
    }
    "datadog" datadog(Datadog) {
        api_key: String,
        site: String,
        service: String,
        environment: String,
        version: String,
        hostname: String,
        source: String,
        tag | tags: [String],
    }
    "dynatrace" dynatrace(Dynatrace) {
        api_key: String,
    }
    "elasticsearch" elasticsearch(Elasticsearch, elasticsearch_rest) {
        api_key: String,
        cloud_id: String,
        basic_auth(user: String, password: String),
        data_stream: String,
        index: String,
        install_template: bool,
    }
    "gcp" gcp(Gcp, gcp_rest) {
        project: String,
        quota_project: String,
        log_name: String,
        version: String,
        credentials_file: std::path::PathBuf,
        credentials_json: String,
        access_token: String,
        label | labels: {Scalar},
        retention: std::time::Duration,
    }
    "logflare" logflare(Logflare) {
        api_key: String,
        source: String,
    }
    "loki" loki(Loki, loki_rest) {
        basic_auth(user: String, password: String),
        bearer_auth: String,
        tenant: String,
        label | labels: {Scalar},
        line: magic_transport_loki::LokiLine,
    }
    "newrelic" newrelic(NewRelic) {
        api_key: String,
        region: magic_transport_newrelic::NewRelicRegion,
        service: String,
    }
    "sentry" sentry(Sentry) {
        dsn: String,
        release: String,
        environment: String,
        event_level: crate::Level,
        events: bool,
        logs: bool,
    }
    "slack" slack(Slack) {
        interval: std::time::Duration,
    }
    "splunk" splunk(Splunk) {
        api_key: String,
        index: String,
        source: String,
        sourcetype: String,
        host: String,
        field | fields: {Scalar},
        indexed_field | indexed_fields: [String],
        max_event_bytes: crate::config::read::Size,
        wait_for_indexing: std::time::Duration,
    }
    "sumologic" sumologic(SumoLogic) {
        api_key: String,
        source_name: String,
        source_host: String,
        source_category: String,
        field | fields: {Scalar},
    }
    "victorialogs" victorialogs(VictoriaLogs) {
        basic_auth(user: String, password: String),
        bearer_auth: String,
        tenant(account_id: u32, project_id: u32),
        stream_fields: Vec<String>,
        retention: std::time::Duration,
    }
}

#[cfg(feature = "loki")]
choices! {
    magic_transport_loki::LokiLine { "text" Text, "ansi" Ansi, "json" Json }
}

#[cfg(feature = "newrelic")]
choices! {
    magic_transport_newrelic::NewRelicRegion { "us" Us, "eu" Eu, "jp" Jp, "fedramp" FedRamp }
}

fn azure_rest<Builder>(table: &Table<'_>, builder: Builder) -> Builder {
    table.only_in_code(&["token_source"]);
    table.at_most_one(&["client_secret", "federated_token_file", "access_token"]);
    builder
}

fn elasticsearch_rest<Builder>(table: &Table<'_>, builder: Builder) -> Builder {
    table.at_most_one(&["data_stream", "index"]);
    builder
}

#[cfg(feature = "gcp")]
fn gcp_rest(
    table: &Table<'_>,
    builder: magic_transport_gcp::GcpBuilder,
) -> magic_transport_gcp::GcpBuilder {
    use crate::config::read::{Pairs, Scalar};

    table.only_in_code(&["token_source", "on_entry"]);
    table.at_most_one(&["credentials_file", "credentials_json", "access_token"]);
    let Some(resource) = table.table("resource") else { return builder };
    let labels = resource.get::<Pairs<Scalar>>("labels").unwrap_or_default();
    builder.resource(resource.required::<String>("type").unwrap_or_default(), labels)
}

#[cfg(feature = "loki")]
fn loki_rest(
    table: &Table<'_>,
    builder: magic_transport_loki::LokiBuilder,
) -> magic_transport_loki::LokiBuilder {
    crate::config::theme::apply(table, builder, magic_transport_loki::LokiBuilder::theme)
}

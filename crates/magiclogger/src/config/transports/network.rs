//! The transports that keep a connection of their own.

#![allow(unused_imports, reason = "the features decide which transports there are")]

use std::time::Duration;

#[cfg(feature = "kafka")]
use magic_transport_kafka::KafkaBuilder;

use crate::{
    Destination, Tls,
    config::{
        formats::Format,
        read::{Item, Read, Scalar, Size, Table},
    },
};

#[cfg(feature = "websocket")]
pub(super) fn websocket(table: &Table<'_>) -> Option<Destination> {
    let url = table.required::<String>("url").unwrap_or_default();
    let builder = options!(table, crate::WebSocketTransport::builder(url);
        header | headers: {Scalar},
        basic_auth(user: String, password: String),
        bearer_auth: String,
        subprotocol | subprotocols: [String],
        heartbeat: Duration,
        tls: Tls,
        allow_plaintext_credentials: bool,
    );
    table.accept(builder.build()).map(Destination::new)
}

#[cfg(feature = "socket")]
pub(super) fn socket(table: &Table<'_>) -> Option<Destination> {
    let url = table.required::<String>("url").unwrap_or_default();
    let builder = options!(table, crate::SocketTransport::builder(url);
        format => formatter: Format,
        tls: Tls,
        confirm_batches: bool,
    );
    table.accept(builder.build()).map(Destination::new)
}

#[cfg(feature = "syslog")]
choices! {
    magic_transport_syslog::Standard { "rfc5424" Rfc5424, "rfc3164" Rfc3164 }
    magic_transport_syslog::Framing { "octet-counting" OctetCounting, "newline" Newline }
    magic_transport_syslog::Facility {
        "kern" Kernel, "kernel" Kernel, "user" User, "mail" Mail, "daemon" Daemon, "auth" Auth,
        "syslog" Syslog, "lpr" Printer, "printer" Printer, "news" News, "uucp" Uucp, "cron" Cron,
        "authpriv" AuthPrivate, "auth-private" AuthPrivate, "ftp" Ftp, "ntp" Ntp, "audit" Audit,
        "alert" Alert, "clock" Clock, "local0" Local0, "local1" Local1, "local2" Local2,
        "local3" Local3, "local4" Local4, "local5" Local5, "local6" Local6, "local7" Local7,
    }
}

#[cfg(feature = "syslog")]
pub(super) fn syslog(table: &Table<'_>) -> Option<Destination> {
    use magic_transport_syslog::{Facility, Framing, Standard, SyslogTransport};

    #[cfg(unix)]
    let builder =
        table.get::<String>("url").map_or_else(SyslogTransport::system, SyslogTransport::builder);
    #[cfg(not(unix))]
    let builder = SyslogTransport::builder(table.required::<String>("url").unwrap_or_default());
    let builder = options!(table, builder;
        standard: Standard,
        facility: Facility,
        app_name: String,
        hostname: String,
        message_id: String,
        enterprise_number: u32,
        local_time: bool,
        format => formatter: Format,
        framing: Framing,
        max_message_bytes: Size,
        tls: Tls,
        confirm_batches: bool,
    );
    table.accept(builder.build()).map(Destination::new)
}

#[cfg(feature = "otlp")]
choices! {
    magic_transport_otlp::Protocol { "http/protobuf" HttpProtobuf, "http/json" HttpJson, "grpc" Grpc }
    magic_transport_otlp::Compression { "none" None, "gzip" Gzip }
}

#[cfg(feature = "otlp")]
pub(super) fn otlp(table: &Table<'_>) -> Option<Destination> {
    use magic_transport_otlp::{Compression, OtlpBuilder, Protocol};

    let builder = match table.get::<bool>("read_env") {
        Some(false) => OtlpBuilder::from_variables(None::<(&str, &str)>),
        _ => OtlpBuilder::from_env(),
    };
    let builder = options!(table, builder;
        url: String,
        protocol: Protocol,
        compression: Compression,
        header | headers: {Scalar},
        tls: Tls,
        resource: {crate::Value<'static>},
    );
    table.accept(builder.build()).map(Destination::new)
}

#[cfg(feature = "kafka")]
choices! {
    magic_transport_kafka::Compression {
        "none" None, "gzip" Gzip, "snappy" Snappy, "lz4" Lz4, "zstd" Zstd,
    }
    magic_transport_kafka::Sasl {
        "plain" Plain, "scram-sha-256" ScramSha256, "scram-sha-512" ScramSha512,
    }
}

#[cfg(feature = "kafka")]
impl Read for magic_transport_kafka::Key {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        if !item.is_table() {
            return item.choose(&[
                ("none", Self::None),
                ("id", Self::Id),
                ("service", Self::Service),
                ("trace-id", Self::TraceId),
            ]);
        }
        let table = item.table()?;
        match (table.get::<String>("field"), table.get::<String>("constant")) {
            (Some(path), None) => Some(Self::Field(path)),
            (None, Some(text)) => Some(Self::Constant(text)),
            _ => item.refuse("give one of `field` and `constant`"),
        }
    }
}

#[cfg(feature = "kafka")]
pub(super) fn kafka(table: &Table<'_>) -> Option<Destination> {
    use magic_transport_kafka::{Compression, Key};

    let url = table.required::<String>("url").unwrap_or_default();
    let builder = options!(table, crate::KafkaTransport::builder(url);
        key: Key,
        format => formatter: Format,
        header | headers: {Scalar},
        content_type_header: bool,
        level_header: bool,
        compression: Compression,
    );
    table.accept(kafka_client(table, builder).build()).map(Destination::new)
}

/// Adds the options that a producer and a consumer share.
#[cfg(feature = "kafka")]
pub fn kafka_client(table: &Table<'_>, builder: KafkaBuilder) -> KafkaBuilder {
    options!(table, builder;
        sasl(mechanism: magic_transport_kafka::Sasl, user: String, password: String),
        tls: Tls,
        setting | settings: {Scalar},
    )
}

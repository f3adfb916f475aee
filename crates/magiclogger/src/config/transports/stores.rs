//! Databases, and the transports that use Amazon's SDK.

#![allow(unused_imports, reason = "the features decide which transports there are")]

use std::{path::PathBuf, time::Duration};

use crate::{
    Destination,
    config::{
        formats::Format,
        read::{Item, Read, Table},
    },
};

#[cfg(feature = "sqlite")]
choices! {
    magic_transport_sqlite::Durability { "sync" Sync, "fsync" Fsync }
}

#[cfg(feature = "sqlite")]
pub(super) fn sqlite(table: &Table<'_>) -> Option<Destination> {
    use magic_transport_sqlite::{Durability, SqliteTransport};

    let path = table.required::<PathBuf>("path").unwrap_or_default();
    // Behind a folder, a URL or `:memory:` would pass for the name of a file.
    let written = table.get::<String>("path").unwrap_or_default();
    table.accept(SqliteTransport::builder(written).check());
    let builder = options!(table, SqliteTransport::builder(path);
        table: String,
        create_table: bool,
        retention: Duration,
        durability: Durability,
        busy_timeout: Duration,
    );
    table.accept(builder.check())?;
    if !table.opens() {
        return Some(Destination::new(super::BatchStandIn));
    }
    table.item("path")?.accept(builder.open()).map(Destination::new)
}

#[cfg(feature = "postgres")]
pub(super) fn postgres(table: &Table<'_>) -> Option<Destination> {
    let url = table.required::<String>("url").unwrap_or_default();
    let builder = options!(table, crate::PostgresTransport::builder(url);
        table: String,
        create_table: bool,
        retention: Duration,
        pool_size: usize,
        tls: crate::Tls,
    );
    table.accept(builder.build()).map(Destination::new)
}

#[cfg(feature = "mongodb")]
pub(super) fn mongodb(table: &Table<'_>) -> Option<Destination> {
    let url = table.required::<String>("url").unwrap_or_default();
    let builder = options!(table, crate::MongoDbTransport::builder(url);
        database: String,
        collection: String,
        create_indexes: bool,
        retention: Duration,
        tls: crate::Tls,
    );
    table.accept(builder.build()).map(Destination::new)
}

#[cfg(feature = "s3")]
choices! {
    magic_transport_s3::Partition { "hourly" Hourly, "daily" Daily, "monthly" Monthly }
    magic_transport_s3::Compression { "none" None, "gzip" Gzip, "zstd" Zstd }
}

#[cfg(feature = "s3")]
impl Read for magic_transport_s3::Encryption {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        if item.is_table() {
            return item.table()?.required::<String>("kms_key").map(Self::KmsKey);
        }
        item.choose(&[("s3", Self::S3), ("kms", Self::Kms)])
    }
}

#[cfg(feature = "s3")]
pub(super) fn s3(table: &Table<'_>) -> Option<Destination> {
    use magic_transport_s3::{Compression, Encryption, Partition, S3Transport};

    table.only_in_code(&["client"]);
    table.at_most_one(&["partition", "partition_pattern"]);
    let url = table.required::<String>("url").unwrap_or_default();
    let builder = options!(table, S3Transport::builder(url);
        region: String,
        credentials(access_key: String, secret_key: String),
        session_token: String,
        endpoint: String,
        path_style: bool,
        tls: crate::Tls,
        partition: Partition,
        partition_pattern: String,
        compression: Compression,
        format => formatter: Format,
        storage_class: String,
        encryption: Encryption,
    );
    table.accept(builder.build()).map(Destination::new)
}

#[cfg(feature = "cloudwatch")]
pub(super) fn cloudwatch(table: &Table<'_>) -> Option<Destination> {
    table.only_in_code(&["client"]);
    table.at_most_one(&["url", "endpoint"]);
    let group = table.required::<String>("group").unwrap_or_default();
    let builder = options!(table, crate::CloudWatchTransport::builder(group);
        stream: String,
        retention_days: u16,
        region: String,
        credentials(access_key: String, secret_key: String),
        session_token: String,
        url => endpoint: String,
        endpoint: String,
        tls: crate::Tls,
        allow_plaintext_credentials: bool,
    );
    table.accept(builder.build()).map(Destination::new)
}

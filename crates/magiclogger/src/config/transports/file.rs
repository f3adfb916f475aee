//! The file transport, and the audit chain that seals one.

use std::{path::PathBuf, time::Duration};

use magic_transport_file::{Compression, Durability, FileBuilder, FileTransport, Period};

use super::stand_in;
use crate::{
    Destination,
    config::{
        formats::Format,
        read::{Item, Kind, Size, Table},
    },
};

choices! {
    Durability { "buffered" Buffered, "sync" Sync, "fsync" Fsync }
    Period { "minute" Minute, "hour" Hour, "day" Day, "week" Week, "month" Month }
}
compressions!(Compression);

pub(super) fn read(table: &Table<'_>) -> Option<Destination> {
    let path = table.required::<PathBuf>("path").unwrap_or_default();
    table.at_most_one(&["compression", "archive_as"]);
    let mut builder = options!(table, FileTransport::builder(path);
        durability: Durability,
        max_size: Size<u64>,
        rotate_every: Period,
        local_time: bool,
        max_files: usize,
        max_age: Duration,
        max_total_size: Size<u64>,
        compression: Compression,
    );
    // Without a formatter a file shares the line that is encoded once for all.
    if !table.item("format").is_some_and(|format| format.is("json")) {
        builder = options!(table, builder; format => formatter: Format,);
    }
    if let Some(archive) =
        table.item("archive_as").and_then(|item| Kind::read_value(ARCHIVES, &item))
    {
        builder = archive(builder);
    }
    let seal = table.item("seal").map(|seal| sealer(table, &seal));
    if let Err(error) = builder.check() {
        let problem = error.io_error().to_string().replace("formatter", "format");
        let first_word = problem.split(' ').next().unwrap_or_default();
        return table.refuse(first_word, &problem);
    }
    if !table.opens() {
        return Some(stand_in());
    }
    let file = table.item("path")?.accept(builder.open())?;
    match seal {
        Some(seal) => table.item("seal")?.accept(seal?(file)),
        None => Some(Destination::new(file)),
    }
}

type Archive = Box<dyn FnOnce(FileBuilder) -> FileBuilder>;

const ARCHIVES: &[Kind<Archive>] = kinds! {
    "parquet" => |table| {
        let format = options!(table, crate::ParquetFormat::new(); row_group_bytes: Size,);
        Some(Box::new(|file| file.archive_as("parquet", format)))
    };
};

type Sealer = Box<dyn FnOnce(FileTransport) -> Result<Destination, magic_core::BoxError>>;

const SEALS: &[Kind<Sealer>] = kinds! {
    "audit" => audit;
};

fn sealer(file: &Table<'_>, seal: &Item<'_>) -> Option<Sealer> {
    use magic_core::Formatter;

    let format = file.get::<Format>("format");
    if format.is_some_and(|format| format.content_type() != "application/x-ndjson") {
        file.refuse::<()>("format", "an audit chain needs JSON lines; leave the format out");
    }
    Kind::read_table(SEALS, &seal.table()?, Some("audit"))
}

#[cfg(feature = "audit")]
fn audit(table: &Table<'_>) -> Option<Sealer> {
    use magic_plugin_audit::{AuditChain, SigningKey};

    use crate::config::read::FileText;

    let key = table.item("signed").and_then(|item| {
        let inline = item.read::<String>()?.parse::<SigningKey>().ok();
        inline.or_else(|| {
            let key = item.read::<FileText>()?.parse::<SigningKey>();
            item.accept(key.map_err(|error| error.to_string().replacen("bad `key`: ", "", 1)))
        })
    });
    let head = table.required::<PathBuf>("head")?;
    Some(Box::new(|file| {
        let chain = key.into_iter().fold(AuditChain::open(head)?, AuditChain::signed);
        Ok(Destination::sealed(file, chain))
    }))
}

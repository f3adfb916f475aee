//! The HTTP transport, to an endpoint or for a hosted service.

use magic_core::{OptionError, protocol::Protocol};
use magic_transport_http::{Body, Compression, HttpBuilder, HttpTransport};

use crate::{
    Destination, Tls,
    config::{
        formats::Format,
        read::{Scalar, Table},
    },
};

choices! {
    Body { "json-array" JsonArray, "json-object" JsonObject, "ndjson" Ndjson }
}
compressions!(Compression);

pub(super) fn read(table: &Table<'_>) -> Option<Destination> {
    let url = table.required::<String>("url").unwrap_or_default();
    let builder = options!(table, HttpTransport::builder(url);
        method: String,
        body: Body,
        format => formatter: Format,
        header | headers: {Scalar},
        basic_auth(user: String, password: String),
        bearer_auth: String,
    );
    table.accept(connection(table, builder).build()).map(Destination::new)
}

pub(super) fn carry(
    table: &Table<'_>,
    service: Result<impl Protocol, OptionError>,
) -> Option<Destination> {
    let Some(service) = table.accept(service) else {
        // Its keys are still right ones.
        _ = connection(table, HttpTransport::builder(""));
        return None;
    };
    table
        .accept(connection(table, HttpTransport::builder_for(service)).build())
        .map(Destination::new)
}

fn connection<Target>(table: &Table<'_>, builder: HttpBuilder<Target>) -> HttpBuilder<Target> {
    table.only_in_code(&["client"]);
    options!(table, builder;
        compression: Compression,
        tls: Tls,
        proxy: String,
        no_proxy(),
        allow_plaintext_credentials: bool,
    )
}

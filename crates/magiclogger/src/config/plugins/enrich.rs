//! Enrichment.

use magic_core::Value;
use magic_plugin_enrich::{Enricher, KeyCase, Normalize};

use super::{Adder, adder};
use crate::config::read::{Item, Pairs, Table};

choices! {
    KeyCase { "snake" Snake, "camel" Camel, "kebab" Kebab }
    Normalize {
        "trim" Trim,
        "lowercase" Lowercase,
        "uppercase" Uppercase,
        "number" Number,
        "boolean" Boolean,
        "text" Text,
    }
}

pub(super) fn read(table: &Table<'_>) -> Option<Adder> {
    table.only_in_code(&["computed", "normalize_with"]);
    let mut builder = options!(table, Enricher::builder();
        host(),
        datadog(),
        rename: {String},
        key_case: KeyCase,
    );
    let fields = ["fields", "field"].map(|key| table.item(key));
    for (key, value) in fields.iter().flatten().flat_map(Item::entries) {
        builder = builder.field(key.to_owned(), value.read::<Value<'static>>());
    }
    for (key, variable) in table.get::<Pairs<String>>("env").unwrap_or_default() {
        builder = builder.env(key, &variable);
    }
    for (path, ways) in table.get::<Pairs<Vec<Normalize>>>("normalize").unwrap_or_default() {
        builder = ways.into_iter().fold(builder, |builder, way| builder.normalize(&path, way));
    }
    adder(table, builder.build())
}

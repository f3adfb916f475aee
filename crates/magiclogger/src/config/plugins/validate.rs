//! Validation.

use magic_core::Value;
use magic_plugin_validate::{OnViolation, Validator};

use super::{Adder, adder};
use crate::config::read::{FileText, Item, Read, Size, Table};

choices! {
    OnViolation { "warn" Warn, "drop" Drop, "strip" Strip, "silent" Silent }
}

pub(super) fn read(table: &Table<'_>) -> Option<Adder> {
    table.only_in_code(&["check", "callback"]);
    let mut builder = options!(table, Validator::builder();
        schema: Schema,
        max_tags: usize,
        max_tag_length: usize,
        required_tag | required_tags: [String],
        forbidden_tag | forbidden_tags: [String],
        required_field | required_fields: [String],
        forbidden_field | forbidden_fields: [String],
        max_context_bytes: Size,
        max_depth: usize,
        on_violation: OnViolation,
    );
    if let Some(pattern) = table.get::<String>("tag_pattern") {
        builder = builder.tag_pattern(&pattern);
    }
    // A schema may be a table itself, so a dotted tag needs its quotes here.
    let by_tag = ["tag_schemas", "tag_schema"].map(|key| table.item(key));
    for (pattern, schema) in by_tag.iter().flatten().flat_map(Item::entries) {
        builder = builder.tag_schema(pattern, schema.read::<Schema>()?);
    }
    adder(table, builder.build())
}

/// A JSON Schema: a table, its JSON as text, or the path of its file.
struct Schema;

impl Read for Schema {
    type Value = String;

    fn read(item: &Item<'_>) -> Option<String> {
        if item.is_table() {
            return Some(item.read::<Value<'static>>()?.to_string());
        }
        let text = item.read::<String>()?;
        if text.trim_start().starts_with('{') { Some(text) } else { item.read::<FileText>() }
    }
}

//! Making, tidying and matching tags.
//!
//! Dots make a hierarchy, so the one tag `db.query.slow` is found by `db` and by `db.query` too.

use std::{
    collections::BTreeMap,
    path::{Component, Path},
};

use magic_core::Value;
pub use magic_core::{TagFilter, TagHierarchy, tag_matches as matches};
use serde::Serialize;

use crate::capture::capture_apart;

/// The most characters of a normal tag.
const MAX_LENGTH: usize = 128;

/// Lowercases a tag, joins its words with `-`, and keeps its dots and its first 128 characters.
///
/// ```
/// use magic_pipeline::tags::normalize;
///
/// assert_eq!(normalize(" API Service..OAuth/2 "), "api-service.oauth-2");
/// ```
pub fn normalize(tag: &str) -> String {
    join(tag.split('.'))
}

/// The tag of a module, from what `module_path!` gives.
///
/// ```
/// assert_eq!(magic_pipeline::tags::from_module("shop::db::pool"), "shop.db.pool");
/// ```
#[doc(alias = "from_method")]
pub fn from_module(path: &str) -> String {
    join(path.split("::"))
}

/// The tag of a file or of a URL's path, without its extension.
///
/// ```
/// assert_eq!(magic_pipeline::tags::from_path("./src/api/v2.1/Users.rs"), "src.api.v2-1.users");
/// ```
pub fn from_path(path: impl AsRef<Path>) -> String {
    let path = path.as_ref().with_extension("");
    let names = path
        .components()
        .filter_map(|part| if let Component::Normal(name) = part { Some(name) } else { None });
    let names = Vec::from_iter(names.map(|name| name.to_string_lossy()));
    join(names.iter().flat_map(|name| name.split('\\')))
}

/// A tag under `prefix` for each field of a value, and for each item of a list. `true` gives the key
/// alone; `false` and `null` give nothing.
///
/// ```
/// # use serde_json::json;
/// let request = json!({"method": "POST", "roles": ["admin", "ops"], "tls": true, "user": null});
/// assert_eq!(
///     magic_pipeline::tags::from_fields("http", &request),
///     ["http.method.post", "http.roles.admin", "http.roles.ops", "http.tls"],
/// );
/// ```
#[doc(alias = "from_object")]
pub fn from_fields(prefix: &str, value: &impl Serialize) -> Vec<String> {
    fn gather(above: &str, value: &Value<'_>, tags: &mut Vec<String>) {
        let below = |name: &str| join(above.split('.').chain([name]));
        let tag = match value {
            Value::Null | Value::Bool(false) => return,
            Value::Array(items) => return items.iter().for_each(|item| gather(above, item, tags)),
            Value::Object(members) => {
                return members
                    .iter()
                    .for_each(|member| gather(&below(member.key()), member.value(), tags));
            }
            Value::Bool(true) => above.to_owned(),
            Value::String(text) => below(text),
            Value::Number(_) => below(&value.to_string()),
        };
        if !tag.is_empty() && !tags.contains(&tag) {
            tags.push(tag);
        }
    }
    let mut tags = Vec::new();
    gather(&normalize(prefix), &capture_apart(value), &mut tags);
    tags
}

/// The tags by their first part, each with what follows that.
///
/// ```
/// let groups = magic_pipeline::tags::group(&["db.read", "cache", "db.write.bulk"]);
/// assert_eq!(groups["db"], ["read", "write.bulk"]);
/// assert!(groups["cache"].is_empty());
/// ```
pub fn group(tags: &[impl AsRef<str>]) -> BTreeMap<&str, Vec<&str>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for tag in tags {
        let mut parts = tag.as_ref().splitn(2, '.');
        groups.entry(parts.next().unwrap_or_default()).or_default().extend(parts);
    }
    groups
}

/// Makes each part normal, a dot in it included, and puts dots between.
fn join<'a>(parts: impl Iterator<Item = &'a str>) -> String {
    let normal = |part: &str| {
        // Beyond ASCII, a mark that is no letter may still be a part of a word.
        let is_break = |c: char| {
            !c.is_alphanumeric()
                && c != '_'
                && (c.is_ascii() || c.is_whitespace() || c.is_control())
        };
        Vec::from_iter(part.split(is_break).filter(|word| !word.is_empty()))
            .join("-")
            .to_lowercase()
    };
    let tag = Vec::from_iter(parts.map(normal).filter(|part| !part.is_empty())).join(".");
    String::from_iter(tag.chars().take(MAX_LENGTH)).trim_end_matches(['.', '-']).to_owned()
}

//! Records and counts as the page shows them.
//!
//! Styles are resolved here, by the code that resolves them for a terminal. The page gets pieces of text with
//! their looks, and never an offset, a style's name or markup.

mod detail;
mod looks;
mod row;

use magic_core::{Appearance, Level, Theme, visible};
use magic_query::syntax::Constant;
use serde_json::{Value, json};

use self::looks::Look;
pub(crate) use self::{detail::detail, row::write_row};
use crate::store::{Counts, Summary};

/// How many names of each kind the page lists.
const MAX_LISTED: usize = 50;

/// The condition that `field` equals `text`, in the query language.
pub(crate) fn term(field: &str, text: &str) -> String {
    format!("{field} = {}", constant(text))
}

/// In quotes, unless it is a plain word.
fn constant(text: &str) -> String {
    let is_plain = text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text
            .chars()
            .all(|character| character.is_ascii_alphanumeric() || "._-".contains(character))
        && !["and", "or", "not", "in", "exists", "null"].contains(&&*text.to_ascii_lowercase());
    if is_plain { text.into() } else { Constant::Text(text.into()).to_string() }
}

pub(crate) fn summary(summary: &Summary, theme: &dyn Theme) -> Value {
    let levels = Level::ALL.into_iter().rev().filter_map(|level| {
        let count: u64 = summary.bars.iter().map(|bar| bar[level as usize]).sum();
        let name = level.as_str();
        (count > 0).then(|| json!({"name": name, "count": count, "term": term("level", name)}))
    });
    let facet = |field: &str, counts: &Counts, look: &dyn Fn(&str) -> Appearance| {
        let mut counts = Vec::from_iter(counts);
        counts.sort_by(|one, other| other.1.cmp(one.1).then(one.0.cmp(other.0)));
        let listed = counts.iter().take(MAX_LISTED).map(|(name, count)| {
            json!({"name": visible(name), "count": count, "term": term(field, name), "look": Look::of(look(name))})
        });
        json!({"field": field, "values": Value::from_iter(listed), "unlisted": counts.len().saturating_sub(MAX_LISTED)})
    };
    json!({
        "start": summary.start,
        "step": summary.step,
        "bars": summary.bars,
        "countedBackTo": summary.counted_back_to,
        "isStoreEmpty": summary.is_store_empty,
        "facets": [
            {"field": "level", "values": Value::from_iter(levels), "unlisted": 0},
            facet("service", &summary.services, &|_| Appearance::new()),
            facet("tag", &summary.tags, &|tag| Appearance::of_tag(tag, theme)),
            facet("style", &summary.styles, &|style| Appearance::resolve(style, theme)),
        ],
    })
}

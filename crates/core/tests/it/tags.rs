//! Tag patterns, hierarchies and filters.

use magic_core::{TagFilter, TagHierarchy, tag_matches};
use proptest::prelude::*;

use crate::strategies::seeded;

/// Tries every way to fill each star.
fn glob(pattern: &str, text: &str) -> bool {
    match pattern.split_once('*') {
        None => pattern == text,
        Some((start, rest)) => text
            .strip_prefix(start)
            .is_some_and(|text| (0..=text.len()).any(|skip| glob(rest, &text[skip..]))),
    }
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn pattern_matches_as_a_plain_search_of_the_tag_and_its_ancestors_does(pattern in "[ab.*]{0,5}", tag in "[ab.]{0,7}") {
        let mut ends = tag.match_indices('.').map(|(dot, _)| dot).chain([tag.len()]);
        prop_assert_eq!(tag_matches(&pattern, &tag), ends.any(|end| glob(&pattern, &tag[..end])));
    }
}

#[test]
fn filter_needs_any_all_and_none_to_hold() {
    let filter = TagFilter::new().any(["api", "db"]).all(["prod", "eu.*"]).none(["*.internal"]);
    assert!(filter.matches(&["db.query", "prod", "eu.west"]));
    for tags in
        [["web", "prod", "eu.west"], ["db", "prod", "eu"], ["db.internal.x", "prod", "eu.west"]]
    {
        assert!(!filter.matches(&tags), "{tags:?}");
    }
    assert!(TagFilter::new().matches(&[""; 0]));
}

#[test]
fn declarations_chain_through_dots_in_any_order_and_survive_a_circle() {
    let tree = TagHierarchy::new()
        .declare("infra.storage", ["db", "cache"])
        .declare("ops", ["infra"])
        .declare("db.sql", ["pg"]);
    assert_eq!(tree.ancestors("pg.slow"), ["db", "db.sql", "infra", "infra.storage", "ops", "pg"]);
    assert_eq!(
        (tree.children("infra.storage"), tree.descendants("db")),
        (vec!["cache", "db"], vec!["db.sql", "pg"])
    );
    assert!(!TagFilter::new().none(["ops"]).within(tree).matches(&["pg.slow"]));

    let circle = TagHierarchy::new().declare("a", ["b"]).declare("b", ["a"]);
    assert_eq!([circle.ancestors("a"), circle.descendants("a")], [["b"]; 2]);
}

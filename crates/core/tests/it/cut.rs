//! A record is cut down to a size, and marked.

use magic_core::{Array, ErrorInfo, Field, Object, Record, Style, Value};
use proptest::prelude::*;

use crate::strategies::{record, seeded, wire, with_message};

#[test]
fn long_text_gives_way_and_the_rest_stays() {
    let mut record = with_message(Style::new().red().paint("é".repeat(5000)));
    record.context_mut().insert("user", "ada");
    *record.error_mut() = Some(ErrorInfo::new("E", "short"));
    assert!(record.cut_to(4096));

    let line = wire(&record);
    assert!((3500..=4096).contains(&record.to_json().len()));
    assert!(record.message().text().ends_with("éé…[cut]"));
    assert_eq!(record.message().ranges()[0].end(), record.message().text().len());
    assert_eq!(
        (&line["context"]["user"], &line["error"]["message"]),
        (&"ada".into(), &"short".into())
    );
    assert_eq!(record.tags(), [Record::CUT_TAG]);
}

#[test]
fn wide_lists_and_maps_give_way() {
    let mut record = with_message("m".into());
    record.context_mut().insert("list", Array::from_iter(0..10_000));
    record
        .context_mut()
        .insert("map", Object::from_iter((0..10_000).map(|n| Field::new(n.to_string(), n))));
    assert!(record.cut_to(2048));
    assert!(record.to_json().len() <= 2048);
    assert_eq!(wire(&record)["context"]["list"].as_array().unwrap().last().unwrap(), "…[cut]");
}

#[test]
fn deep_tree_costs_none_of_the_small_parts() {
    let tree =
        (0..14).fold(Value::from(1), |branch, _| Array::from_iter([branch.clone(), branch]).into());
    let mut record = with_message("Import failed for the customer".into());
    *record.context_mut() =
        vec![Field::new("a", 1), Field::new("tree", tree), Field::new("z", 2)].into();
    *record.error_mut() =
        Some(ErrorInfo::new("E", "why").with_cause(ErrorInfo::new("F", "because")));
    let original = record.clone();
    assert!(record.cut_to(8192));

    assert!((7500..=8192).contains(&record.to_json().len()));
    assert_eq!((record.message(), record.error()), (original.message(), original.error()));
    assert_eq!([record.field("a"), record.field("z")], [original.field("a"), original.field("z")]);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn record_is_cut_exactly_when_it_is_over(original in record(), limit in 1024..2000usize, copies in 1..8usize) {
        let mut original = original;
        let nested = Value::from(original.to_object().into_owned());
        original.context_mut().insert("nested", Array::from_iter(vec![nested; copies - 1]));
        let mut record = original.clone();
        prop_assert_eq!(record.cut_to(limit), original.to_json().len() > limit);
        prop_assert!(record.to_json().len() <= limit);
        prop_assert!(record == original || record.tags().iter().any(|tag| tag == Record::CUT_TAG));
        wire(&record);
    }
}

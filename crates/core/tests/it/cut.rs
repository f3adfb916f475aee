//! A record is cut down to a size, and marked.

use magic_core::{Array, ErrorInfo, Field, Object, Record, Style};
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

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn record_is_cut_exactly_when_it_is_over(original in record(), limit in 300..2000usize) {
        let mut record = original.clone();
        prop_assert_eq!(record.cut_to(limit), original.to_json().len() > limit);
        prop_assert!(record.to_json().len() <= limit);
        prop_assert!(record == original || record.tags().iter().any(|tag| tag == Record::CUT_TAG));
        wire(&record);
    }
}

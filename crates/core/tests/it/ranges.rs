//! Applying, editing, optimizing and merging ranges.

use magic_core::{DefaultTheme, Hole, Style, StyleRange, Styled, StyledText};
use proptest::prelude::*;

use crate::strategies::{looks, ranges, seeded, styled, text, with_message};

fn build(text: &'static str, spans: &[(usize, usize, &'static str)]) -> StyledText {
    Styled::with_ranges(
        text,
        spans.iter().map(|&(start, end, name)| StyleRange::new(start..end, name)),
    )
}

#[test]
fn ranges_are_clamped_widened_sorted_and_rid_of_empties() {
    let styled =
        build("aéb", &[(3, 99, "red"), (2, 3, "bold"), (2, 2, "dim"), (3, 1, "dim"), (0, 1, "")]);
    assert_eq!(ranges(&styled), [(1, 3, "bold"), (3, 4, "red")]);
}

#[test]
fn applied_style_lies_over_an_equal_range_and_a_painted_one_under_it() {
    let mut applied = StyledText::parse("<red>a</>");
    let painted = Style::new().blue().paint(&applied);
    applied.apply(0..1, &Style::new().blue());
    assert_eq!(ranges(&applied), [(0, 1, "red"), (0, 1, "blue")]);
    assert_eq!(ranges(&painted), [(0, 1, "blue"), (0, 1, "red")]);
}

#[test]
fn optimize_joins_equal_neighbours() {
    let mut styled = build(
        "aaaaabbbbbcccccddddd",
        &[(0, 5, "red"), (3, 8, "bold"), (5, 10, "red"), (15, 20, "red")],
    );
    styled.optimize();
    assert_eq!(ranges(&styled), [(0, 10, "red"), (3, 8, "bold"), (15, 20, "red")]);
}

#[test]
fn merge_splits_an_overlap_in_three() {
    let mut styled = build("aaaaabbbbbccccc", &[(0, 10, "bold"), (5, 15, "red")]);
    styled.merge();
    assert_eq!(ranges(&styled), [(0, 5, "bold"), (5, 10, "bold.red"), (10, 15, "red")]);
}

#[test]
fn styles_and_holes_move_with_a_replacement() {
    let holes = [Hole::new(4..10, "key"), Hole::new(14..17, "user")];
    let mut record = with_message(StyledText::parse("key <red>sec</>ret of <cyan>ada</>"));
    record.set_holes(&holes);
    record.replace_in_message(4..10, "**");
    assert_eq!(record.message().to_markup(), "key <red>**</> of <cyan>ada</>");
    assert_eq!(record.holes(), [Hole::new(4..6, "key"), Hole::new(10..13, "user")]);
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn segments_agree_with_a_plain_lookup(styled in styled()) {
        let segments = styled.segments(&DefaultTheme);
        let drawn = segments.flat_map(|s| s.text().chars().map(move |c| (c, s.appearance())));
        prop_assert_eq!(Vec::from_iter(drawn), looks(&styled));
    }

    #[test]
    fn optimize_keeps_the_look(styled in styled()) {
        let mut optimized = styled.clone();
        optimized.optimize();
        prop_assert_eq!(looks(&optimized), looks(&styled));
    }

    #[test]
    fn merge_keeps_the_look_and_leaves_no_overlap(styled in styled()) {
        let mut merged = styled.clone();
        merged.merge();
        prop_assert_eq!(looks(&merged), looks(&styled));
        prop_assert!(merged.ranges().windows(2).all(|pair| pair[0].end() <= pair[1].start()));
    }

    #[test]
    fn concatenation_keeps_both_looks(left in styled(), right in styled(), plain in text()) {
        let expected = [looks(&left), looks(&plain.as_str().into()), looks(&right)].concat();
        prop_assert_eq!(looks(&(left + &plain + right)), expected);
    }
}

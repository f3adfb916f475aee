use magic_core::{Record, Value};
use magic_query::{Path, Zone, parse_time};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use crate::{now, parse, record};

fn one_of(words: &'static str) -> impl Strategy<Value = String> {
    select(Vec::from_iter(words.split('|'))).prop_map(String::from)
}

fn quoted() -> impl Strategy<Value = String> {
    let text =
        prop_oneof!["[a-z\"'\\\\. \n\u{1}\u{202e}é😀]{0,6}", one_of("level|not|null|error|42")];
    text.prop_map(|text| Value::from(text).to_string())
}

fn condition() -> impl Strategy<Value = String> {
    let key = || prop_oneof![3 => one_of("user|id|ms|items|n|0|status|service"), 1 => quoted()];
    let path = || {
        let paths = prop::collection::vec(key(), 1..3).prop_map(|keys| keys.join("."));
        paths.prop_filter("a number is no field", |path| path.parse::<f64>().is_err())
    };
    let value = || prop_oneof![one_of("42|-1.50|1e3|api|true"), quoted()];
    let order = || one_of("=|!=|<|<=|>|>=");
    prop_oneof![
        (path(), order(), value()).prop_map(|(path, order, value)| format!("{path}{order}{value}")),
        (path(), value(), value())
            .prop_map(|(path, a, b)| format!("{path} not in ({a}, null, {b})")),
        path().prop_map(|path| format!("exists context.{path}")),
        (order(), one_of("today|-15m|now|0001-01-01")).prop_map(|(a, b)| format!("time {a} {b}")),
        order().prop_map(|order| format!("level {order} warn")),
        one_of(r"tag = db.*|style != red|message !~ '\d\\'|(timed)|error exists"),
        quoted(),
    ]
}

/// A query, and whether it matches the record, worked out from its conditions alone.
fn query() -> impl Strategy<Value = (String, bool)> {
    let leaf = condition().prop_map(|text| {
        let holds = parse(&text).unwrap().matches(&record());
        (text, holds)
    });
    leaf.prop_recursive(4, 12, 2, |inner| {
        (inner.clone(), inner, 0..3).prop_map(|((a, left), (b, right), joint)| match joint {
            0 => (format!("({a} or {b})"), left || right),
            1 => (format!("{a} and {b}"), left && right),
            _ => (format!("not ({a})"), !left),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        cases: 500,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_query_follows_logic_and_prints_as_itself((text, holds) in query()) {
        let query = parse(&text).unwrap();
        prop_assert_eq!(query.matches(&record()), holds);
        prop_assert_eq!(parse(&query.to_string()).unwrap(), query);
    }

    #[test]
    fn no_text_panics(pieces in prop::collection::vec(prop_oneof![
        6 => one_of(r#" | | |(|)|[|]|"|'|“|\|\u|.|,|:|=|!|<|~|&&|in|not|or|exists|time|level|a|é|1|-|e9|m|today|utc"#),
        1 => "\\PC{1,3}",
    ], 0..12)) {
        for start in ["", "time > ", "a in (", "2025-12-15 "] {
            let text = start.to_owned() + &pieces.concat();
            _ = (Path::parse(&text), parse_time(&text, now(), &Zone::utc()));
            match parse(&text) {
                Ok(query) => prop_assert_eq!(parse(&query.to_string()).unwrap(), query),
                Err(error) => prop_assert!(text.get(error.range()).is_some() && error.to_string().ends_with('^')),
            }
        }
    }

    #[test]
    fn numbers_are_ordered_as_their_scaled_integers(
        digits in [-1200i128..1200, -1200i128..1200],
        base in select(vec![0, i128::from(u64::MAX), -(10i128.pow(30))]),
        exponents in [-3i32..3, -3i32..3],
        is_same: bool,
    ) {
        let digits = [base + digits[0], base + digits[usize::from(!is_same)]];
        let [left, right] = [0, 1].map(|side| digits[side] * 10i128.pow((exponents[side] + 3) as u32));
        let sign = if left < 0 { "-" } else { "" };
        let line = format!(
            r#"{{"timestamp":0,"level":"info","message":"","context":{{"n":{sign}{}.{:03}}}}}"#,
            left.abs() / 1000,
            left.abs() % 1000,
        );
        let record = Record::from_json(&line).unwrap();
        for (order, holds) in [("<", left < right), ("=", left == right), (">", left > right)] {
            let query = parse(&format!("n {order} {}e{}", digits[1], exponents[1])).unwrap();
            prop_assert_eq!(query.matches(&record), holds, "{} on {}", query, line);
        }
    }
}

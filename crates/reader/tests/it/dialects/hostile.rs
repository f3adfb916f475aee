//! No line loses a value, or takes more than linear time.

use magic_core::Record;
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use super::{assert_text, notes, one, read, sample, written};

#[test]
fn json_with_nothing_of_a_record_is_text() {
    for line in ["null", "[1]", "{}", r#"{"a":1}"#, r#"{"level":3,"time":12.5}"#, r#"{"msg":"cut"#]
    {
        assert_text(line);
    }
    assert!(notes(r#"{"a":1}"#).contains("no message, level or time"));
}

#[test]
fn a_19_digit_integer_keeps_its_digits() {
    for line in [r#"{"msg":"m","id":9223372036854775809}"#, "msg=m id=9223372036854775809"] {
        let json = read(line).0[0].as_ref().unwrap().to_json();
        assert!(json.contains(r#""context":{"id":9223372036854775809}"#), "{json}");
    }
}

#[test]
fn nesting_past_the_limit_is_refused_and_what_is_taken_can_be_read_again() {
    let nested = |depth| format!(r#"{{"msg":"m","a":{}{}}}"#, "[".repeat(depth), "]".repeat(depth));
    let deepest = read(&nested(254)).0.remove(0).unwrap();
    assert_eq!(Record::from_json(&deepest.to_json()).unwrap(), deepest);
    for line in [nested(255), nested(100_000), format!("web-1 | {}", nested(300))] {
        assert_text(&line);
        assert!(notes(&line).contains("nested past the limit of 256"));
    }
}

/// At this size, work that grew with the square of the length would not end.
#[test]
fn long_repetitive_lines_are_read() {
    const COUNT: usize = 100_000;
    let fields = |line: String| read(&line).0[0].as_ref().map(|record| record.context().count());
    assert_eq!(fields(format!(r#"{{{}"msg":"m"}}"#, r#""name":1,"#.repeat(COUNT))), Some(COUNT));
    assert_eq!(fields(format!("msg=m{}", " level=x".repeat(COUNT))), Some(COUNT));
    assert_eq!(fields(format!("x {}", r#"{"a"#.repeat(COUNT))), None);
    let stack = format!(r"E: a\n    at b{}", r"\ncaused by: E: a".repeat(COUNT));
    let record = read(&format!(r#"{{"msg":"m","err":"{stack}"}}"#)).0.remove(0).unwrap();
    assert_eq!(record.error().unwrap().chain().count(), 32);
}

const KEYS: &str = "message msg event fields level levelname severity time ts timestamp id styles \
    service name logger target tags err error exception type kind value stack code cause exc_type \
    trace trace_id span span_id traceId hostname pid v source file line lineno pathname caller \
    metadata context context.a error.message error.type log origin text record extra prefix a a_";

/// JSON whose every leaf is `@`, under keys that have roles and may come twice.
fn members() -> impl Strategy<Value = String> {
    let keys = || select(Vec::from_iter(KEYS.split(' ')));
    let join = |pairs: Vec<(&str, String)>| {
        Vec::from_iter(pairs.iter().map(|(key, value)| format!("\"{key}\":{value}"))).join(",")
    };
    let leaf = select(vec!["\"@\"", "\"@\"", "@", r#""E: @\n    at f\ncaused by: F: @""#]);
    let value = leaf.prop_map(String::from).prop_recursive(3, 12, 4, move |inner| {
        let object = prop::collection::btree_map(keys(), inner.clone(), 0..5)
            .prop_map(move |pairs| format!("{{{}}}", join(pairs.into_iter().collect())));
        prop_oneof![3 => object, 1 => vec(inner, 0..3).prop_map(|items| format!("[{}]", items.join(",")))]
    });
    vec((keys(), value), 1..14).prop_map(join)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_leaf_of_another_logger_s_line_is_lost(
        start in select(vec![r#""level":30,"time":1765769675123"#, r#""level":"info""#, r#""msg":"m""#]),
        members in members(),
    ) {
        // These numbers are neither levels nor times, which are the only values that change.
        let mut leaves = 7_000_000..;
        let mut pieces = members.split('@');
        let first = format!("{{{start},{}", pieces.next().unwrap());
        let line = pieces.fold(first, |line, piece| format!("{line}{}{piece}", leaves.next().unwrap())) + "}";
        let record = one(&line).to_string();
        for leaf in 7_000_000..leaves.start {
            prop_assert!(record.contains(&leaf.to_string()), "{leaf} of {line} is not in {record}");
        }
    }

    #[test]
    fn a_damaged_line_is_text_or_a_valid_record(
        name in select(vec!["pino.ndjson", "python.ndjson", "loguru.ndjson", "slog.logfmt"]),
        prefix in select(vec!["", "\x1b[36mé-1 | \x1b[0m", "<14>Dec 15 03:34:35 é a: "]),
        line in any::<prop::sample::Index>(),
        damage in vec((0..120usize, select(Vec::from_iter("é\x1b\\\"= :-+/>m9{".chars()))), 1..4),
    ) {
        let log = sample(name);
        let mut line = Vec::from_iter(prefix.chars().chain(line.get(&Vec::from_iter(log.lines())).chars()));
        for (place, character) in damage {
            let place = place % line.len();
            line[place] = character;
        }
        let line = String::from_iter(line);
        if read(&line).0.iter().all(Option::is_some) {
            written(&line);
        }
    }
}

//! Seeded generators, and the checks that several test modules share.

use std::sync::LazyLock;

use magic_core::{
    Appearance, Array, DefaultTheme, ErrorInfo, Field, Level, Object, OwnedRecord, Record,
    RecordId, StyleRange, Styled, StyledText, Timestamp, Trace, Value,
};
use proptest::{collection::vec, option, prelude::*, sample::select, test_runner::RngSeed};

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(0x4d41_4749),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Any Unicode text, rich in what each parser and writer treats specially.
pub(crate) fn text() -> impl Strategy<Value = String> {
    let special = select(vec![
        "<", ">", "</>", "<red>", "</red>", "<error>", "<bg.", "\\", "\\\\", "a", "_", " ", "\"",
        "\n", "\r", "\x1b", "\x1b[", "\x1b[31m", "\x1b]", "38;5;", "m", "\x07", "\u{85}",
        "\u{202e}", "é", "接", "😀", "{", "}", "[", "]", ":", ",", "\\u", "d83d", "1e", "-", "0",
    ]);
    let piece =
        prop_oneof![3 => special.prop_map(String::from), 1 => any::<char>().prop_map(String::from)];
    vec(piece, 0..16).prop_map(|pieces| pieces.concat())
}

pub(crate) fn descriptor() -> impl Strategy<Value = &'static str> {
    select(vec![
        "red",
        "blue",
        "bold",
        "dim.italic",
        "bg.green",
        "bgBrightRed.white",
        "#ff8800",
        "bg.rgb(1,2,3)",
        "ansi(208).underline",
        "error.critical",
        "custom.brand",
        "gray.blink",
        "brightCyan.reverse.hidden.strikethrough",
    ])
}

/// Text whose ranges may overlap in any way.
pub(crate) fn styled() -> impl Strategy<Value = StyledText> {
    let range = (0..40usize, 0..20usize, descriptor());
    let range =
        range.prop_map(|(start, length, name)| StyleRange::new(start..start + length, name));
    (text(), vec(range, 0..24)).prop_map(|(text, ranges)| Styled::with_ranges(text, ranges))
}

/// Text whose ranges nest, as those of markup do.
pub(crate) fn nested() -> impl Strategy<Value = StyledText> {
    text().prop_map(StyledText::from).prop_recursive(3, 12, 3, |inner| {
        (option::of(descriptor()), vec(inner, 1..4)).prop_map(|(name, parts)| {
            let style = name.map(|name| name.parse().unwrap());
            style.unwrap_or_else(magic_core::Style::new).paint(StyledText::from_iter(parts))
        })
    })
}

pub(crate) fn value() -> impl Strategy<Value = Value<'static>> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        any::<u64>().prop_map(Value::from),
        any::<i128>().prop_map(Value::from),
        any::<u128>().prop_map(Value::from),
        proptest::num::f64::ANY.prop_map(Value::from),
        text().prop_map(Value::from),
    ];
    leaf.prop_recursive(3, 16, 4, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..4).prop_map(|items| Array::from_iter(items).into()),
            object(inner).prop_map(Value::from),
        ]
    })
}

fn object(value: impl Strategy<Value = Value<'static>>) -> impl Strategy<Value = Object<'static>> {
    vec((text(), value).prop_map(|(key, value)| Field::new(key, value)), 0..4)
        .prop_map(Object::from)
}

pub(crate) fn record() -> impl Strategy<Value = OwnedRecord> {
    let millis = prop_oneof![any::<i64>(), 0..4_000_000_000_000i64, 0..20_000_000_000i64];
    let required = (millis, any::<u64>(), select(Level::ALL.to_vec()), styled());
    let names = [(); 3].map(|()| option::of(text()));
    let objects = [(); 3].map(|()| object(value()));
    let rest = (vec(text(), 0..3), vec((text(), text()), 0..3), option::of(any::<(u128, u64)>()));
    (required, names, objects, rest).prop_map(
        |(required, names, objects, (tags, errors, trace))| {
            let (millis, serial, level, message) = required;
            let timestamp = Timestamp::from_millis(millis);
            let id = RecordId::new(timestamp, serial).to_string();
            let mut record = Record::new(id, timestamp, level, message);
            let setters = [Record::set_logger_id, Record::set_service, Record::set_environment];
            for (set, name) in setters.into_iter().zip(names) {
                name.into_iter().for_each(|name: String| set(&mut record, name));
            }
            let [context, metadata, extra] = objects;
            (*record.context_mut(), *record.metadata_mut()) = (context, metadata);
            *record.extra_mut() = extra;
            record.tags_mut().extend(tags.into_iter().map(Into::into));
            let errors = errors.into_iter().map(|(name, message)| ErrorInfo::new(name, message));
            *record.error_mut() =
                errors.reduce(|cause, error| error.with_code(7).with_cause(cause));
            *record.trace_mut() = trace.map(|(trace, span)| Trace::new(trace).with_span_id(span));
            record
        },
    )
}

/// Each character with its look, by the plainest method: every range that covers it, in order.
pub(crate) fn looks(styled: &Styled<'_>) -> Vec<(char, Appearance)> {
    let look_at = |index: usize| {
        let covering = styled.ranges().iter().filter(|r| (r.start()..r.end()).contains(&index));
        covering
            .map(|range| Appearance::resolve(range.descriptor(), &DefaultTheme))
            .fold(Appearance::new(), Appearance::under)
    };
    styled.text().char_indices().map(|(index, character)| (character, look_at(index))).collect()
}

pub(crate) fn ranges<'a>(styled: &'a Styled<'_>) -> Vec<(usize, usize, &'a str)> {
    styled.ranges().iter().map(|range| (range.start(), range.end(), range.descriptor())).collect()
}

pub(crate) fn with_message(message: Styled<'_>) -> Record<'_> {
    Record::new("r-1", Timestamp::from_millis(1_765_769_675_123), Level::Info, message)
}

pub(crate) static SCHEMA: LazyLock<jsonschema::Validator> = LazyLock::new(|| {
    jsonschema::validator_for(&serde_json::from_str(magic_core::JSON_SCHEMA).unwrap()).unwrap()
});

/// The record's line as an independent parser reads it, once it has met the schema.
pub(crate) fn wire(record: &Record<'_>) -> serde_json::Value {
    let json = serde_json::from_str(&record.to_json()).unwrap();
    SCHEMA.validate(&json).unwrap_or_else(|error| panic!("{error}: {json}"));
    json
}

//! Records that formats and stores get wrong.

use magic_core::{
    Array, ErrorInfo, Field, Formatter, Level, Object, OwnedRecord, Record, StyleRange, Styled,
    Timestamp, Trace, Value,
};

/// Text that means something in a format, a spreadsheet, a browser or a terminal.
#[rustfmt::skip]
const AWKWARD: [&str; 72] = [
    "", " ", "  ", "a", "Zürich", "接続", "😀", "e\u{301}", "level", "message", "a.b", "1st key", "xml:lang",
    "\n", "\r", "\r\n", "\t", "\u{85}", "\u{2028}", "\0", "\x07", "\x7f", "\u{fffe}", "\u{ffff}", "\u{feff}",
    "\x1b[31m", "\x1b]8;;https://example.com\x1b\\", "\u{202e}", "\u{200b}",
    "\"", "'", "\\", "\\n", ",", ";", "=1+1", "+1", "-1", "@SUM(A1)", "'=1",
    "<red>", "</>", "{message}", "&amp;", "]]>", "_x0041_", "_x0041", "<!--", "</script><script>alert(1)</script>",
    "\" onclick=\"alert(1)", "red;background:url(x)", "<img src=x onerror=alert(1)>", "javascript:alert(1)",
    "*", "**a**", "_a_", "`", "``", "[a](b)", "![a](b)", "# ", "|", "~~", "www.example.com", "a@example.com",
    "---", ": ", "!!binary", "no", "null", "0x1F", "1e3",
];
const DESCRIPTORS: [&str; 8] = [
    "red",
    "bold",
    "italic",
    "#ff8800.underline",
    "bg.blue.strikethrough",
    "error.critical",
    "reverse",
    "custom.brand",
];

/// A few hundred records to test a format or a store on, the same at each call.
///
/// The first has every member, in ordinary values. The rest have markup, formulas, control characters and
/// wide characters in every place that holds text, overlapping styles, and numbers at their limits.
pub fn samples() -> Vec<OwnedRecord> {
    let mut dice = Dice(0x4d41_4749);
    let alone =
        AWKWARD.into_iter().map(|text| with_text_from(&mut || text.to_owned(), &mut Dice(1)));
    let mixed = (0..300).map(|_| {
        let mut text_dice = Dice(dice.below(usize::MAX) as u64);
        let mut text =
            || (0..text_dice.below(6)).map(|_| AWKWARD[text_dice.below(AWKWARD.len())]).collect();
        with_text_from(&mut text, &mut dice)
    });
    [ordinary()].into_iter().chain(alone).chain(mixed).collect()
}

/// What a file of `records` holds in `format`, with its header and its footer.
///
/// # Panics
///
/// Panics if the format fails, or writes what is not UTF-8.
#[track_caller]
pub fn formatted(format: &impl Formatter, records: &[Record<'_>]) -> String {
    let mut out = Vec::new();
    format.header(&mut out);
    for record in records {
        format.format(record, &mut out).expect("the format takes every record");
    }
    format.footer(&mut out);
    String::from_utf8(out).expect("the format writes UTF-8")
}

fn ordinary() -> OwnedRecord {
    let message = Styled::parse("<red.bold>Slow</> query on <italic>orders</>");
    let mut record =
        Record::new("r-1", Timestamp::from_millis(1_765_769_675_123), Level::Warn, message);
    record.set_service("api");
    record.set_environment("prod");
    record.set_logger_id("store");
    *record.tags_mut() = vec!["db".into(), "slow".into()];
    let user = Object::from(vec![Field::new("id", 7), Field::new("name", "Ada L")]);
    *record.context_mut() = vec![Field::new("ms", 950), Field::new("user", user)].into();
    *record.metadata_mut() = vec![Field::new("hostname", "web-1"), Field::new("pid", 41)].into();
    let cause = ErrorInfo::new("io::Error", "refused").with_code(111);
    *record.error_mut() = Some(
        ErrorInfo::new("QueryError", "no connection")
            .with_stack("at run\nat main")
            .with_cause(cause),
    );
    *record.trace_mut() = Some(Trace::new(0xab).with_span_id(0xcd));
    record
}

fn with_text_from(text: &mut dyn FnMut() -> String, dice: &mut Dice) -> OwnedRecord {
    let message = text();
    let ranges = Vec::from_iter((0..dice.below(5)).map(|_| {
        let start = dice.below(message.len() + 1);
        let descriptor = DESCRIPTORS
            .get(dice.below(DESCRIPTORS.len() + 2))
            .map_or_else(&mut *text, |name| (*name).into());
        // A reader takes a descriptor that starts with an escape for an ANSI code.
        StyleRange::new(
            start..start + dice.below(20),
            descriptor.trim_start_matches('\x1b').to_owned(),
        )
    }));
    let time = Timestamp::from_millis(1_765_769_675_123 + dice.below(1 << 30) as i64);
    let level = Level::ALL[dice.below(Level::ALL.len())];
    let mut record =
        Record::new(format!("{}.", text()), time, level, Styled::with_ranges(message, ranges));
    record.set_service(format!("{}.", text()));
    record.set_logger_id(format!("{}.", text()));
    record.set_environment(format!("{}.", text()));
    *record.tags_mut() = (0..dice.below(3)).map(|_| format!("{}.", text()).into()).collect();

    let limits = [
        u64::MAX.into(),
        i128::MIN.into(),
        f64::NAN.into(),
        1e21.into(),
        (-1.5e-7).into(),
        Value::Null,
        true.into(),
    ];
    let inner = Object::from(vec![Field::new("b", 1), Field::new(text(), text())]);
    let list = [
        text().into(),
        Array::default().into(),
        Object::new().into(),
        inner.clone().into(),
        Array::from_iter(limits).into(),
    ];
    let fields = [
        Field::new("a", inner),
        Field::new("a.b", 2),
        Field::new("list", Array::from_iter::<[Value<'_>; 5]>(list)),
    ];
    *record.context_mut() = fields.into_iter().chain([Field::new(text(), text())]).collect();
    record.metadata_mut().insert("hostname", text());
    if dice.below(3) > 0 {
        let cause = ErrorInfo::new(text(), text()).with_code(text());
        *record.error_mut() =
            Some(ErrorInfo::new(text(), text()).with_stack(text()).with_cause(cause));
        *record.trace_mut() = Trace::from_members(vec![Field::new("traceId", text())].into()).ok();
        record.extra_mut().insert(format!("{}.", text()), text());
    }
    record
}

/// A linear congruential generator.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }
}

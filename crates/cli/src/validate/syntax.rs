//! From a line's bytes to a JSON object.

use magic_core::{Object, Value};

use super::{
    findings::{Findings, Rule, WHOLE, described},
    spelling,
};

/// A line with bytes that are not UTF-8 is still checked, so that one run shows all that is wrong with it.
pub(super) fn parse<'a>(line: &'a [u8], findings: &mut Findings) -> Option<Object<'a>> {
    match str::from_utf8(line) {
        Ok(text) => parse_text(text, findings),
        Err(error) => {
            let offset = error.valid_up_to();
            findings.violation(
                Rule::Encoding,
                WHOLE,
                format_args!(
                    "not UTF-8 at byte {offset} (0x{:02X}); write UTF-8, not a code page such as \
                     Windows-1252, and cut text only between characters",
                    line[offset]
                ),
            );
            parse_text(&String::from_utf8_lossy(line), findings).map(Object::into_owned)
        }
    }
}

fn parse_text<'a>(line: &'a str, findings: &mut Findings) -> Option<Object<'a>> {
    let text = line.trim_start_matches('\u{feff}');
    if text.len() < line.len() {
        let reason = "the line starts with a byte-order mark; write UTF-8 without one";
        findings.warning(Rule::Encoding, WHOLE, reason);
    }
    match Value::from_json(text) {
        Ok(Value::Object(record)) => {
            spelling::check(text, findings);
            return Some(record);
        }
        Ok(other) => findings.violation(
            Rule::Schema,
            WHOLE,
            format_args!(
                "the line is {}; write each record as an object on a line of its own",
                described(&other)
            ),
        ),
        Err(error) => {
            let error = error.to_string();
            if error.contains("nested") {
                findings.violation(Rule::Size, WHOLE, format_args!("{error}; flatten the value"));
            } else {
                let advice = advice(text.trim(), &error);
                findings.violation(Rule::Json, WHOLE, format_args!("{error}; {advice}"));
            }
        }
    }
    None
}

/// What the producer of a line that is not JSON most likely has to change.
fn advice(text: &str, error: &str) -> &'static str {
    let is_object = |text| matches!(Value::from_json(text), Ok(Value::Object(_)));
    if text.starts_with('"') || text.chars().all(|c| "{}[], ".contains(c)) {
        "write each record on one line, with no indentation and no array around the records"
    } else if !text.starts_with('{') {
        match text.find('{') {
            Some(start) if is_object(&text[start..]) => "write nothing before the record's `{`",
            _ => "write only records to a log, each a JSON object on one line",
        }
    } else if text.starts_with("{'") {
        "JSON has double quotes, so use a JSON encoder, such as Python's json.dumps"
    } else if error.contains("follows") {
        "end each record with a line feed, and no comma"
    } else if !text.ends_with('}') {
        "the record is cut short, so write it whole, with a line break in a string as \\n"
    } else {
        "use a JSON encoder, which escapes quotes, backslashes and control characters"
    }
}

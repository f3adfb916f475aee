//! The tests of magic-format-closure.

use magic_core::{Formatter, Level, Record, Timestamp};
use magic_format_closure::ClosureFormat;

#[test]
fn line_cannot_forge_another_or_drive_a_terminal() {
    let format = ClosureFormat::lines(|record| format!("> {}", record.message()));
    let mut out = Vec::new();
    format
        .format(
            &Record::new("r", Timestamp::default(), Level::Info, "a\r\n> b\u{85}\x1b[2J"),
            &mut out,
        )
        .unwrap();
    assert_eq!(String::from_utf8(out).unwrap(), "> a\\r\\n> b\\u{85}\\x1b[2J\n");
}

#[test]
fn bytes_are_written_as_they_are_inside_the_frame_and_a_failure_is_passed_on() {
    let format = ClosureFormat::bytes(|record, out| {
        out.push(record.message().text().parse()?);
        Ok(())
    });
    let format =
        format.with_header("<").with_footer(">").with_content_type("application/octet-stream");
    let (record, mut out) =
        (|text| Record::new("r", Timestamp::default(), Level::Info, text), Vec::new());
    format.header(&mut out);
    format.format(&record("27"), &mut out).unwrap();
    assert!(format.format(&record("no byte"), &mut out).is_err());
    format.footer(&mut out);
    assert_eq!((&out[..], format.content_type()), (&b"<\x1b>"[..], "application/octet-stream"));
}

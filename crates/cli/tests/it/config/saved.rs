//! Files as people save them.

use super::{Folder, captured};

const CLEAN: &str = "# Zürich – €\nservice = \"café – €\"\nlevel = \"warn\"\n\n\
    [context]\nnote = \"\"\"\none\ntwo\"\"\"\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn any_encoding_and_line_ending_gives_the_same_logger() {
    let windows = CLEAN.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let legacy = windows.chars().map(|c| match c {
        '–' => 0x96,
        '€' => 0x80,
        _ => c as u8,
    });
    for bytes in [
        CLEAN.into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace("warn", " WARNING ").into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        legacy.collect(),
    ] {
        let (log, capture) = captured(&Folder::with(bytes).load().unwrap());
        log.info("below the level");
        log.warn("kept");
        let record = capture.only();
        assert_eq!(record.service(), Some("café – €"));
        assert_eq!(record.field("note").unwrap().as_str(), Some("one\ntwo"));
    }
}

#[test]
fn file_that_cannot_be_read_says_why() {
    for (bytes, cause) in [
        (utf16("level = 'info'", u16::to_le_bytes), "UTF-16 without a byte-order mark"),
        (b"\xef\xbb\xbfservice = 'caf\xe9'".into(), "it is marked as UTF-8 but is not"),
        (vec![b'\n'; 5 << 20], "it is over 4 MiB"),
    ] {
        let error = Folder::with(bytes).load().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let error = magiclogger::Config::from_file("none.toml").unwrap_err().to_string();
    assert!(error.starts_with("none.toml: cannot read the configuration: "), "{error}");
}

#[test]
fn lines_are_counted_alike_with_any_ending() {
    for end in ["\n", "\r\n", "\r"] {
        let text = format!("\u{feff}# one{end}{end}levl = 'info'{end}");
        assert_eq!(Folder::with(text).load().unwrap_err().line(), Some(3));
    }
}

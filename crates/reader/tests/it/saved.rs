//! The forms in which people save a log, and the limits.

use std::io::{self, Read};

use magic_reader::{Line, Reader};

use crate::{MARKUP, RECORD, reader_of, summary};

const PRETTY: &str = r#"{
  "timestamp": 1765769675123,
  "level": "info",
  "message": "café 😀",
  "styles": [
    [5, 7, "red"]
  ]
}"#;

/// Gives a few bytes at a time, as a pipe may.
struct Dripping(io::Cursor<Vec<u8>>, usize);

impl Read for Dripping {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let most = bytes.len().min(self.1);
        self.0.read(&mut bytes[..most])
    }
}

/// The same however the bytes arrive.
#[track_caller]
fn lines(bytes: impl AsRef<[u8]>) -> Vec<Line<'static>> {
    let whole = Vec::from_iter(reader_of(&bytes).map(Result::unwrap));
    for size in [1, 2, 7] {
        let dripping = Reader::new(Dripping(io::Cursor::new(bytes.as_ref().to_vec()), size));
        assert_eq!(Vec::from_iter(dripping.map(Result::unwrap)), whole, "{size} at a time");
    }
    whole
}

#[test]
fn pretty_json_and_arrays_give_the_records_and_ids_of_plain_lines() {
    let clean = lines(format!("{RECORD}\n{RECORD}\n{RECORD}\n"));
    let indented = format!("  {}", PRETTY.replace('\n', "\n  "));
    let plain = format!("{RECORD}\n{RECORD}\n{RECORD}");
    for saved in [
        format!("{PRETTY}\n{PRETTY}\n\n{RECORD}"),
        format!("{PRETTY}{PRETTY},\n{PRETTY}").replace('\n', "\r\n"),
        format!("[{RECORD},{RECORD}, {RECORD}]"),
        format!("[\n{RECORD},\n{RECORD},\n{RECORD}\n]\n"),
        format!("\u{feff}[\n{indented},\n{indented},\n{indented}\n]\n"),
        format!("[{RECORD}]\n[{RECORD}]\n{RECORD}"),
        format!("[\n{RECORD},\n{RECORD},\n{RECORD},"),
        format!("{RECORD},\n{RECORD},\n{RECORD},\n"),
        plain.replace('\n', "\r"),
    ] {
        assert_eq!(lines(&saved), clean, "{saved}");
    }
    assert_eq!(lines(Vec::from_iter(plain.encode_utf16().flat_map(u16::to_le_bytes))), clean);
}

#[test]
fn cut_off_json_is_text_and_swallows_no_record() {
    for (cut, texts) in
        [(r#"{"a":"#, 1), (r#"{"a":["#, 1), (r#"{"a":"b"#, 1), ("{\n\"a\": 1,", 2), ("[", 0)]
    {
        let log = format!("{cut}\n{RECORD}\n{PRETTY}\n{RECORD}\n{cut}");
        let found = lines(&log);
        let records = found.iter().filter(|line| matches!(line, Line::Record(_))).count();
        assert_eq!((records, found.len()), (3, 3 + (2 * texts).max(1)), "{log}");
    }
}

#[test]
fn what_is_no_record_in_an_array_is_text() {
    let log =
        format!("[{RECORD}, null, [1, 2], \"x]\", {RECORD}]\n[INFO] done\n{{not json}} at all");
    let texts = ["null", "[1, 2]", "\"x]\"", "[INFO] done", "{not json} at all"]
        .map(|text| format!("text {text}"));
    let [null, list, string, info, other] = texts.each_ref().map(String::as_str);
    assert_eq!(summary(reader_of(log)), [MARKUP, null, list, string, MARKUP, info, other]);
}

#[test]
fn limit_is_on_each_item_of_an_array_and_each_pretty_record() {
    let array = format!("[{}]", [RECORD; 5000].join(","));
    assert_eq!(summary(reader_of(array).max_line_bytes(100)), [MARKUP; 5000]);

    let found = summary(reader_of(format!("{PRETTY}\n{RECORD}")).max_line_bytes(100));
    assert_eq!(found.len(), PRETTY.lines().count() + 1, "a longer one is text, line by line");
    assert_eq!(found.last().unwrap(), MARKUP);
}

#[test]
fn endless_line_is_refused_before_it_is_passed_over() {
    let error = Reader::new(io::repeat(b'x')).max_line_bytes(1000).read_line().unwrap_err();
    assert_eq!(error.to_string(), "line 1 is over the limit of 1000 bytes, and was skipped");
}

#[test]
fn openers_that_never_close_are_each_read_as_text() {
    let log = "{\"a\":\n".repeat(100_000);
    assert_eq!(reader_of(log).filter(|line| matches!(line, Ok(Line::Text(_)))).count(), 100_000);
}

#[test]
fn lines_with_no_time_take_the_last_one_and_their_ids_ignore_the_start_time() {
    let read = |start, seed| {
        let start = magic_core::Timestamp::from_millis(start);
        let mut reader =
            reader_of(format!("same\nsame\n{RECORD}\nsame")).start_time(start).seed(seed);
        let mut next = || {
            reader
                .read_record()
                .unwrap()
                .map(|record| (record.id().to_owned(), record.timestamp().as_millis()))
        };
        std::iter::from_fn(&mut next).unzip::<_, _, Vec<_>, Vec<_>>()
    };
    let (ids, times) = read(5, 0);
    assert_eq!(times, [5, 5, 1765769675123, 1765769675123]);
    assert!(ids[0] != ids[1] && ids == read(6, 0).0);
    assert!(read(5, 1).0.iter().all(|id| !ids.contains(id)));
}

#[cfg(feature = "zstd")]
mod bombs {
    use super::*;

    /// The same frame for ever.
    struct Endless(io::Cursor<Vec<u8>>);

    impl Read for Endless {
        fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
            self.0.set_position(self.0.position() % self.0.get_ref().len() as u64);
            self.0.read(bytes)
        }
    }

    fn endless(text: &str) -> Reader {
        Reader::new(Endless(io::Cursor::new(zstd::encode_all(text.as_bytes(), 1).unwrap())))
    }

    #[test]
    fn input_that_expands_without_end_is_refused() {
        let blank = format!("{}\n", " ".repeat(4 << 20));
        let found = summary(endless(&blank).max_line_bytes(10).max_expansion(100));
        let last = found.last().unwrap();
        assert!(
            last.ends_with("it unpacks to more than 100 times its size, which is the limit"),
            "{last}"
        );

        let found = summary(endless(&"x".repeat(4 << 20)).max_expansion(u64::MAX));
        assert_eq!(found[1..], ["cannot read line 1: it unpacks to a line with no end in sight"]);
    }

    #[test]
    fn input_that_is_compressed_twice_is_refused() {
        let pack = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
        let found = summary(reader_of(pack(&pack(RECORD.as_bytes()))));
        assert_eq!(found, ["it is compressed twice; unpack it once first"]);
    }
}

#[test]
fn carriage_returns_alone_end_lines_of_any_form() {
    let clean = format!("banner\n\nlevel=error msg=a\nweb-1 | {RECORD}\nlevel=info msg=b\n");
    assert_eq!(lines(clean.replace('\n', "\r")), lines(clean));
}

#[test]
fn form_that_cannot_be_read_is_named() {
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let line = format!("{RECORD}\n");
    for (bytes, cause) in [
        (
            format!("web-1  | {}", PRETTY.replace('\n', "\nweb-1  | ")).into_bytes(),
            "behind a prefix",
        ),
        (format!("[pod/api/app] [{RECORD},{RECORD}]").into_bytes(), "behind a prefix"),
        ([wide(&format!("\u{feff}{line}")), line.clone().into_bytes()].concat(), "partly UTF-16"),
        ([line.clone().into_bytes(), wide(&line)].concat(), "partly UTF-16"),
    ] {
        let mut reader = reader_of(&bytes);
        reader.by_ref().for_each(drop);
        assert!(reader.notes().iter().any(|note| note.to_string().contains(cause)), "{bytes:?}");
    }
}

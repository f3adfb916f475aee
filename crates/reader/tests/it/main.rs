//! The tests of magic-reader.

mod dialects;
mod follow;
mod parallel;
mod saved;
mod tables;

use std::io::{self, Read};

use magic_reader::{Line, Reader};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

const RECORD: &str =
    r#"{"timestamp":1765769675123,"level":"info","message":"café 😀","styles":[[5,7,"red"]]}"#;
const MARKUP: &str = "café <red>😀</>";

fn reader_of(bytes: impl AsRef<[u8]>) -> Reader {
    Reader::new(io::Cursor::new(bytes.as_ref().to_vec()))
}

fn summary(reader: Reader) -> Vec<String> {
    let describe = |line| match line {
        Ok(Line::Record(record)) => record.message().to_markup(),
        Ok(Line::Text(text)) => format!("text {text}"),
        Err(error) => format!("{error}"),
    };
    reader.map(describe).collect()
}

#[test]
fn what_is_not_a_record_comes_back_as_text_in_order() {
    let log = format!("plain\n{}\n\n  \nnull\n[1]\n{{\"a\":1}}\n{RECORD}", &RECORD[..9]);
    let expected =
        ["text plain", "text {\"timesta", "text null", "text [1]", "text {\"a\":1}", MARKUP];
    assert_eq!(summary(reader_of(&log)), expected);
}

#[test]
fn marks_utf16_and_line_ends_make_no_difference() {
    let plain = format!("{RECORD}\ntext\n{RECORD}\n");
    let windows = format!("\u{feff}{}", plain.replace('\n', "\r\n"));
    let utf16 =
        |to_bytes: fn(u16) -> [u8; 2]| Vec::from_iter(windows.encode_utf16().flat_map(to_bytes));
    let joined = format!("\0\0\0{RECORD}\ntext\n\u{feff}{RECORD}");
    for saved in
        [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), windows.clone().into(), joined.into()]
    {
        let read = |bytes: &[u8]| reader_of(bytes).collect::<Result<Vec<_>, _>>().unwrap();
        assert_eq!(read(&saved), read(plain.as_bytes()));
    }
}

#[test]
fn line_that_is_not_utf8_is_read_and_named() {
    let mut reader = Reader::new(&b"ok\ncaf\xe9 \x80\n\xc3\xa9 cut \xc3"[..]);
    let lines = Vec::from_iter(reader.by_ref().map(Result::unwrap));
    assert_eq!(lines, ["ok", "café €", "é cut \u{fffd}"].map(|text| Line::Text(text.into())));
    assert_eq!(Vec::from_iter(reader.notes().iter().map(|note| note.line())), [2]);
}

#[test]
fn identical_lines_without_an_id_get_different_and_lasting_ones() {
    let log = format!("{RECORD}\n{RECORD}\n");
    let lines = Vec::from_iter(reader_of(&log).map(Result::unwrap));
    let [Line::Record(first), Line::Record(second)] = &lines[..] else { panic!("{lines:?}") };
    assert_ne!(first.id(), second.id());
    let under_a_banner = format!("banner\n\n{log}");
    assert!(reader_of(under_a_banner).skip(1).map(Result::unwrap).eq(lines));
}

#[test]
fn ten_megabyte_line_is_read_whole() {
    let long = "x".repeat(10_000_000);
    let log = format!("{}\n{RECORD}", RECORD.replace("😀", &format!("😀{long}")));
    assert!(summary(reader_of(&log)) == [format!("{MARKUP}{long}"), MARKUP.into()]);
}

#[test]
fn line_over_the_limit_is_named_and_the_next_is_read() {
    let log = "1234\r\n12345\n123456\n1234567890\nnext\n12345";
    let refusal = |line| format!("line {line} is over the limit of 4 bytes, and was skipped");
    assert_eq!(
        summary(reader_of(log).max_line_bytes(4)),
        ["text 1234".into(), refusal(2), refusal(3), refusal(4), "text next".into(), refusal(6)]
    );
}

#[test]
fn failing_input_gives_one_error_and_ends() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("bad sector"))
        }
    }
    assert_eq!(
        summary(Reader::new(b"first\n".chain(Broken))),
        ["text first", "cannot read line 2: bad sector"]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damage_to_one_line_spares_its_neighbours(damage in vec(any::<(prop::sample::Index, u8)>(), 1..4)) {
        let mut damaged = RECORD.as_bytes().to_vec();
        damage.into_iter().for_each(|(place, byte)| *place.get_mut(&mut damaged) = byte);
        let lines = summary(reader_of(&[RECORD.as_bytes(), &damaged, RECORD.as_bytes()].join(&b'\n')[..]));
        prop_assert!(lines.len() >= 3 && lines[0] == MARKUP && lines[lines.len() - 1] == MARKUP);
    }
}

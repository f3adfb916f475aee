//! What transports are handed.

use magic_core::{Batch, Chunk, Level, RecordMark, Timestamp};

use crate::strategies::with_message;

fn marks(ends: &[usize]) -> Vec<RecordMark> {
    ends.iter().map(|&end| RecordMark::new(end, Timestamp::default(), Level::Info)).collect()
}

#[test]
fn slice_of_a_chunk_counts_from_its_own_start() {
    let marks = marks(&[2, 5, 9]);
    let tail = Chunk::new(b"a\nbb\nccc\n", &marks).slice(1..3);
    assert_eq!(tail.bytes(), b"bb\nccc\n");
    assert!(tail.records().map(|(bytes, _)| bytes).eq([&b"bb\n"[..], b"ccc\n"]));
    assert_eq!([2, 3, 6, 7].map(|bytes| tail.records_within(bytes)), [0, 1, 1, 2]);
}

#[test]
fn batch_decodes_its_records() {
    let record = with_message("m".into());
    let line = record.to_json();
    let marks = marks(&[line.len()]);
    assert!(Batch::new(1, Chunk::new(line.as_bytes(), &marks)).records().eq([Ok(record)]));
}

#[cfg(feature = "protocol")]
#[test]
fn printed_request_and_response_show_no_secret() {
    use magic_core::protocol::{Request, Response};

    let request = Request::new("POST", "https://example.com/s3cret", b"s3cret".into())
        .with_header("key", "s3cret");
    let response = Response::new(200, vec![("Token".into(), "s3cret".into())], b"s3cret".into());
    assert_eq!(response.header("token"), Some("s3cret"));
    assert_eq!(
        format!("{request:?} {response:?}"),
        r#"Request { method: "POST", .. } Response { status: 200, .. }"#
    );
}

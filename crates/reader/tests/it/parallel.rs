//! Reading on several threads gives what reading on one does.

use magic_reader::{Item, Work};

use crate::{RECORD, reader_of};

struct AsJson;

impl Work for AsJson {
    type Part = Vec<String>;

    fn needs_ids(&self) -> bool {
        true
    }

    fn new_part(&self) -> Vec<String> {
        Vec::new()
    }

    fn add(&self, part: &mut Vec<String>, item: Item<'_>) {
        assert_ne!(item.text(), Some("panic"));
        part.push(item.into_record(true).to_json());
    }
}

/// Long runs of each kind of line, so that blocks start with every kind.
fn mixed_log() -> Vec<u8> {
    let line = |index: usize| {
        match (index / 700 + index % 997 / 996) % 4 {
        0 => format!(r#"{{"id":"{index}","timestamp":{},"schemaVersion":"v1","level":"info","message":"a"}}"#, 1765769675123 + index).into_bytes(),
        1 => RECORD.into(),
        2 if index.is_multiple_of(500) => vec![b'x'; 300],
        2 => b"caf\xe9".into(),
        _ => b"text".into(),
    }
    };
    Vec::from_iter((0..20_000).map(line)).join(&b'\n')
}

#[test]
fn order_ids_times_errors_and_notes_are_the_same() {
    let [mut serial, mut parallel] = [(); 2].map(|()| reader_of(mixed_log()).max_line_bytes(200));
    let next = || {
        serial
            .read_record()
            .transpose()
            .map(|read| read.map_or_else(|error| error.to_string(), |record| record.to_json()))
    };
    let (expected, mut found) = (Vec::from_iter(std::iter::from_fn(next)), Vec::new());
    let take = |part: &mut Vec<String>, error: Option<magic_reader::ReadError>| {
        found.extend(part.drain(..).chain(error.map(|error| error.to_string())));
        Ok::<(), ()>(())
    };
    parallel.in_parallel(&AsJson, take).unwrap();
    assert!(found.len() == 20_000 && found == expected);
    assert!(!serial.notes().is_empty() && serial.notes() == parallel.notes());
}

#[test]
fn failure_of_the_output_ends_it() {
    let mut calls = 0;
    let result = reader_of(mixed_log()).in_parallel(&AsJson, |_, _| {
        calls += 1;
        if calls < 3 { Ok(()) } else { Err("full") }
    });
    assert_eq!((result, calls), (Err("full"), 3));
}

#[test]
#[should_panic]
fn panic_on_one_thread_leaves_no_other_waiting() {
    let log = [&mixed_log()[..], b"panic", &mixed_log()].join(&b'\n');
    _ = reader_of(log).in_parallel(&AsJson, |_, _| Ok::<(), ()>(()));
}

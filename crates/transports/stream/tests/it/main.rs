//! The tests of magic-transport-stream.

use std::{
    io::{self, BufWriter, ErrorKind, Write},
    sync::{Arc, Mutex},
    time::Duration,
};

use magic_core::{BoxError, Formatter, OwnedRecord, Record, WriteMode};
use magic_pipeline::{Destination, Logger};
use magic_testing::{contract::Fixture, transport_contract};
use magic_transport_stream::StreamTransport;

/// Takes a few bytes at a time, between interruptions, until it holds `size`.
#[derive(Clone)]
struct Pipe(Arc<Mutex<State>>);

struct State {
    bytes: Vec<u8>,
    size: usize,
    calls: usize,
}

impl Pipe {
    fn of_size(size: usize) -> Self {
        Self(Arc::new(Mutex::new(State { bytes: Vec::new(), size, calls: 0 })))
    }

    fn text(&self) -> String {
        String::from_utf8(self.0.lock().unwrap().bytes.clone()).unwrap()
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let state = &mut *self.0.lock().unwrap();
        state.calls += 1;
        match bytes.len().min(50).min(state.size - state.bytes.len()) {
            _ if state.calls == 2 => Err(ErrorKind::WouldBlock.into()),
            _ if state.calls.is_multiple_of(3) => Err(ErrorKind::Interrupted.into()),
            0 => Err(ErrorKind::BrokenPipe.into()),
            count => state.bytes.write(&bytes[..count]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Fixture for Pipe {
    fn open(&mut self) -> Destination {
        Destination::new(StreamTransport::new(BufWriter::new(self.clone())))
    }

    fn open_broken(&mut self) -> Option<Destination> {
        Some(Destination::new(StreamTransport::new(BufWriter::new(Self::of_size(0)))))
    }

    fn read_back(&mut self) -> Vec<OwnedRecord> {
        self.text().lines().map(|line| Record::from_json(line).unwrap().into_owned()).collect()
    }
}

transport_contract!(contract, Pipe::of_size(usize::MAX));

#[test]
fn header_comes_once_and_a_torn_line_is_ended() {
    struct Framed;
    impl Formatter for Framed {
        fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
            Ok(writeln!(out, "{}", record.message())?)
        }
        fn header(&self, out: &mut Vec<u8>) {
            out.extend(b"head\n");
        }
        fn footer(&self, out: &mut Vec<u8>) {
            out.extend(b"foot\n");
        }
    }
    let pipe = Pipe::of_size(0);
    let stream =
        StreamTransport::new(pipe.clone()).formatter(Framed).write_mode(WriteMode::Immediate);
    let log = Logger::builder()
        .read_env(false)
        .diagnostics(|_| {})
        .transport("pipe", stream)
        .build()
        .unwrap();
    for (size, message) in [(2, "lost"), (7, "torn"), (usize::MAX, "whole")] {
        pipe.0.lock().unwrap().size = size;
        log.info(message);
    }
    assert_eq!(log.close(Duration::from_secs(60)).unwrap_err().shortfalls()[0].lost(), 2);
    assert_eq!(pipe.text(), "head\nto\nwhole\nLost 2 records\nfoot\n");
}

#[test]
fn stream_that_never_has_room_fails_when_its_patience_ends() {
    struct Full;
    impl Write for Full {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(ErrorKind::WouldBlock.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let stream = StreamTransport::new(Full).patience(Duration::from_millis(3));
    let log = Logger::builder()
        .read_env(false)
        .diagnostics(|_| {})
        .transport("full", stream)
        .build()
        .unwrap();
    log.info("m");
    assert_eq!(log.flush(Duration::from_secs(60)).unwrap_err().shortfalls()[0].lost(), 1);
}

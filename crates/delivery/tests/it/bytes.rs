//! Transports that take formatted records in bulk.

use std::{
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

use magic_core::{
    BoxError, ByteTransport, Chunk, Formatter, Job, PartialWrite, Record, Seal, WriteMode,
};
use magic_delivery::{Destination, DropReason, Submission};

use crate::support::{LONG, Rig, Scripted, Shared, messages, scripted};

#[test]
fn record_is_written_without_a_flush_after_any_quiet_spell() {
    let (sender, writes) = mpsc::channel();
    let (transport, _) = scripted(move |chunk| {
        _ = sender.send(chunk.len());
        Ok(())
    });
    let rig = Rig::new(transport);
    for quiet in [0, 60] {
        // Long enough, the second time, for the writer to stop its timer.
        assert!(writes.recv_timeout(Duration::from_millis(quiet)).is_err());
        rig.log(1);
        assert_eq!(writes.recv_timeout(LONG), Ok(1));
    }
}

#[test]
fn immediate_record_is_written_before_the_call_returns() {
    let (transport, written) = scripted(|_| Ok(()));
    let rig = Rig::new(Scripted { mode: WriteMode::Immediate, ..transport });
    thread::scope(|scope| {
        for number in 0..8 {
            let (rig, written) = (&rig, &written);
            scope.spawn(move || {
                rig.log(number);
                assert!(messages(written).contains(&number.to_string()));
            });
        }
    });
    assert_eq!(rig.close(Duration::MAX), Ok(()));
}

#[test]
fn partial_write_loses_exactly_the_records_not_wholly_written() {
    let mut room = 250;
    let (transport, written) = scripted(move |chunk| {
        let fits =
            chunk.bytes().len() <= room || chunk.bytes().windows(9).any(|w| w == b"magic.gap");
        let before = std::mem::replace(&mut room, 0);
        room = before.saturating_sub(chunk.bytes().len());
        if fits { Ok(()) } else { Err(PartialWrite::new(before, "disk full")) }
    });
    let rig = Rig::new(transport);
    rig.log_all(1..=5);
    assert_eq!(rig.flush_error(LONG), "transport `main` lost 2 records (disk full)");
    assert_eq!(rig.flush(LONG), Ok(()));
    assert_eq!(messages(&written), ["1", "2", "3", "Lost 2 records"]);
}

#[test]
fn writer_survives_a_panic() {
    let (transport, written) = scripted(|chunk| {
        assert!(chunk.records().all(|(_, mark)| mark.timestamp().as_millis() != 1), "a bug");
        Ok(())
    });
    let rig = Rig::new(transport);
    rig.log(1);
    assert_eq!(rig.flush_error(LONG), "transport `main` lost 1 record (panicked: a bug)");
    rig.log(2);
    rig.flush(LONG).unwrap();
    assert!(messages(&written).contains(&"2".into()));
}

/// Writes each message as a line, refuses the message 0, and notes all that happens.
#[derive(Default)]
struct Diary {
    notes: Shared<String>,
    job: Option<Job>,
}

impl Diary {
    fn new() -> (Self, Shared<String>) {
        let notes = Shared::default();
        (Self { notes: Arc::clone(&notes), job: None }, notes)
    }
}

struct Bare;

impl Formatter for Bare {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        out.extend(record.message().text().bytes());
        if record.message().text() == "0" { Err("no zeros".into()) } else { Ok(()) }
    }
}

impl ByteTransport for Diary {
    fn write(&mut self, chunk: Chunk<'_>) -> Result<(), PartialWrite> {
        if chunk.bytes().starts_with(b"13") {
            return Err(PartialWrite::new(0, "unlucky"));
        }
        let lines = chunk.records().map(|(bytes, _)| String::from_utf8_lossy(bytes).into_owned());
        self.notes.lock().unwrap().extend(lines);
        Ok(())
    }

    fn formatter(&self) -> Option<Arc<dyn Formatter>> {
        Some(Arc::new(Bare))
    }

    fn write_mode(&self) -> WriteMode {
        WriteMode::Immediate
    }

    fn take_job(&mut self) -> Option<Job> {
        self.job.take()
    }

    fn reopen(&mut self) -> Result<(), BoxError> {
        self.notes.lock().unwrap().push("reopened".into());
        Ok(())
    }
}

#[test]
fn record_that_cannot_be_formatted_leaves_no_bytes_and_the_gap_is_in_the_format() {
    let (diary, notes) = Diary::new();
    let mut rig = Rig::new(diary);
    let (canonical, written) = scripted(|_| Ok(()));
    rig.add("canonical", Destination::new(canonical));
    rig.log_all(0..=1);

    assert_eq!(rig.flush_error(LONG), "transport `main` lost 1 record (no zeros)");
    assert_eq!(rig.ledger().dropped_for(DropReason::FormatFailed), 1);
    assert_eq!(*notes.lock().unwrap(), ["1", "Lost 1 record"]);
    assert_eq!(messages(&written), ["0", "1"]);
}

#[test]
fn reopening_comes_before_the_next_record() {
    let (diary, notes) = Diary::new();
    let rig = Rig::new(diary);
    rig.log(1);
    rig.outlets[0].reopen();
    rig.log(2);
    assert_eq!(*notes.lock().unwrap(), ["1", "reopened", "2"]);
}

#[test]
fn job_holds_up_no_write_and_close_waits_for_it() {
    let (release, gate) = mpsc::channel::<()>();
    let job: Job = Box::new(move || Ok(gate.recv()?));
    let rig = Rig::new(Diary { job: Some(job), ..Diary::default() });
    rig.log_all(1..=2);
    assert_eq!(rig.flush(LONG), Ok(()));
    assert_eq!(
        rig.close(Duration::ZERO).unwrap_err().to_string(),
        "transport `main` did not close in time"
    );

    drop(release);
    assert_eq!(rig.close(LONG), Ok(()));
    assert!(rig.diagnostics.lock().unwrap()[0].contains("failed to finish a job"));
    assert_eq!(rig.log(3), Submission::Closed);
}

struct Numbering(usize);

impl Seal for Numbering {
    fn seal(&mut self, record: &[u8], out: &mut Vec<u8>) {
        self.0 += 1;
        out.extend([record, format!(" #{}", self.0).as_bytes()].concat());
    }

    fn rewind(&mut self, count: usize) {
        self.0 -= count;
    }
}

#[test]
fn seal_covers_exactly_what_is_written() {
    let (diary, notes) = Diary::new();
    Rig::new(Destination::sealed(diary, Numbering(0))).log_all(12..=14);
    assert_eq!(*notes.lock().unwrap(), ["12 #1", "14 #2", "Lost 1 record #3"]);
}

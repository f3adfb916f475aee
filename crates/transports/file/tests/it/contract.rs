//! The contract of every transport.

use std::fs;

use magic_core::{OwnedRecord, Record};
use magic_pipeline::Destination;
use magic_testing::{contract::Fixture, transport_contract};
use magic_transport_file::{Durability, FileTransport};
use tempfile::NamedTempFile;

struct LogFile(NamedTempFile, Durability);

impl Fixture for LogFile {
    fn open(&mut self) -> Destination {
        Destination::new(FileTransport::builder(self.0.path()).durability(self.1).open().unwrap())
    }

    fn open_broken(&mut self) -> Option<Destination> {
        cfg!(target_os = "linux").then(|| {
            Destination::new(FileTransport::builder("/dev/full").durability(self.1).open().unwrap())
        })
    }

    fn read_back(&mut self) -> Vec<OwnedRecord> {
        fs::read_to_string(self.0.path())
            .unwrap()
            .lines()
            .map(|line| Record::from_json(line).unwrap().into_owned())
            .collect()
    }
}

transport_contract!(buffered, LogFile(NamedTempFile::new().unwrap(), Durability::Buffered));
transport_contract!(synchronous, LogFile(NamedTempFile::new().unwrap(), Durability::Sync));

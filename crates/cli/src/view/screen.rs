//! Where printed records go.

use std::{collections::VecDeque, io, iter, time::Duration};

use magic_transport_console::Stream;

use super::pager::Pager;
use crate::report::Report;

/// Some printed records.
#[derive(Default)]
pub(super) struct Page {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Page {
    /// More than this is worth writing, and not worth keeping room for.
    pub(super) const FULL_BYTES: usize = 256 << 10;

    pub(super) fn add(&mut self, print: impl FnOnce(&mut Vec<u8>)) {
        print(&mut self.bytes);
        self.ends.push(self.bytes.len());
    }

    /// Moves the one record of `other` here.
    pub(super) fn take_from(&mut self, other: &mut Self) {
        self.add(|bytes| bytes.extend_from_slice(&other.bytes));
        other.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.len()
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.bytes.shrink_to(4 * Self::FULL_BYTES);
        self.ends.clear();
    }
}

pub(super) struct Screen {
    pager: Option<Pager>,
    /// How many of the last records are wanted, and those so far, until the input has been caught up with.
    tail: Option<(usize, VecDeque<Vec<u8>>)>,
}

impl Screen {
    pub(super) fn new(pager: Option<Pager>, tail: Option<usize>) -> Self {
        Self { pager, tail: tail.map(|count| (count, VecDeque::new())) }
    }

    /// Empties `page`.
    pub(super) fn show(&mut self, page: &mut Page) -> io::Result<()> {
        if let Some((count, last)) = &mut self.tail {
            let records = iter::once(&0).chain(&page.ends).zip(&page.ends);
            let wanted = records.skip(page.ends.len().saturating_sub(*count));
            last.extend(wanted.map(|(start, end)| page.bytes[*start..*end].to_vec()));
            last.drain(..last.len().saturating_sub(*count));
        } else if !page.bytes.is_empty() {
            self.write(&page.bytes)?;
        }
        page.clear();
        Ok(())
    }

    /// All that the input has for now has been given.
    pub(super) fn catch_up(&mut self) -> io::Result<()> {
        let last = self.tail.take().map(|(_, last)| last).unwrap_or_default();
        last.iter().try_for_each(|record| self.write(record))
    }

    /// Lets some time pass. It fails if the output's reader has gone, which no write may show for a long while.
    pub(super) fn pause(&self, time: Duration) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        if let Ok(timeout) = time.try_into() {
            use rustix::event::{PollFd, PollFlags, poll};
            let stdout = io::stdout();
            if let Ok(failed) =
                poll(&mut [PollFd::new(&stdout, PollFlags::empty())], Some(&timeout))
            {
                return if failed == 0 { Ok(()) } else { Err(io::ErrorKind::BrokenPipe.into()) };
            }
        }
        std::thread::sleep(time);
        Ok(())
    }

    pub(super) fn close(self, report: &mut Report) {
        self.pager.into_iter().for_each(|pager| pager.wait(report));
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.pager {
            Some(pager) => pager.write(bytes),
            None => Stream::Stdout.write(bytes),
        }
    }
}

//! Several logs as one, in the order of time, and logs that are followed.

use std::{
    io,
    time::{Duration, Instant},
};

use magic_core::Timestamp;
use magic_query::Query;
use magic_reader::{Follower, Reader, Work, is_rotation};

use super::{
    Printer,
    screen::{Page, Screen},
};
use crate::{
    input::{self, Input},
    report::Report,
    scan::{Filtered, report_hidden_text},
};

/// How often a followed file that had nothing is asked again.
const POLL: Duration = Duration::from_millis(50);
/// How many lines of one file a filter may leave out before what others have given is shown.
const SLOW_LINES: u64 = 4096;

enum Log {
    Read(Reader),
    Followed(Box<Follower>),
}

struct Source {
    name: String,
    log: Log,
    /// The next record that passes, printed, and how many lines of text have not.
    next: (Page, u64),
    /// The time of that record, if there is one.
    time: Option<Timestamp>,
    notes_told: usize,
}

struct Merger<'a> {
    work: Filtered<'a, Printer>,
    page: Page,
    screen: &'a mut Screen,
    report: &'a mut Report,
}

/// Each log keeps its own order. Of records with one time, those of one log stay together, as a stack trace must.
pub(super) fn run(
    input: &Input,
    follows: bool,
    filter: &Query,
    printer: &Printer,
    screen: &mut Screen,
    report: &mut Report,
) -> io::Result<()> {
    let mut sources = Vec::from_iter(input.paths().into_iter().filter_map(|path| {
        // The follower of the live file goes through its rotations, so `-f app.log*` reads those only once.
        let is_rotated = input.files.iter().any(|live| is_rotation(path, live));
        let (name, log) = if follows && !is_rotated {
            let follower = Follower::new(path).max_line_bytes(input.max_line_bytes);
            (input::name(path), Log::Followed(follower.max_expansion(input.max_expansion).into()))
        } else {
            input.open(path, report).map(|(name, reader)| (name, Log::Read(reader)))?
        };
        Some(Source { name, log, next: Default::default(), time: None, notes_told: 0 })
    }));
    let mut merger = Merger {
        work: Filtered::new(input, filter, printer),
        page: Page::default(),
        screen,
        report,
    };
    loop {
        for source in sources.iter_mut().filter(|source| source.time.is_none()) {
            merger.load(source)?;
        }
        let (polled, mut last) = (Instant::now(), 0);
        // A file that is written without a pause must not keep the others from being asked.
        while !follows || polled.elapsed() < POLL {
            let ranked = sources
                .iter()
                .enumerate()
                .filter_map(|(index, source)| Some((source.time?, index != last, index)));
            let Some((.., earliest)) = ranked.min() else { break };
            merger.page.take_from(&mut sources[earliest].next.0);
            merger.load(&mut sources[earliest])?;
            last = earliest;
        }
        merger.show()?;
        if !follows {
            report_hidden_text(sources.iter().map(|source| source.next.1).sum(), merger.report);
            return Ok(());
        }
        if sources.iter().all(|source| source.time.is_none()) {
            merger.screen.catch_up()?;
            merger.screen.pause(POLL)?;
        }
    }
}

impl Merger<'_> {
    /// Reads up to the next record that passes, or to the end of what there is.
    fn load(&mut self, source: &mut Source) -> io::Result<()> {
        source.time = None;
        let mut lines = 0_u64;
        while source.time.is_none() {
            lines += 1;
            let may_wait = match &mut source.log {
                Log::Read(reader) => !reader.has_line_ready(),
                Log::Followed(_) => false,
            };
            if may_wait || lines == SLOW_LINES || self.page.bytes() > Page::FULL_BYTES {
                self.show()?;
            }
            let item = match &mut source.log {
                Log::Read(reader) => reader.read_item(),
                Log::Followed(follower) => follower.read_item(),
            };
            match item {
                Ok(Some(item)) => {
                    let time = item.time();
                    self.work.add(&mut source.next, item);
                    source.time = (source.next.0.bytes() > 0).then_some(time);
                }
                Ok(None) => return self.tell_notes(source),
                Err(error) => {
                    self.show()?;
                    input::report_failure(&source.name, &error, self.report);
                }
            }
        }
        Ok(())
    }

    fn tell_notes(&mut self, source: &mut Source) -> io::Result<()> {
        let notes = match &source.log {
            Log::Read(reader) => reader.notes(),
            Log::Followed(follower) => follower.notes(),
        };
        if notes.len() > source.notes_told {
            self.show()?;
            input::report_notes(&source.name, &notes[source.notes_told..], self.report);
            source.notes_told = notes.len();
        }
        Ok(())
    }

    fn show(&mut self) -> io::Result<()> {
        self.screen.show(&mut self.page)
    }
}

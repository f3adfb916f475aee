//! Decoding one input on several threads, with the results in order.
//!
//! Each thread takes a block of entries, works through it, and waits for its turn to hand the result over. So memory
//! is a block and a result for each thread.

use std::{
    ops::Range,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    thread,
};

use crate::{
    Item, ReadError, Reader,
    notes::Notes,
    reader::Source,
    sequence::{Origin, Sequence, Unplaced},
};

const BLOCK_BYTES: usize = 128 << 10;
/// Bounds the memory of short lines, and of a table's rows.
const BLOCK_ENTRIES: usize = 1024;
const MAX_THREADS: usize = 8;

/// What is done with each line of a log, on any thread.
#[doc(hidden)]
pub trait Work: Sync {
    /// The result for a block of lines.
    type Part: Send;

    /// Whether [`Work::add`] asks its items for ids.
    fn needs_ids(&self) -> bool;

    fn new_part(&self) -> Self::Part;

    fn add(&self, part: &mut Self::Part, item: Item<'_>);
}

impl Reader {
    /// Does `work` for all that is left. After each block `take` gets a part, in order, with the error that ended
    /// the block if one did. It must empty the part, which is used again.
    ///
    /// # Errors
    ///
    /// Stops at the first failure of `take`.
    #[doc(hidden)]
    pub fn in_parallel<W: Work, E: Send>(
        &mut self,
        work: &W,
        mut take: impl FnMut(&mut W::Part, Option<ReadError>) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        if let Err(error) = self.prepare(false) {
            return take(&mut work.new_part(), Some(error));
        }
        if !matches!(self.source, Source::Text(..)) {
            return self.work_through_rows(work, take);
        }
        let mut result = Ok(());
        let shared = Shared {
            work,
            origin: self.settings.origin,
            source: Mutex::new((&mut self.source, 0)),
            sequence: Turns::new(&mut self.sequence),
            output: Turns::new(|part: &mut W::Part, error, notes| {
                self.notes.merge(notes);
                result = take(part, error);
                result.is_ok()
            }),
        };
        // One more than there are cores, since a thread may be waiting for its turn.
        let threads = thread::available_parallelism().map_or(1, |cores| cores.get() + 1);
        thread::scope(|scope| {
            for _ in 1..threads.min(MAX_THREADS) {
                // With fewer threads it is only slower.
                _ = thread::Builder::new().spawn_scoped(scope, || shared.run());
            }
            shared.run();
        });
        result
    }

    fn work_through_rows<W: Work, E>(
        &mut self,
        work: &W,
        mut take: impl FnMut(&mut W::Part, Option<ReadError>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut part = work.new_part();
        for count in 1.. {
            match self.read_item() {
                Ok(Some(item)) => work.add(&mut part, item),
                Ok(None) => break,
                Err(error) => take(&mut part, Some(error))?,
            }
            if count % (BLOCK_ENTRIES as u64 / 8) == 0 {
                take(&mut part, None)?;
            }
        }
        take(&mut part, None)
    }
}

struct Shared<'a, W, F> {
    work: &'a W,
    origin: Origin,
    /// With the number of the next block.
    source: Mutex<(&'a mut Source, u64)>,
    sequence: Turns<&'a mut Sequence>,
    output: Turns<F>,
}

impl<W: Work, F: FnMut(&mut W::Part, Option<ReadError>, Notes) -> bool> Shared<'_, W, F> {
    fn run(&self) {
        let _on_panic = OnPanic(|| self.stop());
        let (mut block, mut part) = (Block::default(), self.work.new_part());
        loop {
            let mut source = lock(&self.source);
            if self.output.is_stopped() {
                return;
            }
            let (error, is_slow) = block.fill(source.0);
            if block.entries.is_empty() && error.is_none() {
                return;
            }
            let number = source.1;
            source.1 += 1;
            // A thread that waited for a slow input could not be told that the output has failed.
            let _source = is_slow.then_some(source);
            let mut notes = Notes::default();
            self.work_through(&block, number, &mut part, &mut notes);
            if self.output.take(number, |take| take(&mut part, error, notes)).is_none() {
                return self.stop();
            }
        }
    }

    fn work_through(&self, block: &Block, number: u64, part: &mut W::Part, notes: &mut Notes) {
        let (mut alone, mut waiting) = (Sequence::default(), Vec::new());
        let needs_ids = self.work.needs_ids();
        for (line, bytes) in &block.entries {
            let unplaced = Unplaced::decode(&block.bytes[bytes.clone()], *line, notes);
            if waiting.is_empty() && unplaced.stands_alone(needs_ids) {
                self.work.add(part, alone.place(unplaced, self.origin));
            } else {
                waiting.push(unplaced);
            }
        }
        let mut items = Vec::new();
        self.sequence.take(number, |sequence| {
            sequence.pass(&alone);
            items.extend(waiting.into_iter().map(|unplaced| sequence.place(unplaced, self.origin)));
            true
        });
        items.into_iter().for_each(|item| self.work.add(part, item));
    }

    fn stop(&self) {
        self.sequence.stop();
        self.output.stop();
    }
}

#[derive(Default)]
struct Block {
    bytes: Vec<u8>,
    /// Each with the number of its line.
    entries: Vec<(u64, Range<usize>)>,
}

impl Block {
    /// Waits for the first entry only. Also returns whether the input is slow.
    fn fill(&mut self, source: &mut Source) -> (Option<ReadError>, bool) {
        self.bytes.clear();
        self.bytes.shrink_to(4 * BLOCK_BYTES);
        self.entries.clear();
        let mut error = None;
        while error.is_none()
            && self.bytes.len() < BLOCK_BYTES
            && self.entries.len() < BLOCK_ENTRIES
            && source.look_ahead(self.entries.is_empty())
            && let Source::Text(entries, next) = source
            && let Some(next) = next.take()
        {
            match next {
                Ok(span) => {
                    let start = self.bytes.len();
                    self.bytes.extend_from_slice(entries.lines.get(&span));
                    self.entries.push((span.line, start..self.bytes.len()));
                }
                Err(failure) => error = Some(failure),
            }
        }
        // Huge lines are worked on one at a time too, which bounds the memory.
        let is_huge = self.bytes.len() > 8 * BLOCK_BYTES;
        (error, is_huge || matches!(source, Source::Text(entries, _) if entries.lines.is_slow))
    }
}

/// A value that threads use in the order of their numbers.
struct Turns<T> {
    /// Whose turn it is; no one's once it is stopped.
    next: Mutex<Option<u64>>,
    changed: Condvar,
    value: Mutex<T>,
}

impl<T> Turns<T> {
    fn new(value: T) -> Self {
        Self { next: Mutex::new(Some(0)), changed: Condvar::new(), value: Mutex::new(value) }
    }

    /// Gives nothing if it has been stopped, or `use_value` says that it is to stop.
    fn take(&self, number: u64, use_value: impl FnOnce(&mut T) -> bool) -> Option<()> {
        let is_early = |next: &mut Option<u64>| next.is_some_and(|next| next != number);
        (*self.changed.wait_while(lock(&self.next), is_early).ok()?)?;
        let goes_on = use_value(&mut lock(&self.value));
        let mut next = lock(&self.next);
        *next = next.filter(|_| goes_on).map(|next| next + 1);
        self.changed.notify_all();
        goes_on.then_some(())
    }

    fn stop(&self) {
        *lock(&self.next) = None;
        self.changed.notify_all();
    }

    fn is_stopped(&self) -> bool {
        lock(&self.next).is_none()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps the other threads from waiting for one that is gone.
struct OnPanic<F: Fn()>(F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0();
        }
    }
}

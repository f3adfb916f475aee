//! The records that wait in memory for a batch transport, and which of them gives way.
//!
//! They lie in small pages, so that taking one out of the middle moves few others.

use std::{collections::VecDeque, ops::Range};

use magic_core::{Chunk, Level, Timestamp};

use crate::buffer::{Buffer, Size};

const PAGE: Size = Size { records: 128, bytes: 32 << 10 };

/// What gives way when a queue is full. Every record that is dropped is counted.
///
/// Only records in the queue can be: not those that are being sent, and not those in a spool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Overflow {
    /// The call waits for room, however long that takes.
    Block,
    /// The new record is dropped.
    DropNewest,
    /// The oldest is dropped.
    DropOldest,
    /// The newest of the lowest level is dropped, which may be the new record.
    DropLowestLevel,
    /// Any one is dropped, which may be the new record.
    DropRandom,
}

#[derive(Default)]
pub(crate) struct Backlog {
    pages: VecDeque<Page>,
    size: Size,
    by_level: [Size; Level::ALL.len()],
}

struct Page {
    buffer: Buffer,
    /// A bit for each level that it holds.
    levels: u8,
}

impl Page {
    fn new(buffer: Buffer) -> Self {
        let levels = buffer.marks.iter().fold(0, |bits, mark| bits | 1 << mark.level() as u8);
        Self { buffer, levels }
    }

    /// Takes records out. What is left is copied to a page of just its size.
    fn cut(&mut self, range: Range<usize>) -> Buffer {
        let chunk = self.buffer.chunk();
        let (before, after) = (chunk.slice(0..range.start), chunk.slice(range.end..chunk.len()));
        let taken = Buffer::of([chunk.slice(range)]);
        *self = Self::new(Buffer::of([before, after]));
        taken
    }
}

impl Backlog {
    pub(crate) fn size(&self) -> Size {
        self.size
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.size.records == 0
    }

    #[inline]
    pub(crate) fn push(&mut self, bytes: &[u8], timestamp: Timestamp, level: Level) {
        let size = Size::of_one(bytes.len());
        let page = match self.pages.back_mut() {
            Some(page) if (page.buffer.size() + size).fits(PAGE) => page,
            _ => self.add_page(bytes.len()),
        };
        if page.buffer.bytes.capacity() < page.buffer.bytes.len() + bytes.len() {
            page.buffer.bytes.reserve_exact(PAGE.bytes - page.buffer.bytes.len());
        }
        page.buffer.push(bytes, timestamp, level);
        page.levels |= 1 << level as u8;
        self.size += size;
        self.by_level[level as usize] += size;
    }

    #[cold]
    fn add_page(&mut self, first_bytes: usize) -> &mut Page {
        if let Some(Page { buffer, .. }) = self.pages.back_mut()
            && buffer.bytes.len() < buffer.bytes.capacity() / 16 * 15
        {
            buffer.bytes.shrink_to_fit();
            buffer.marks.shrink_to_fit();
        }
        let room = Size { bytes: PAGE.bytes.max(first_bytes), ..PAGE };
        self.pages.push_back_mut(Page::new(Buffer::with_room_for(room)))
    }

    /// The last `count` records, or all if there are fewer. They stay where they are.
    #[cfg(any(target_os = "unknown", test))]
    pub(crate) fn newest(&self, count: usize) -> impl Iterator<Item = Chunk<'_>> {
        let mut older = self.size.records.saturating_sub(count);
        self.pages.iter().map(move |page| {
            let chunk = page.buffer.chunk();
            let skipped = older.min(chunk.len());
            older -= skipped;
            chunk.slice(skipped..chunk.len())
        })
    }

    /// All that could give way to a new record of `level`.
    pub(crate) fn expendable(&self, overflow: Overflow, level: Level) -> Size {
        match overflow {
            Overflow::Block | Overflow::DropNewest => Size::default(),
            Overflow::DropOldest | Overflow::DropRandom => self.size,
            Overflow::DropLowestLevel => self.by_level[..level as usize]
                .iter()
                .fold(Size::default(), |sum, size| sum + *size),
        }
    }

    /// Takes out the record that gives way next, and gives its index too. `random` is any number.
    pub(crate) fn evict(&mut self, overflow: Overflow, random: u64) -> Option<(usize, Buffer)> {
        let index = match overflow {
            Overflow::Block | Overflow::DropNewest => return None,
            Overflow::DropOldest => 0,
            Overflow::DropRandom => random.checked_rem(self.size.records as u64)? as usize,
            Overflow::DropLowestLevel => self.newest_of_lowest_level()?,
        };
        let mut within = index;
        let place = self.pages.iter().position(|page| {
            let later = within.checked_sub(page.buffer.marks.len());
            within = later.unwrap_or(within);
            later.is_none()
        })?;
        let evicted = self.pages[place].cut(within..within + 1);
        if self.pages[place].buffer.marks.is_empty() {
            self.pages.remove(place);
        }
        self.count(&evicted, |total, size| *total -= size);
        Some((index, evicted))
    }

    fn newest_of_lowest_level(&self) -> Option<usize> {
        let lowest = self.by_level.iter().position(|size| size.records > 0)?;
        let mut start = self.size.records;
        let page = self.pages.iter().rev().find(|page| {
            start -= page.buffer.marks.len();
            page.levels & 1 << lowest != 0
        })?;
        Some(start + page.buffer.marks.iter().rposition(|mark| mark.level() as usize == lowest)?)
    }

    /// Takes out the oldest records, as many as fit `limit`.
    pub(crate) fn take(&mut self, limit: Size) -> Vec<Buffer> {
        let (mut taken, mut total) = (Vec::new(), Size::default());
        while let Some(page) =
            self.pages.pop_front_if(|page| (total + page.buffer.size()).fits(limit))
        {
            total += page.buffer.size();
            taken.push(page.buffer);
        }
        if let Some(page) = self.pages.front_mut() {
            let fitting = page.buffer.chunk().records().take_while(|(bytes, _)| {
                total += Size::of_one(bytes.len());
                total.fits(limit)
            });
            let count = fitting.count();
            taken.extend((count > 0).then(|| page.cut(0..count)));
        }
        taken.iter().for_each(|buffer| self.count(buffer, |total, size| *total -= size));
        taken
    }

    /// Makes `records` the oldest again.
    pub(crate) fn put_back(&mut self, records: Chunk<'_>) {
        for start in (0..records.len()).step_by(PAGE.records).rev() {
            let buffer =
                Buffer::of([records.slice(start..records.len().min(start + PAGE.records))]);
            self.count(&buffer, |total, size| *total += size);
            self.pages.push_front(Page::new(buffer));
        }
    }

    fn count(&mut self, buffer: &Buffer, apply: impl Fn(&mut Size, Size)) {
        apply(&mut self.size, buffer.size());
        for (bytes, mark) in buffer.chunk().records() {
            apply(&mut self.by_level[mark.level() as usize], Size::of_one(bytes.len()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_records_are_found_across_pages() {
        let lines = Vec::from_iter((0..100).map(|number| format!("{number:1000}")));
        let mut backlog = Backlog::default();
        for line in &lines {
            backlog.push(line.as_bytes(), Timestamp::default(), Level::Info);
        }
        assert!(backlog.pages.len() > 2);
        for count in 0..=101 {
            let found = Vec::from_iter(backlog.newest(count).map(|chunk| chunk.bytes())).concat();
            assert!(
                found == lines[100_usize.saturating_sub(count)..].concat().as_bytes(),
                "{count}"
            );
        }
    }
}

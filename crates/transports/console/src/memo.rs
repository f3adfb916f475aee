//! What a thread keeps from one line to the next, since working it out costs more than the drawing.

use std::{
    cell::Cell,
    sync::atomic::{AtomicU64, Ordering},
};

use magic_core::Timestamp;

use crate::pen::Pen;

const MAX_PENS: usize = 64;
const MAX_NAME_BYTES: usize = 64;
const MAX_SCRATCH_BYTES: usize = 16 * 1024;

thread_local! {
    static MEMO: Cell<Option<Box<Memo>>> = const { Cell::new(None) };
}

/// Layouts with one serial have the same theme, colours and time zone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Serial(u64);

impl Serial {
    pub(crate) fn next() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// What a name is the name of. A tag and a style may be spelled alike.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Named {
    Level,
    Style,
    Tag,
}

/// `2025-12-15 03:34:35.123`
pub(crate) type TimeText = [u8; 23];

#[derive(Default)]
pub(crate) struct Memo {
    pens: Vec<(Serial, Named, Box<str>, Pen)>,
    second: Option<(Serial, i64, TimeText)>,
    pub(crate) scratch: Vec<u8>,
}

impl Memo {
    /// Lends the thread's memo, or a new one while that is in use or the thread is ending.
    pub(crate) fn with(work: impl FnOnce(&mut Self)) {
        let mut memo = MEMO.try_with(Cell::take).ok().flatten().unwrap_or_default();
        work(&mut memo);
        if memo.scratch.capacity() > MAX_SCRATCH_BYTES {
            memo.scratch = Vec::new();
        }
        _ = MEMO.try_with(|kept| kept.set(Some(memo)));
    }

    pub(crate) fn pen(&self, serial: Serial, named: Named, name: &str) -> Option<Pen> {
        let is_wanted = |kept: &&(_, _, Box<str>, _)| {
            kept.2.len() == name.len() && (kept.0, kept.1, &*kept.2) == (serial, named, name)
        };
        self.pens.iter().find(is_wanted).map(|(.., pen)| *pen)
    }

    pub(crate) fn keep_pen(&mut self, serial: Serial, named: Named, name: &str, pen: Pen) {
        if self.pens.len() == MAX_PENS {
            self.pens.clear();
        }
        if name.len() <= MAX_NAME_BYTES {
            self.pens.push((serial, named, name.into(), pen));
        }
    }

    /// The text of a time. `spell` gives that of a whole second, and is called once for a run of them.
    pub(crate) fn time(
        &mut self,
        serial: Serial,
        timestamp: Timestamp,
        spell: impl FnOnce(i64) -> TimeText,
    ) -> TimeText {
        let millis = timestamp.as_millis().min(jiff::Timestamp::MAX.as_millisecond());
        let (second, millis) = (millis.div_euclid(1000), millis.rem_euclid(1000));
        self.second.take_if(|kept| (kept.0, kept.1) != (serial, second));
        let (.., mut text) = *self.second.get_or_insert_with(|| (serial, second, spell(second)));
        let digits = [millis / 100, millis / 10 % 10, millis % 10].map(|digit| b'0' + digit as u8);
        text[20..].copy_from_slice(&digits);
        text
    }
}

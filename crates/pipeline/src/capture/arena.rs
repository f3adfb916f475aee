//! The per-thread memory in which records are put together.

use std::{
    cell::{Cell, RefCell},
    fmt::{self, Write},
};

use bumpalo::Bump;
use magic_core::BoxError;
use magic_delivery::support::contain;

/// A thread keeps no more than this from one large record for the next.
const MAX_KEPT_BYTES: usize = 256 << 10;

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) arena: Arena,
    /// The text of the message.
    pub(crate) text: String,
    /// The formatted record.
    pub(crate) line: Vec<u8>,
}

impl Scratch {
    /// Lends this thread's scratch, or a new one if that is in use or already destroyed.
    #[inline]
    pub(crate) fn with<R>(max_depth: usize, mut work: impl FnMut(&mut Self) -> R) -> R {
        let mut run = |scratch: &mut Self| {
            scratch.arena.max_depth = max_depth;
            let result = work(scratch);
            scratch.reset();
            result
        };
        let kept = SCRATCH.try_with(|kept| Some(run(&mut *kept.try_borrow_mut().ok()?)));
        kept.ok().flatten().unwrap_or_else(|| run(&mut Self::default()))
    }

    #[inline]
    fn reset(&mut self) {
        self.arena.bump.reset();
        self.arena.fault.take();
        if self.arena.bump.allocated_bytes() + self.text.capacity() + self.line.capacity()
            > MAX_KEPT_BYTES
        {
            *self = Self::default();
        }
    }
}

/// Memory for one record. Nothing in it is ever dropped, so what is put there must own no heap.
#[derive(Default)]
pub(crate) struct Arena {
    pub(crate) bump: Bump,
    pub(super) max_depth: usize,
    /// Why the latest value that has a placeholder could not be formatted.
    fault: Cell<Option<BoxError>>,
}

impl Arena {
    pub(crate) fn format(&self, value: fmt::Arguments<'_>) -> &str {
        let mut text = bumpalo::collections::String::new_in(&self.bump);
        self.write(value, &mut text);
        text.into_bump_str()
    }

    /// Appends `value`, and a placeholder if its formatting fails or panics.
    pub(super) fn write(&self, value: fmt::Arguments<'_>, out: &mut impl Write) {
        if let Err(fault) = contain(|| Ok(out.write_fmt(value)?)).flatten() {
            // Both strings that this is given grow as needed.
            _ = out.write_str(self.placeholder(fault));
        }
    }

    #[cold]
    pub(super) fn placeholder(&self, fault: BoxError) -> &str {
        let text = self.bump.alloc_str(&format!("[unformattable: {fault}]"));
        self.fault.set(Some(fault));
        text
    }

    #[inline]
    pub(crate) fn take_fault(&self) -> Option<BoxError> {
        self.fault.take()
    }
}

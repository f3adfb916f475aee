//! Which of the logger's parts a program uses, so that a page need not download the others.
//!
//! A part is noted where a program first gets hold of it, and its code runs only if it was. In a program that
//! never notes one, the optimiser sees that, and drops the code. So a note must never be in code that runs
//! only for its own part. A native release build takes every part for used, and pays nothing for this. A debug
//! build goes by the notes, so that the tests find one that is missing.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(crate) static CHILDREN: Part = Part::new();
pub(crate) static CRITICAL: Part = Part::new();
pub(crate) static ERROR_OPTIONS: Part = Part::new();
pub(crate) static FILTERS: Part = Part::new();
pub(crate) static GROUPS: Part = Part::new();
pub(crate) static OPTIONS: Part = Part::new();
pub(crate) static PAUSES: Part = Part::new();
pub(crate) static PLUGINS: Part = Part::new();
pub(crate) static ROUTES: Part = Part::new();
pub(crate) static SCOPES: Part = Part::new();
pub(crate) static SHAPES: Part = Part::new();
pub(crate) static TRACES: Part = Part::new();

const ARE_NOTED: bool = cfg!(any(target_os = "unknown", debug_assertions));

pub(crate) struct Part(AtomicBool);

impl Part {
    const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    #[inline(always)]
    pub(crate) fn note(&self) {
        if ARE_NOTED {
            self.0.store(true, Relaxed);
        }
    }

    #[inline(always)]
    pub(crate) fn is_used(&self) -> bool {
        !ARE_NOTED || self.0.load(Relaxed)
    }
}

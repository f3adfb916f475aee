//! State that the child of a `fork` must not share with its parent.
//!
//! The child has a copy of every lock, perhaps held by a thread that it lacks, and of every queue,
//! whose records the parent will write. So it touches neither, and makes its own.

use std::sync::OnceLock;

use crate::process::{generation, watch};

/// A value that each forked process makes afresh.
#[derive(Debug)]
pub struct PerProcess<T> {
    generation: u32,
    value: T,
    next: OnceLock<Box<Self>>,
}

impl<T> PerProcess<T> {
    /// The value of this process.
    pub fn new(value: T) -> Self {
        watch();
        Self { generation: generation(), value, next: OnceLock::new() }
    }

    /// This process's value. In a child, `succeed` makes it from the parent's the first time.
    #[inline]
    pub fn get(&self, succeed: impl Fn(&T) -> T) -> &T {
        if self.generation == generation() { &self.value } else { self.successor(&succeed) }
    }

    /// This process's value, unless that has yet to be made.
    pub fn if_made(&self) -> Option<&T> {
        let mut all = std::iter::successors(Some(self), |link| link.next.get().map(|next| &**next));
        Some(&all.find(|link| link.generation == generation())?.value)
    }

    #[cold]
    fn successor(&self, succeed: &dyn Fn(&T) -> T) -> &T {
        self.next.get_or_init(|| Box::new(Self::new(succeed(&self.value)))).get(succeed)
    }
}

//! Handing a value to a task, and waking it.

use std::{
    future, mem,
    sync::{Arc, Mutex},
    task::{Context, Poll, Waker},
};

use crate::sync::lock;

/// It keeps the latest value until that is taken.
pub(crate) struct Slot<T>(Mutex<(Option<T>, Option<Waker>)>);

/// Tells a task that something has changed. It keeps one ring until that is heard.
pub(crate) type Bell = Slot<()>;

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self(Mutex::new((None, None)))
    }
}

impl<T> Slot<T> {
    fn give(&self, value: T) {
        let (_, waker) = mem::replace(&mut *lock(&self.0), (Some(value), None));
        waker.into_iter().for_each(Waker::wake);
    }

    /// Takes the value, if there is one. The next one wakes the task either way.
    pub(crate) fn poll(&self, context: &Context<'_>) -> Poll<T> {
        let (value, _) = mem::replace(&mut *lock(&self.0), (None, Some(context.waker().clone())));
        value.map_or(Poll::Pending, Poll::Ready)
    }
}

impl Bell {
    pub(crate) fn ring(&self) {
        self.give(());
    }
}

/// A function, and a future of what that is given.
pub(crate) fn promise<T: Send + 'static>()
-> (impl Fn(T) + Send + Sync, impl Future<Output = T> + Send) {
    let slot = Arc::new(Slot::default());
    let given = Arc::clone(&slot);
    (move |value| given.give(value), future::poll_fn(move |context| slot.poll(context)))
}

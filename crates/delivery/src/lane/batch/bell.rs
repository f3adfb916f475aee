//! Waking the sender.

use std::{
    sync::Mutex,
    task::{Context, Poll, Waker},
};

use crate::sync::lock;

/// Tells the sender that something has changed. It keeps one ring until that is heard.
#[derive(Default)]
pub(super) struct Bell(Mutex<(bool, Option<Waker>)>);

impl Bell {
    pub(super) fn ring(&self) {
        let (_, waker) = std::mem::replace(&mut *lock(&self.0), (true, None));
        waker.into_iter().for_each(Waker::wake);
    }

    /// Whether it has rung. The next ring wakes the task either way.
    pub(super) fn poll(&self, context: &Context<'_>) -> Poll<()> {
        let (has_rung, _) =
            std::mem::replace(&mut *lock(&self.0), (false, Some(context.waker().clone())));
        if has_rung { Poll::Ready(()) } else { Poll::Pending }
    }
}

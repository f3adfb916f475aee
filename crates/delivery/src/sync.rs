//! Locks, deadlines and calls that cannot panic.

#[cfg(not(target_os = "unknown"))]
pub use std::time::Instant;
use std::{
    cell::Cell,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use magic_core::BoxError;
#[cfg(target_os = "unknown")]
pub use web_time::Instant;

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Locks, poisoned or not: no lock here is held across a step that could leave its data half done.
#[inline]
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// When a wait ends. One too far off for the clock never does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadline {
    end: Option<Instant>,
    timeout: Duration,
}

impl Deadline {
    pub(crate) fn after(timeout: Duration) -> Self {
        Self { end: Instant::now().checked_add(timeout), timeout }
    }

    /// One that leaves a little of this one for clearing up.
    pub(crate) fn shortly_before(self) -> Self {
        let margin = (self.timeout / 4).min(Duration::from_millis(250));
        Self { end: self.end.map(|end| end - margin), ..self }
    }

    pub(crate) fn has_passed(self) -> bool {
        self.remaining().is_zero()
    }

    pub(crate) fn min(self, other: Self) -> Self {
        if self.remaining() <= other.remaining() { self } else { other }
    }

    pub(crate) fn remaining(self) -> Duration {
        self.end.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()))
    }

    /// Waits until `done` holds or the deadline passes.
    pub(crate) fn wait<'a, T>(
        self,
        signal: &Condvar,
        guard: MutexGuard<'a, T>,
        mut done: impl FnMut(&T) -> bool,
    ) -> MutexGuard<'a, T> {
        wait_while(signal, guard, self.remaining(), |state| !done(state))
    }
}

/// Whether a thread can wait for another. A browser has no other, and stops the page for one that waits.
pub(crate) const CAN_WAIT: bool = !cfg!(target_os = "unknown");

/// Waits while `goes_on` holds, up to `timeout`. In a browser it returns at once.
pub fn wait_while<'a, T>(
    signal: &Condvar,
    guard: MutexGuard<'a, T>,
    timeout: Duration,
    mut goes_on: impl FnMut(&T) -> bool,
) -> MutexGuard<'a, T> {
    if !CAN_WAIT {
        return guard;
    }
    let waited = signal.wait_timeout_while(guard, timeout, |state| goes_on(state));
    waited.unwrap_or_else(PoisonError::into_inner).0
}

/// Runs code that is not ours, and turns its panic into an error.
///
/// # Errors
///
/// Fails with the panic's message.
#[inline]
pub fn contain<T>(foreign: impl FnOnce() -> T) -> Result<T, BoxError> {
    let outer = IS_CONTAINED.replace(true);
    let result = catch_unwind(AssertUnwindSafe(foreign));
    IS_CONTAINED.set(outer);
    result.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied());
        format!("panicked: {}", text.unwrap_or("no message")).into()
    })
}

/// Whether this thread is inside [`contain`], as it is for the whole of a logging call.
pub fn is_contained() -> bool {
    IS_CONTAINED.get()
}

/// An error with its causes, on one line.
pub(crate) fn describe(error: &BoxError) -> String {
    contain(|| magic_core::describe(&**error))
        .unwrap_or_else(|_| "an error that panics when shown".into())
}

//! Hooks on the process's exit and on `fork`.

#![allow(unsafe_code, reason = "the standard library offers neither hook")]

use std::sync::{
    Mutex, Once, Weak,
    atomic::{AtomicU32, Ordering},
};

use crate::sync::{contain, lock};

static FORKS: AtomicU32 = AtomicU32::new(0);
/// Each hook with the fork generation that it belongs to.
static EXIT_HOOKS: Mutex<Vec<(u32, Weak<dyn ExitHook>)>> = Mutex::new(Vec::new());

/// Work to do when `main` returns or `process::exit` is called. Thread-locals may be gone by then.
pub trait ExitHook: Send + Sync {
    /// Does the work.
    fn on_exit(&self);
}

/// Runs `hook` at exit, if it still lives.
pub fn at_exit(hook: Weak<dyn ExitHook>) {
    watch();
    let mut hooks = lock(&EXIT_HOOKS);
    hooks.retain(|(_, hook)| hook.strong_count() > 0);
    hooks.push((generation(), hook));
}

/// A number that is higher in a forked child than in its parent, once [`watch`] has run.
#[inline]
pub(crate) fn generation() -> u32 {
    FORKS.load(Ordering::Relaxed)
}

pub(crate) fn watch() {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| {
        #[cfg(unix)]
        // SAFETY: The handler only adds to an atomic, which is allowed in the child of a fork.
        unsafe {
            libc::pthread_atfork(None, None, Some(count_fork));
        }
        #[cfg(any(unix, windows))]
        // SAFETY: The handler takes no arguments, lives as long as the program and does not unwind.
        unsafe {
            libc::atexit(run_exit_hooks);
        }
    });
}

#[cfg(unix)]
extern "C" fn count_fork() {
    FORKS.fetch_add(1, Ordering::Relaxed);
}

#[cfg(any(unix, windows))]
extern "C" fn run_exit_hooks() {
    let hooks = std::mem::take(&mut *lock(&EXIT_HOOKS));
    // Newest first, since a logger can only forward to an older one.
    // A hook from before a fork would wait for threads that this process does not have.
    for (_, hook) in hooks.into_iter().rev().filter(|(born, _)| *born == generation()) {
        _ = contain(|| hook.upgrade().map(|hook| hook.on_exit()));
    }
}

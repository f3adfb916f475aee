//! Sharing the terminal with what is drawn live on it.
//!
//! Locks are taken in one order: a standard stream's, then [`SHARED`], then the overlay's own. The shared
//! overlay draws without a stream's lock, so a thread may log from inside `eprintln!`.

use std::sync::{Arc, PoisonError, RwLock};

/// Something drawn live on the terminal, such as a progress bar, that a log line must not tear.
pub trait Overlay: Send + Sync + 'static {
    /// Clears the drawing, calls `write` once, and draws again.
    fn suspend(&self, write: &mut dyn FnMut());

    /// Clears the drawing until it next changes, before output that cannot be written inside
    /// [`suspend`](Self::suspend), such as a panic's message.
    fn clear(&self) {}
}

/// A line is written under the read lock, so no drawing starts in the middle of one.
static SHARED: RwLock<Option<Arc<dyn Overlay>>> = RwLock::new(None);

/// Sets the overlay that every console on a terminal, and the logger's own diagnostics, keep clear of.
pub fn set_shared_overlay(overlay: Option<Arc<dyn Overlay>>) {
    *SHARED.write().unwrap_or_else(PoisonError::into_inner) = overlay;
}

/// Lends the shared overlay, which is not replaced meanwhile. Take a stream's lock before this, never inside.
pub fn with_shared_overlay<R>(work: impl FnOnce(&dyn Overlay) -> R) -> R {
    work(SHARED.read().unwrap_or_else(PoisonError::into_inner).as_deref().unwrap_or(&Nothing))
}

struct Nothing;

impl Overlay for Nothing {
    fn suspend(&self, write: &mut dyn FnMut()) {
        write();
    }
}

//! Sharing the terminal with what is drawn live on it.
//!
//! Locks are taken in one order: the stream's, then [`OVERLAY`], then the overlay's own. An overlay
//! draws without the stream's lock, so a thread may log from inside `eprintln!`.

use std::sync::{Arc, PoisonError, RwLock};

use magic_core::{BoxError, ColorDepth, Overlay, Theme, visual::Screen};

use crate::{Pretty, Stream};

/// A line is written under the read lock, so no drawing starts in the middle of one.
static OVERLAY: RwLock<Option<Arc<dyn Overlay>>> = RwLock::new(None);

/// Calls `write` with the terminal clear of live drawings.
pub(crate) fn with_clear_terminal(write: &mut dyn FnMut()) {
    suspended(OVERLAY.read().unwrap_or_else(PoisonError::into_inner).as_deref(), write);
}

pub(crate) fn suspended(overlay: Option<&dyn Overlay>, write: &mut dyn FnMut()) {
    match overlay {
        Some(overlay) => overlay.suspend(write),
        None => write(),
    }
}

pub(crate) struct Terminal {
    pub(crate) stream: Stream,
    pub(crate) pretty: Pretty,
}

impl Screen for Terminal {
    fn theme(&self) -> &dyn Theme {
        &*self.pretty.theme
    }

    fn color_depth(&self) -> ColorDepth {
        self.pretty.depth
    }

    fn size(&self) -> Option<(usize, usize)> {
        self.stream.size()
    }

    fn write(&self, bytes: &[u8]) -> Result<(), BoxError> {
        Ok(self.stream.write_unlocked(bytes)?)
    }

    fn set_overlay(&self, overlay: Option<Arc<dyn Overlay>>) {
        *OVERLAY.write().unwrap_or_else(PoisonError::into_inner) = overlay;
    }
}

//! Pausing a logger.

use crate::Logger;

impl Logger {
    /// Keeps records from the transports until [`Logger::resume`], for this logger and all that
    /// share its first ancestor.
    ///
    /// The records pass the plugins and wait, up to [`max_held_bytes`](crate::Builder::max_held_bytes);
    /// further ones are counted as lost. They are routed when they go on, so they reach transports that
    /// were added meanwhile, though not plugins. A flush leaves them, and says how many there are. A fatal or critical
    /// record, a close and the end of the process write them out.
    pub fn pause(&self) {
        self.family().holding.set_paused(true);
    }

    /// Ends a pause, and sends on its records in order unless a [`Hold`] remains.
    pub fn resume(&self) {
        self.family().holding.set_paused(false);
        self.family().go_on();
    }

    /// Pauses as [`Logger::pause`] does, for as long as the result lives. Holds can overlap.
    #[doc(alias = "enable_buffer_mode")]
    pub fn hold(&self) -> Hold {
        self.family().holding.add_hold();
        Hold(self.clone())
    }

    /// Whether a pause or a [`Hold`] is in force.
    pub fn is_paused(&self) -> bool {
        self.family().holding.is_stopped()
    }
}

/// Holds a logger's records back until it is released or dropped.
#[derive(Debug)]
#[must_use = "the records are released when this is dropped"]
pub struct Hold(Logger);

impl Hold {
    /// Sends the records on, unless the logger is paused or held elsewhere too.
    pub fn release(self) {}
}

impl Drop for Hold {
    fn drop(&mut self) {
        let family = self.0.family();
        family.holding.remove_hold();
        family.go_on();
    }
}

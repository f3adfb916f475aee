//! Changing a logger while it runs.

mod groups;
mod levels;
mod plugins;
pub(crate) mod reload;
mod transports;

use std::time::Duration;

use magic_delivery::support::{is_contained, run_apart};
pub use transports::TransportHandle;

use crate::{Logger, config::Retiring};

impl Logger {
    /// Has `finish` end a removed transport or plugin, once the calls that began before are through.
    fn retire<T: Send + 'static>(&self, retiring: Option<Retiring<T>>, finish: fn(&Self, T)) {
        let Some(retiring) = retiring else { return };
        let logger = self.clone();
        let work = move || {
            retiring.wait_until_unused(logger.family().settings.flush_timeout);
            finish(&logger, retiring.value);
        };
        // From inside a logging call, this thread's own would be among those.
        if is_contained() { run_apart(Duration::ZERO, work) } else { work() }
    }
}

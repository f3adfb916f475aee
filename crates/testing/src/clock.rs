//! A clock that a test moves.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use magic_core::{Clock, Timestamp};

/// A clock that stands still until it is moved. A clone is the same clock.
///
/// ```
/// use std::time::Duration;
///
/// use magic_pipeline::Level;
/// use magic_testing::{Capture, ManualClock};
///
/// let (clock, capture) = (ManualClock::new(), Capture::new());
/// let log = capture.builder().clock(clock.clone()).build()?;
/// let timer = log.timer(Level::Info, "Imported");
/// clock.advance(Duration::from_millis(1500));
/// timer.finish();
/// capture.assert_messages(["Imported in 1.5 s"]);
/// # Ok::<(), magic_pipeline::SetupError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ManualClock(Arc<Mutex<Hands>>);

#[derive(Debug)]
struct Hands {
    /// The time that it was last set to, and how far it had been advanced by then.
    set: (Timestamp, Duration),
    advanced: Duration,
}

impl ManualClock {
    /// A clock at the start of 2025, in UTC.
    pub fn new() -> Self {
        Self::at(Timestamp::from_millis(1_735_689_600_000))
    }

    /// A clock at `time`.
    pub fn at(time: Timestamp) -> Self {
        Self(Arc::new(Mutex::new(Hands { set: (time, Duration::ZERO), advanced: Duration::ZERO })))
    }

    /// Lets time pass.
    pub fn advance(&self, duration: Duration) {
        let mut hands = self.hands();
        hands.advanced = hands.advanced.saturating_add(duration);
    }

    /// Sets the time, forwards or back, as an administrator might. Timers take no notice.
    pub fn set(&self, time: Timestamp) {
        let mut hands = self.hands();
        hands.set = (time, hands.advanced);
    }

    fn hands(&self) -> MutexGuard<'_, Hands> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Default for ManualClock {
    fn default() -> Self {
        Self::new()
    }
}

impl Clock for ManualClock {
    fn now(&self) -> Timestamp {
        let Hands { set: (time, then), advanced } = *self.hands();
        Timestamp::from_millis(
            time.as_millis()
                .saturating_add((advanced - then).as_millis().try_into().unwrap_or(i64::MAX)),
        )
    }

    fn monotonic(&self) -> Duration {
        self.hands().advanced
    }
}

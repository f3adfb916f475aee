//! Taking turns at a file with other processes.

use std::{
    fs::{File, TryLockError},
    thread,
    time::{Duration, Instant},
};

/// A writer holds the lock for one write. One that holds it this long is stopped, or is no writer.
pub(crate) const PATIENCE: Duration = Duration::from_millis(500);

/// Takes the file's lock, waiting up to `patience` and while `is_wanted`. Returns whether it may go ahead,
/// which on a file system without locks it always may.
pub(crate) fn lock(file: &File, patience: Duration, is_wanted: impl Fn() -> bool) -> bool {
    let mut start = None;
    loop {
        let Err(TryLockError::WouldBlock) = file.try_lock() else { return true };
        let waited = start.get_or_insert_with(Instant::now).elapsed();
        if waited >= patience || !is_wanted() {
            return false;
        }
        thread::sleep((waited / 8).min(Duration::from_millis(1)));
    }
}

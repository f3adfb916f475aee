//! The decoder panics on some damaged files. That becomes an error.

use std::{
    cell::Cell,
    panic::{self, AssertUnwindSafe},
};

use parquet::errors::{ParquetError, Result};

thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });

pub(super) fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T, String> {
    IS_GUARDED.set(true);
    let decoded = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(false);
    match decoded {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(ParquetError::General(cause))) => Err(cause),
        Ok(Err(ParquetError::External(cause))) => Err(cause.to_string()),
        Ok(Err(other)) => Err(other.to_string()),
        Err(_) => Err("its data is damaged".into()),
    }
}

/// Keeps the panics that become errors from the panic hook, which is a program's to set and not a library's.
pub fn hush_caught_panics() {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !IS_GUARDED.get() {
            hook(panic);
        }
    }));
}

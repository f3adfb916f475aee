//! A plugin's panic, whose message may quote the very secret that the plugin was there to remove.

use std::{
    cell::Cell,
    panic::{AssertUnwindSafe, Location, catch_unwind},
};

use magic_delivery::support::contain;

thread_local! {
    static IS_IN_PLUGIN: Cell<bool> = const { Cell::new(false) };
    static PLACE: Cell<Option<String>> = const { Cell::new(None) };
}

/// Runs a plugin's hook. Its panic is described by a message that was fixed at compile time, or by none.
#[inline]
pub(crate) fn contain_plugin<T>(hook: impl FnOnce() -> T) -> Result<T, String> {
    let outer = IS_IN_PLUGIN.replace(true);
    let result = contain(|| {
        catch_unwind(AssertUnwindSafe(hook))
            .map_err(|payload| payload.downcast_ref::<&str>().copied())
    });
    IS_IN_PLUGIN.set(outer);
    result.unwrap_or(Err(None)).map_err(describe)
}

#[cold]
fn describe(message: Option<&str>) -> String {
    let place = PLACE
        .try_with(Cell::take)
        .ok()
        .flatten()
        .map(|place| format!(" at {place}"))
        .unwrap_or_default();
    format!(
        "panicked{place}: {}",
        message.unwrap_or("the message is left out, since it may quote the record")
    )
}

/// For the panic hook: whether the panic is a plugin's, which is then to be kept from other hooks.
pub(crate) fn claim(location: Option<&Location<'_>>) -> bool {
    let is_claimed = cfg!(panic = "unwind") && IS_IN_PLUGIN.get();
    if is_claimed {
        _ = PLACE.try_with(|place| place.set(location.map(ToString::to_string)));
    }
    is_claimed
}

//! A shop's front end, as far as its logs go.

#![cfg(target_os = "unknown")]
#![allow(clippy::missing_errors_doc, reason = "an error is an exception for the page's script")]

#[cfg(feature = "everywhere")]
pub mod everywhere;

use magiclogger::{error, info, warn};
use wasm_bindgen::prelude::*;

/// Logs to the console alone.
#[cfg(not(feature = "everywhere"))]
#[wasm_bindgen]
pub fn start() -> Result<(), JsError> {
    // The logger stays installed when its guard is gone.
    let _guard = magiclogger::init()?;
    Ok(())
}

/// Logs what a search found.
#[wasm_bindgen]
pub fn search(words: &str, hits: u32) {
    info!(hits, "🔎 Searched for <cyan>{words}</>");
    if hits == 0 {
        warn!(tags: ["search"], "<yellow.bold>Nothing</> was found");
    }
}

/// Logs a failure, with its error.
#[wasm_bindgen]
pub fn pay(amount: &str) {
    match amount.parse::<u32>() {
        Ok(amount) => info!(amount, "<green.bold>Paid</> {amount} €"),
        Err(problem) => error!(error: &problem, "<red.bold>Payment failed</>"),
    }
}

/// Panics, which is logged too.
#[wasm_bindgen]
pub fn crash() {
    panic!("the cart is upside down");
}

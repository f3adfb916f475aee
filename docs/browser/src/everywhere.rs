//! Logging to the console, to a server and to local storage at once.

use std::time::Duration;

use magiclogger::{
    BrowserConsoleTransport, BrowserStorageTransport, FetchTransport, Logger,
    terminal::{Link, Table},
};
use wasm_bindgen::prelude::*;

fn storage() -> BrowserStorageTransport {
    BrowserStorageTransport::new("shop").max_bytes(256 << 10)
}

/// `server` is where `magiclog serve` takes records.
#[wasm_bindgen]
pub fn start(server: &str) -> Result<(), JsError> {
    let log = Logger::builder()
        .service("shop")
        .transport("console", BrowserConsoleTransport::new())
        .transport("server", FetchTransport::new(server)?)
        .transport("storage", storage())
        .build()?;
    let _guard = log.install()?;
    Ok(())
}

/// Logs a table and a link.
#[wasm_bindgen]
pub fn show_cart() {
    let log = Logger::current();
    log.show(
        Table::new(["item", "price"]).row(["Tea", "4 €"]).row(["Cup", "9 €"]).title("The cart"),
    );
    log.show(Link::new("Terms of sale", "https://example.com/terms%20of%20sale"));
}

/// Waits until the server has every record.
#[wasm_bindgen]
pub async fn flush() -> Result<(), JsError> {
    Ok(Logger::current().flush_async(Duration::from_secs(5)).await?)
}

/// The messages that are stored.
#[wasm_bindgen]
pub fn stored() -> Result<Vec<String>, JsError> {
    Ok(storage().records()?.iter().map(|record| record.message().text().into()).collect())
}

/// Saves the stored records as a file.
#[wasm_bindgen]
pub fn download() -> Result<(), JsError> {
    Ok(storage().download("shop.ndjson")?)
}

/// Removes the stored records.
#[wasm_bindgen]
pub fn clear() -> Result<(), JsError> {
    Ok(storage().clear()?)
}

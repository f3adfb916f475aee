//! Saving text as a file.

use js_sys::{Array, Function, Object};
use wasm_bindgen::prelude::*;

/// How long the browser has to begin reading the text.
const LIFE_MILLIS: u32 = 60_000;

#[wasm_bindgen]
extern "C" {
    type Blob;
    #[wasm_bindgen(constructor, catch)]
    fn new(parts: &Array, options: &Object) -> Result<Blob, JsValue>;
    #[wasm_bindgen(js_namespace = URL, js_name = createObjectURL, catch)]
    fn create_url(blob: &Blob) -> Result<JsValue, JsValue>;
    #[wasm_bindgen(thread_local_v2, js_namespace = URL, js_name = revokeObjectURL)]
    static REVOKE_URL: Function;
    #[wasm_bindgen(js_name = setTimeout)]
    fn set_timeout(callback: &Function, millis: u32, argument: &JsValue);

    type Link;
    #[wasm_bindgen(js_namespace = document, js_name = createElement, catch)]
    fn create_element(tag: &str) -> Result<Link, JsValue>;
    #[wasm_bindgen(method, setter)]
    fn set_href(this: &Link, url: &JsValue);
    #[wasm_bindgen(method, setter)]
    fn set_download(this: &Link, name: &str);
    #[wasm_bindgen(method)]
    fn click(this: &Link);
}

pub(crate) fn save(name: &str, text: &str) -> Result<(), JsValue> {
    let options = Object::from_entries(&Array::of1(&Array::of2(
        &"type".into(),
        &"application/x-ndjson".into(),
    )))?;
    let (link, url) =
        (create_element("a")?, create_url(&Blob::new(&Array::of1(&text.into()), &options)?)?);
    link.set_href(&url);
    link.set_download(name);
    link.click();
    REVOKE_URL.with(|revoke| set_timeout(revoke, LIFE_MILLIS, &url));
    Ok(())
}

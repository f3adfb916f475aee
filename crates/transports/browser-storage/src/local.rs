//! `localStorage`, any use of which may throw.

use js_sys::{Array, Reflect};
use wasm_bindgen::prelude::*;

use crate::StorageError;

const FORBIDDEN: StorageError = StorageError("the browser forbids local storage here");

#[wasm_bindgen]
extern "C" {
    pub(crate) type Storage;
    #[wasm_bindgen(method, catch, js_name = getItem)]
    fn get_item(this: &Storage, key: &str) -> Result<Option<String>, JsValue>;
    #[wasm_bindgen(method, catch, js_name = setItem)]
    pub(crate) fn set(this: &Storage, key: &str, text: &str) -> Result<(), JsValue>;
    #[wasm_bindgen(method, catch, js_name = removeItem)]
    fn remove_item(this: &Storage, key: &str) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, js_namespace = Object, js_name = keys)]
    fn keys_of(storage: &Storage) -> Result<Array, JsValue>;
}

impl Storage {
    pub(crate) fn local() -> Result<Self, StorageError> {
        let storage =
            Reflect::get(&js_sys::global(), &"localStorage".into()).map_err(|_| FORBIDDEN)?;
        let missing = StorageError("there is no local storage here, as there is none in a worker");
        storage.is_object().then(|| storage.unchecked_into()).ok_or(missing)
    }

    pub(crate) fn keys(&self) -> Result<Vec<String>, StorageError> {
        Ok(keys_of(self).map_err(|_| FORBIDDEN)?.iter().filter_map(|key| key.as_string()).collect())
    }

    pub(crate) fn get(&self, key: &str) -> Result<Option<String>, StorageError> {
        self.get_item(key).map_err(|_| FORBIDDEN)
    }

    pub(crate) fn remove(&self, key: &str) -> Result<(), StorageError> {
        self.remove_item(key).map_err(|_| FORBIDDEN)
    }
}

//! The requests.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use js_sys::{Array, Object, Promise, Uint8Array};
use magic_core::{
    BoxError, Chunk, OptionError, Outcome, Timestamp,
    network::{Secrets, origin},
    protocol::{self, Access, Request, json_list},
};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::{JsFuture, spawn_local};

/// A browser refuses a request with `keepalive` if that takes all of a page's past 64 KiB. This leaves a
/// little for the application's own.
pub(crate) const KEPT_ALIVE_BYTES: usize = 60 << 10;

/// The bytes of such requests that are on their way.
static KEPT_ALIVE: AtomicUsize = AtomicUsize::new(0);

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch)]
    fn fetch(url: &str, options: &Object) -> Result<Promise, JsValue>;

    #[wasm_bindgen(js_name = Request)]
    type Resolved;
    #[wasm_bindgen(constructor, js_class = Request, catch)]
    fn new(url: &str) -> Result<Resolved, JsValue>;
    #[wasm_bindgen(method, getter)]
    fn url(this: &Resolved) -> String;

    type AbortController;
    #[wasm_bindgen(constructor)]
    fn new() -> AbortController;
    #[wasm_bindgen(method, getter)]
    fn signal(this: &AbortController) -> JsValue;
    #[wasm_bindgen(method)]
    fn abort(this: &AbortController);

    type Response;
    #[wasm_bindgen(method, getter)]
    fn status(this: &Response) -> u16;
    #[wasm_bindgen(method, getter)]
    fn headers(this: &Response) -> Headers;
    #[wasm_bindgen(method, catch)]
    fn text(this: &Response) -> Result<Promise, JsValue>;

    type Headers;
    #[wasm_bindgen(method)]
    fn get(this: &Headers, name: &str) -> Option<String>;
}

pub(crate) struct Endpoint {
    /// What every request has in common.
    request: Request,
    secrets: Secrets,
}

/// A request that is on its way. It is called off when this is dropped, as it is after a timeout.
struct Flight {
    controller: AbortController,
    kept_alive: usize,
}

impl Drop for Flight {
    fn drop(&mut self) {
        self.controller.abort();
        KEPT_ALIVE.fetch_sub(self.kept_alive, Relaxed);
    }
}

impl Endpoint {
    pub(crate) fn new(url: &str, access: &Access) -> Result<Self, OptionError> {
        let url =
            Resolved::new(url).ok().filter(|_| !url.is_empty()).map(|resolved| resolved.url());
        let url = url.filter(|url| url.starts_with("https://") || url.starts_with("http://"));
        let problem = "write a path such as /api/logs, or an http or https URL without a password";
        let mut request = access.request(
            "POST",
            &url.ok_or(OptionError::new("url", problem))?,
            &["content-length"],
        )?;
        if !request.has_header("content-type") {
            request = request.with_header("content-type", "application/json");
        }
        let mut secrets = Secrets::default();
        request.add_secrets_to(&mut secrets);
        Ok(Self { request, secrets })
    }

    pub(crate) fn origin(&self) -> String {
        origin(self.request.url())
    }

    pub(crate) async fn send(&self, records: Chunk<'_>) -> Outcome {
        let (_flight, answer) = self.post(records);
        // A browser does not say which it was.
        let unreached = || {
            Outcome::retry("no answer; the server is down, or does not allow this page's origin")
        };
        let now = || Timestamp::from_millis(js_sys::Date::now() as i64);
        let outcome =
            read(answer).await.map_or_else(|_| unreached(), |response| response.outcome(now()));
        outcome.map_cause(|cause| {
            BoxError::from(format!("{}: {}", self.origin(), self.secrets.strike(&**cause)))
        })
    }

    /// Sends as many of the newest records as can outlive the page.
    pub(crate) fn send_and_forget(&self, records: Chunk<'_>) {
        // Each record's line break makes way for a comma or the last bracket.
        let (room, count) =
            (KEPT_ALIVE_BYTES.saturating_sub(KEPT_ALIVE.load(Relaxed) + 1), records.len());
        if let Some(first) =
            (0..count).find(|first| records.slice(*first..count).bytes().len() <= room)
        {
            let (flight, answer) = self.post(records.slice(first..count));
            spawn_local(async move {
                _ = read(answer).await;
                drop(flight);
            });
        }
    }

    fn post(&self, records: Chunk<'_>) -> (Flight, Result<JsFuture, JsValue>) {
        let body = json_list("[", records, "]");
        let is_kept_alive = KEPT_ALIVE.load(Relaxed) + body.len() <= KEPT_ALIVE_BYTES;
        let flight = Flight {
            controller: AbortController::new(),
            kept_alive: if is_kept_alive { body.len() } else { 0 },
        };
        KEPT_ALIVE.fetch_add(flight.kept_alive, Relaxed);
        let pair = |name: &str, value: JsValue| Array::of2(&name.into(), &value);
        let options = Array::from_iter([
            pair("method", self.request.method().into()),
            pair(
                "headers",
                Array::from_iter(
                    self.request.headers().map(|(name, value)| pair(name, value.into())),
                )
                .into(),
            ),
            pair("body", Uint8Array::from(&body[..]).into()),
            pair("keepalive", is_kept_alive.into()),
            // One that was followed could be a `GET` of a login page, and look like success.
            pair("redirect", "error".into()),
            pair("signal", flight.controller.signal()),
        ]);
        let answer =
            Object::from_entries(&options).and_then(|options| fetch(self.request.url(), &options));
        (flight, answer.map(JsFuture::from))
    }
}

async fn read(answer: Result<JsFuture, JsValue>) -> Result<protocol::Response, JsValue> {
    let response: Response = answer?.await?.unchecked_into();
    let body = JsFuture::from(response.text()?).await.ok().and_then(|text| text.as_string());
    let header = |name: &str| Some((name.to_owned(), response.headers().get(name)?));
    let headers = ["content-type", "retry-after"].into_iter().filter_map(header).collect();
    Ok(protocol::Response::new(response.status(), headers, body.unwrap_or_default().into()))
}

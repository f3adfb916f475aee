//! What stands in for threads in a browser: timers and tasks of the event loop.
//!
//! Only what a page and a worker both have is relied on.

use std::{
    future, io,
    rc::Rc,
    sync::{Arc, Weak},
    task::{Context, Poll},
    time::Duration,
};

use js_sys::Reflect;
use wasm_bindgen::prelude::*;
pub(crate) use wasm_bindgen_futures::spawn_local as spawn;

use crate::{
    Outlet,
    lane::Request,
    slot::{Bell, promise},
    sync::{Deadline, is_contained},
};

/// How often a flush looks whether it is over.
const GLANCE: Duration = Duration::from_millis(4);

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = setTimeout)]
    fn set_timeout(callback: &JsValue, millis: f64) -> JsValue;
    #[wasm_bindgen(js_name = clearTimeout)]
    fn clear_timeout(timer: &JsValue);
    #[wasm_bindgen(js_name = queueMicrotask)]
    fn queue_microtask(callback: &JsValue);
    #[wasm_bindgen(js_name = addEventListener, catch)]
    fn add_event_listener(event: &str, listener: &JsValue) -> Result<(), JsValue>;
    #[wasm_bindgen(js_namespace = console, js_name = warn, catch)]
    fn console_warn(format: &str, text: &str) -> Result<(), JsValue>;
}

/// Writes to the browser's console.
pub fn warn(text: &str) {
    _ = console_warn(&["%c", &text.replace('%', "%%")].concat(), "");
}

/// What the browser calls itself.
pub fn user_agent() -> Option<String> {
    text_at(js_sys::global().into(), &["navigator", "userAgent"])
}

/// The calls that have led here, as the browser names them.
pub fn call_stack() -> Option<String> {
    text_at(js_sys::Error::new("").into(), &["stack"])
}

fn text_at(object: JsValue, path: &[&str]) -> Option<String> {
    path.iter()
        .try_fold(object, |object, key| Reflect::get(&object, &(*key).into()).ok())?
        .as_string()
}

/// Polls until there is a result or `limit` has passed.
pub(crate) async fn poll_within<T>(
    limit: Duration,
    mut poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
) -> Option<T> {
    struct Timer(
        JsValue,
        #[allow(dead_code, reason = "the browser calls it")] Closure<dyn FnMut()>,
    );

    impl Drop for Timer {
        fn drop(&mut self) {
            clear_timeout(&self.0);
        }
    }

    let alarm = Rc::new(Bell::default());
    let shared = Rc::clone(&alarm);
    let callback = Closure::new(move || shared.ring());
    // A longer wait would end at once.
    let millis = (limit.as_secs_f64() * 1000.0).ceil().min(i32::MAX.into());
    let _timer = Timer(set_timeout(callback.as_ref(), millis), callback);
    future::poll_fn(|context| match poll(context) {
        Poll::Ready(output) => Poll::Ready(Some(output)),
        Poll::Pending => alarm.poll(context).map(|()| None),
    })
    .await
}

/// Calls a function at an interval, until it is dropped.
#[derive(Debug)]
pub struct Ticker {
    _stops_on_drop: Arc<()>,
}

impl Ticker {
    /// Starts the timer.
    ///
    /// # Errors
    ///
    /// Never.
    pub fn start(interval: Duration, tick: impl FnMut() + Send + 'static) -> io::Result<Self> {
        fn again(millis: f64, life: Weak<()>, mut tick: Box<dyn FnMut()>) {
            let once = move || {
                if life.strong_count() > 0 {
                    tick();
                    again(millis, life, tick);
                }
            };
            set_timeout(&Closure::once_into_js(once), millis);
        }
        let (life, millis) = (Arc::new(()), interval.as_millis().clamp(1, i32::MAX as u128) as f64);
        again(millis, Arc::downgrade(&life), Box::new(tick));
        Ok(Self { _stops_on_drop: life })
    }
}

/// Runs `work` now, unless a logging call that cannot wait for it is under way. Then it follows that call.
pub fn run_apart(timeout: Duration, work: impl FnOnce() + Send + 'static) {
    if timeout.is_zero() && is_contained() {
        queue_microtask(&Closure::once_into_js(work))
    } else {
        work()
    }
}

/// Has `outlets` send what they hold, waits for that up to `timeout`, and gives the result of `finish`.
pub fn after_flush<T: Send + 'static>(
    outlets: Vec<Outlet>,
    timeout: Duration,
    finish: impl FnOnce() -> T + 'static,
) -> impl Future<Output = T> + Send + 'static {
    let ((give, result), deadline) = (promise(), Deadline::after(timeout));
    spawn(async move {
        let begun =
            Vec::from_iter(outlets.iter().map(|outlet| outlet.lane().begin(Request::Flush)));
        while outlets.iter().any(|outlet| outlet.lane().is_awaited()) && !deadline.has_passed() {
            poll_within(GLANCE, |_| Poll::<()>::Pending).await;
        }
        drop(begun);
        give(finish());
    });
    result
}

/// Calls `listener` whenever the page is hidden or left. A worker is told of neither.
pub(crate) fn when_hidden(listener: impl Fn() + 'static) {
    let listener = Closure::<dyn Fn()>::new(move || {
        if is_hidden() {
            listener();
        }
    });
    let listener = listener.into_js_value();
    // A page that is left is not always hidden first.
    let leaving = Closure::<dyn Fn()>::new(|| IS_LEFT.set(true)).into_js_value();
    let returning = Closure::<dyn Fn()>::new(|| IS_LEFT.set(false)).into_js_value();
    let events = [
        ("pagehide", &leaving),
        ("pageshow", &returning),
        ("pagehide", &listener),
        ("visibilitychange", &listener),
    ];
    events.into_iter().for_each(|(event, listener)| _ = add_event_listener(event, listener));
}

thread_local! {
    static IS_LEFT: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Whether the page is being closed, or another is taking its place.
pub(crate) fn is_left() -> bool {
    IS_LEFT.get()
}

fn is_hidden() -> bool {
    is_left()
        || text_at(js_sys::global().into(), &["document", "visibilityState"])
            .is_some_and(|it| it == "hidden")
}

//! Logging from inside a logging call.

use std::{
    cell::RefCell,
    fmt,
    sync::{Arc, OnceLock},
    thread,
};

use magic_core::{BoxError, Record, Transport};
use magic_pipeline::{Logger, info};

use crate::support::{LONG, logger, logger_from};

#[test]
fn display_or_debug_that_logs_leaves_both_records_whole() {
    let (log, lines) = logger();
    let chatty = fmt::from_fn(|f| {
        f.write_str("be")?;
        info!(logger: log, "<red>inner</>");
        f.write_str("tween")
    });
    info!(logger: log, "outer {chatty} end");
    assert_eq!(lines.messages(), ["inner", "outer between end"]);
    info!(logger: log, ?chatty, "outer");
    assert_eq!(lines.each("/context/chatty"), [serde_json::Value::Null, "between".into()]);
}

#[test]
fn thread_local_s_drop_can_log() {
    struct Farewell(Logger);
    impl Drop for Farewell {
        fn drop(&mut self) {
            info!(logger: self.0, "goodbye");
        }
    }
    thread_local!(static FAREWELL: RefCell<Option<Farewell>> = const { RefCell::new(None) });
    let (log, lines) = logger();
    let thread = thread::spawn(move || {
        // Set first, so that it is dropped after the logger's own locals.
        FAREWELL.set(Some(Farewell(log.clone())));
        info!(logger: log, "hello");
    });
    thread.join().unwrap();
    assert_eq!(lines.messages(), ["hello", "goodbye"]);
}

/// Passes each message to another logger, and flushes that.
struct Forward(Arc<OnceLock<Logger>>);

impl Transport for Forward {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        let target = self.0.get().unwrap();
        target.info(record.message());
        Ok(target.flush(LONG)?)
    }
}

#[test]
fn record_can_be_forwarded_but_not_fed_back() {
    let targets = [(); 2].map(|()| Arc::new(OnceLock::new()));
    let [first, second] = [0, 1]
        .map(|n| logger_from(Logger::builder().transport("on", Forward(Arc::clone(&targets[n])))));
    targets[0].set(second.0.clone()).unwrap();
    targets[1].set(first.0.clone()).unwrap();
    first.0.info("once");
    assert_eq!([first.1.messages(), second.1.messages()], [["once"], ["once"]]);
}

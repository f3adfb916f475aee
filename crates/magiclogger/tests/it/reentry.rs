//! What a transport, or its panic, logs to the installed logger.

use std::{panic, thread};

use magiclogger::{
    Level, Record, error, info,
    schema::{
        Batch, BatchTransport, BoxError, BoxFuture, ByteTransport, Chunk, Downstream, Outcome,
        PartialWrite, Plugin, Transport, Verdict,
    },
};

use crate::child::{LOG_FILE, LONG, markup, program, to_file};

/// Panics at the record `bug`, in whichever shape it is used.
struct Fragile<const IS_DIRECT: bool>;

impl Transport for Fragile<true> {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        assert_ne!(record.message().text(), "bug");
        Ok(())
    }
}

impl ByteTransport for Fragile<false> {
    fn write(&mut self, chunk: Chunk<'_>) -> Result<(), PartialWrite> {
        assert!(!String::from_utf8_lossy(chunk.bytes()).contains("\"bug\""));
        Ok(())
    }
}

#[test]
fn panic_inside_a_write_with_a_hook_that_logs_and_flushes_stops_nothing() {
    let mut child = program(|| {
        let log = to_file()
            .transport("direct", Fragile::<true>)
            .transport("queued", Fragile::<false>)
            .build()
            .unwrap();
        panic::set_hook(Box::new(|panic| {
            error!("{panic}");
            log::logger().flush();
        }));
        let _guard = log.install().unwrap();
        info!("bug");
        assert_eq!(log.flush(LONG).unwrap_err().shortfalls().len(), 2);
        info!("later");
        log.flush(LONG).unwrap();
        assert!(log.transports().iter().all(|transport| transport.ledger().delivered() > 0));
    });
    child.run(0);
    assert_eq!(markup(&child.logged()), ["bug", "later"]);
}

#[test]
fn value_whose_panic_is_caught_is_no_fatal_record() {
    let mut child = program(|| {
        let _guard = to_file().build().unwrap().install().unwrap();
        info!(n = || -> u8 { panic!("a bug") }, "m");
    });
    child.run(0);
    assert_eq!(markup(&child.logged()), ["m"]);
}

#[test]
fn client_library_that_logs_on_any_thread_causes_one_delivery_and_then_silence() {
    struct Chatty;
    impl BatchTransport for Chatty {
        fn send<'a>(&'a mut self, _: Batch<'a>) -> BoxFuture<'a, Outcome> {
            log::trace!(target: "any", "on the transport's thread");
            thread::spawn(|| log::error!(target: "driver::pool", "on a thread of the driver's"))
                .join()
                .unwrap();
            Box::pin(async { Outcome::Delivered })
        }
        fn driver_modules(&self) -> &[&'static str] {
            &["driver"]
        }
    }
    let mut child = program(|| {
        let log = to_file().level(Level::Trace).transport("chatty", Chatty).build().unwrap();
        let _guard = log.install().unwrap();
        log::info!(target: "driver_app", "one");
        (0..3).for_each(|_| log.flush(LONG).unwrap());
        assert_eq!(log.remove_transport("chatty").unwrap().accepted(), 1);
        log::info!(target: "driver", "heard again");
    });
    child.run(0);
    assert_eq!(markup(&child.logged()), ["one", "heard again"]);
}

#[test]
fn redactor_s_panic_shows_its_place_and_not_the_secret() {
    struct Clumsy;
    impl Plugin for Clumsy {
        fn process(&self, record: &mut Record<'_>, _: &mut dyn Downstream) -> Verdict {
            record.set_message(record.message().text()[..2].to_owned());
            Verdict::Keep
        }
    }
    let mut child = program(|| {
        let _guard = to_file().plugin("clumsy", Clumsy).build().unwrap().install().unwrap();
        info!("häunter2");
    });
    let stderr = child.run(0);
    assert!(stderr.contains(&format!("plugin `clumsy` panicked at {}", file!())), "{stderr}");
    assert!(!(stderr + &child.file(LOG_FILE)).contains("unter2"));
}

#[test]
fn record_that_a_scope_s_logger_forwards_reaches_the_installed_one() {
    struct ToLog;
    impl Transport for ToLog {
        fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
            log::info!("{}", record.message());
            Ok(())
        }
    }
    let mut child = program(|| {
        let _guard = to_file().build().unwrap().install().unwrap();
        magiclogger::Logger::builder()
            .transport("log", ToLog)
            .build()
            .unwrap()
            .scope()
            .run(|| info!("forwarded"));
    });
    child.run(0);
    assert_eq!(markup(&child.logged()), ["forwarded"]);
}

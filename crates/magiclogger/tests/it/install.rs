//! The global logger, `init`, and the `log` bridge.

use magiclogger::{Level, Logger, SetupError, debug, info, warn};

use crate::child::{markup, program, records, to_file};

#[test]
fn init_logs_json_to_a_pipe_at_the_environment_s_level() {
    let mut child = program(|| {
        let _guard = magiclogger::init().unwrap();
        debug!("debug");
        info!("<green>info</>");
        warn!("warn");
    });
    assert_eq!(markup(&records(&child.run(0))), ["<green>info</>", "warn"]);
    child.command.env("LOG_LEVEL", "debug");
    assert_eq!(records(&child.run(0)).len(), 3);
    child.command.env("RUST_LOG", "WARN").env("MAGIC_LOG", "");
    assert_eq!(markup(&records(&child.run(0))), ["warn"]);

    child.command.env("MAGIC_LOG", "inof");
    let stderr = child.run(0);
    let (warning, rest) = stderr.split_once('\n').unwrap();
    assert!(
        warning.starts_with("magiclogger: in MAGIC_LOG, `inof` is taken for a crate"),
        "{warning}"
    );
    assert_eq!(records(rest).len(), 2);
}

#[test]
fn dropping_the_guard_flushes_and_leaves_the_logger_installed() {
    let mut child = program(|| {
        let log = to_file().build().unwrap();
        let guard = log.install().unwrap();
        info!("before");
        drop(guard);
        assert!(log.transports().iter().all(|transport| transport.ledger().delivered() == 1));
        assert!(matches!(
            Logger::builder().build().unwrap().install(),
            Err(SetupError::AlreadyInstalled)
        ));
        info!("after");
    });
    assert_eq!(child.run(0), "");
    assert_eq!(markup(&child.logged()), ["before", "after"]);
}

#[test]
fn log_crate_s_records_come_in_as_text_with_typed_fields() {
    let mut child = program(|| {
        let _guard = to_file().build().unwrap().install().unwrap();
        log::debug!("below the level");
        log::warn!(target: "hyper", retries = 2, ratio = 0.5, tls = true, peer = "a", none = None::<u8>, cause:err = std::fmt::Error; "<red>{}</>", 1);
    });
    child.run(0);
    let [record] = &child.logged()[..] else { panic!("expected one record") };
    assert_eq!((record.level(), record.message()), (Level::Warn, &"<red>1</>".into()));
    assert!(
        record
            .to_json()
            .contains(r#"{"log.target":"hyper","retries":2,"ratio":0.5,"tls":true,"peer":"a","none":null},"error":{"name":"Error""#)
    );
}

#[test]
fn log_crate_s_earlier_logger_is_named_and_left_alone() {
    struct Other;
    impl log::Log for Other {
        fn enabled(&self, _: &log::Metadata<'_>) -> bool {
            false
        }
        fn log(&self, _: &log::Record<'_>) {}
        fn flush(&self) {}
    }
    let mut child = program(|| {
        log::set_logger(&Other).unwrap();
        let _guard = to_file().build().unwrap().install().unwrap();
    });
    assert!(child.run(0).starts_with("magiclogger: the `log` crate already has a logger"));
}

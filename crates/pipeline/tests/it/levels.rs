//! Levels, filters and switches.

use magic_core::CallSite;
use magic_pipeline::{Level, Logger, SetupError, debug, info, trace};

use crate::support::{Capture, logger, logger_from};

/// The first letter of each level that is logged from `module`.
fn logged_from(log: &Logger, lines: &Capture, module: &str) -> String {
    for level in Level::ALL {
        log.entry().with_call_site(CallSite::new(module, "", 0)).log(level, &level.as_str()[..1]);
    }
    lines.messages().concat()
}

#[test]
fn longest_name_in_a_filter_decides_and_other_modules_keep_the_level() {
    let (log, lines, _) = logger_from(
        Logger::builder()
            .level(Level::Warn)
            .filter(" my-app=DEBUG, my_app::db::pool, my_app::db=2,,hyper=off "),
    );
    for (module, expected) in [
        ("my_app::api", "diwef"),
        ("my_app::db", "wef"),
        ("my_app::db::pool::x", "tdiwef"),
        ("hyper_util", ""),
        ("other", "wef"),
        ("", "wef"),
    ] {
        assert_eq!(logged_from(&log, &lines, module), expected, "{module}");
    }
    assert_eq!(log.filter(), "warn,my-app=debug,my_app::db::pool=trace,my_app::db=warn,hyper=off");
    assert!(log.is_enabled(Level::Trace));

    log.set_filter("other=error").unwrap();
    assert_eq!(log.filter(), "warn,other=error");
    log.set_filter("off").unwrap();
    assert_eq!((log.level(), logged_from(&log, &lines, "other")), (None, String::new()));
}

#[test]
fn misspelt_filter_is_an_error_that_names_it_and_changes_nothing() {
    let (log, _) = logger();
    for bad in [
        "inof",
        "hyper=wran",
        "hyper=",
        "=debug",
        "a=b=debug",
        "info;hyper=warn",
        "hyper:warn",
        "info hyper=warn",
        "app[span]=debug",
        "info/pattern",
    ] {
        let error = log.set_filter(&format!("trace,{bad}")).unwrap_err();
        assert!(
            matches!(&error, SetupError::BadFilter { directive, .. } if directive == bad),
            "{error}"
        );
        assert!(error.to_string().starts_with(&format!("the filter `{bad}` cannot be read: ")));
        assert!(Logger::builder().filter(bad).transport("a", Capture::default()).build().is_err());
    }
    assert_eq!(log.filter(), "info");
}

#[test]
fn macro_goes_by_its_module_or_its_target_and_follows_each_change() {
    let (log, lines) = logger();
    let calls = || {
        debug!(logger: log, "module");
        log.scope().run(|| trace!(target: "wire::tls", "target"));
        lines.messages().join(" ")
    };
    for (filter, expected) in [
        ("info", ""),
        ("it::levels=debug", "module"),
        ("it::other=trace", ""),
        ("wire=trace", "target"),
        ("trace,wire=off", "module"),
        ("trace", "module target"),
    ] {
        log.set_filter(filter).unwrap();
        assert_eq!([calls(), calls()], [expected; 2], "{filter}");
    }
}

#[test]
fn single_levels_and_the_whole_logger_are_switched() {
    let (log, lines, _) = logger_from(Logger::builder().filter("warn,hyper=error"));
    let child = log.with_level(Level::Info);
    log.set_level_enabled(Level::Debug, true);
    log.set_level_enabled(Level::Error, false);
    assert_eq!(
        [
            logged_from(&log, &lines, ""),
            logged_from(&log, &lines, "hyper"),
            logged_from(&child, &lines, "")
        ],
        ["dwf", "f", "iwf"]
    );

    log.set_enabled(false);
    child.set_enabled(true);
    assert_eq!(logged_from(&log, &lines, "") + &logged_from(&child, &lines, ""), "");
    log.set_enabled(true);
    assert_eq!(logged_from(&log, &lines, ""), "dwf");
    log.set_level(Level::Warn);
    assert_eq!(logged_from(&log, &lines, ""), "wef");
}

#[test]
fn child_s_level_holds_in_every_module_that_was_not_quietened() {
    let (log, lines, _) = logger_from(Logger::builder().filter("info,app=debug,hyper=warn"));
    let of = |level| {
        ["app", "hyper", "other"].map(|module| logged_from(&log.with_level(level), &lines, module))
    };
    assert_eq!(of(Level::Trace), ["tdiwef", "wef", "tdiwef"]);
    assert_eq!(of(Level::Error), ["ef"; 3]);
}

#[test]
fn disabled_call_evaluates_none_of_its_arguments() {
    fn never<T>() -> T {
        panic!("evaluated")
    }
    let (log, lines, _) = logger_from(Logger::builder().filter("debug,it=warn"));
    for _ in 0..2 {
        trace!(logger: log, tags: never::<&str>(), field = never::<u8>(), "{}", never::<u8>());
        info!(logger: log, error: &never::<std::fmt::Error>(), group: never::<&str>(), to: [never::<&str>()], hidden: { a = never::<u8>() });
        log.scope().run(|| info!(field = %never::<u8>()));
    }
    assert!(lines.take().is_empty());
}

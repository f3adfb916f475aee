//! Levels and groups from the environment, and call sites that follow a change.

use magiclogger::{Group, Level, debug, info};

use crate::child::{markup, program, to_file};

#[test]
fn filter_variable_sets_levels_by_module_and_names_each_part_that_it_ignores() {
    let mut child = program(|| {
        let _guard = to_file().build().unwrap().install().unwrap();
        debug!("ours");
        log::debug!(target: "hyper::client", "hyper");
        log::info!(target: "other", "other");
    });
    let mut logged = 0;
    for (value, expected, warning) in [
        ("debug,hyper=warn", "ours other", ""),
        ("\"HYPER=debug, hyper=debug\"\r", "hyper other", ""),
        ("hyper", "hyper other", "`hyper` is taken for a crate"),
        ("it=debug,hyper=dbug", "ours other", "`hyper=dbug` cannot be read"),
        ("[{", "other", "`[{` cannot be read"),
    ] {
        child.command.env("RUST_LOG", value);
        let stderr = child.run(0);
        assert!(stderr.contains(warning) && stderr.is_empty() == warning.is_empty(), "{stderr}");
        let all = markup(&child.logged());
        assert_eq!(all[std::mem::replace(&mut logged, all.len())..].join(" "), expected, "{value}");
    }
}

#[test]
fn environment_gives_way_to_a_level_in_code_unless_it_is_asked_for() {
    let mut child = program(|| {
        let builders = [
            to_file(),
            to_file().level(Level::Warn),
            to_file().level(Level::Warn).read_env(true),
            to_file().read_env(false),
        ];
        let levels = builders.map(|builder| builder.build().unwrap().level().unwrap());
        assert_eq!(levels, [Level::Trace, Level::Warn, Level::Trace, Level::Info]);
    });
    child.command.env("MAGIC_LOG", "trace");
    child.run(0);
}

#[test]
fn groups_variable_picks_the_active_groups_and_their_levels() {
    let mut child = program(|| {
        let quiet = Group::everywhere().level(Level::Error);
        let log = to_file()
            .group("db", quiet)
            .group("auth", Group::everywhere())
            .group("web", Group::everywhere())
            .build()
            .unwrap();
        ["db", "auth", "web", "none"]
            .into_iter()
            .for_each(|group| info!(logger: log, group: group, "{group}"));
    });
    child.command.env("MAGIC_GROUPS", "db:INFO, auth:lound, bd");
    let stderr = child.run(0);
    assert!(
        stderr.contains("\"lound\" is not a level") && stderr.contains("no group named `bd`"),
        "{stderr}"
    );
    child.command.env("MAGIC_GROUPS", "bd");
    child.run(0);
    assert_eq!(markup(&child.logged()), ["db", "auth", "none", "auth", "web", "none"]);
}

/// With no other logger in the process, a call site's memory is all that stands in the way.
#[test]
fn call_sites_follow_the_level_even_once_they_were_hit() {
    let mut child = program(|| {
        let log = to_file().build().unwrap();
        let _guard = log.install().unwrap();
        let calls = |step: &str| {
            debug!("ours {step}");
            log::debug!("log {step}");
        };
        for filter in ["info", "debug", "debug,it=info", "info,it=debug", "info,other=debug"] {
            log.set_filter(filter).unwrap();
            calls(filter);
        }
        log.set_filter("info").unwrap();
        log.with_level(Level::Debug).scope().run(|| calls("child"));
        assert_eq!(log::max_level(), log::LevelFilter::Info);
        calls("after");
    });
    child.run(0);
    let expected = ["debug", "info,it=debug", "child"]
        .map(|step| [format!("ours {step}"), format!("log {step}")]);
    assert_eq!(markup(&child.logged()), expected.concat());
}

#[test]
fn parallel_captures_that_come_and_go_each_get_the_log_crate_s_records() {
    let mut child = program(|| {
        let _guard = magiclogger::Logger::noop().install().unwrap();
        let test = || {
            for n in 0..2000 {
                let capture = magic_testing::Capture::new();
                capture.run(|| log::trace!("{n}"));
                capture.assert_messages([n.to_string()]);
            }
        };
        std::thread::scope(|threads| (0..3).for_each(|_| drop(threads.spawn(test))));
    });
    child.run(0);
}

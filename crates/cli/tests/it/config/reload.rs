//! Reloading levels.

use std::{
    fs,
    sync::{Arc, Mutex},
};

use magic_servers::{HttpServer, eventually};
use magiclogger::{Level, Logger, Route, Submission, try_log};

use super::{Folder, LONG, parse};

/// The lowest level that reaches a transport, for a record of `group`.
fn lowest(log: &Logger, transport: &str, group: &'static str) -> Option<Level> {
    let accepted = || log.transport(transport).unwrap().ledger().accepted();
    Level::ALL[..5].iter().copied().find(|&level| {
        let before = accepted();
        _ = try_log!(logger: log.with_group(group), level, "one");
        accepted() > before
    })
}

#[test]
fn reload_applies_every_level_and_takes_them_back() {
    let text = |levels: [&str; 4]| {
        let [top, transport, group, ungrouped] = levels;
        format!(
            "read_env = false\n{top}\n[transports.null]\n[transports.b]\ntype = 'null'\n{transport}\n\
             [groups.db]\n{group}\n{ungrouped}"
        )
    };
    let folder = Folder::with(text([""; 4]));
    let config = folder.load().unwrap();
    let log = config.build().unwrap();
    let child = log.with_context("made", "earlier");
    let levels = || [("null", "db"), ("b", "db"), ("null", "-")].map(|(t, g)| lowest(&child, t, g));

    folder.save(text([
        "level = 'trace'\nfilter = 'hyper=off'",
        "route.level = 'error'",
        "level = 'debug'",
        "[ungrouped]\nlevel = 'warn'",
    ]));
    assert_eq!(config.reload(&log).unwrap().needs_restart(), [""; 0]);
    assert_eq!(log.filter(), "trace,hyper=off");
    assert_eq!(levels(), [Level::Debug, Level::Error, Level::Warn].map(Some));

    folder.save(text([""; 4]));
    config.reload(&log).unwrap();
    assert_eq!((log.filter(), levels()), ("info".into(), [Some(Level::Info); 3]));
}

#[test]
fn reload_keeps_what_code_has_set_and_the_file_never_gave() {
    let folder = Folder::with("[transports.null]");
    let config = folder.load().unwrap();
    let route = Route::new().when(|record| record.field("wanted").is_some());
    let log = config.builder().unwrap().level(Level::Debug).route("null", route).build().unwrap();

    folder.save("[transports.null]\nlevel = 'warn'");
    config.reload(&log).unwrap();
    assert_eq!(log.level(), Some(Level::Debug));
    assert_eq!(try_log!(logger: log, Level::Warn, wanted = 1, "one"), Submission::Accepted);
    assert_eq!(try_log!(logger: log, Level::Info, wanted = 1, "one"), Submission::Filtered);
    assert_eq!(try_log!(logger: log, Level::Warn, "one"), Submission::Filtered);
}

#[test]
fn transport_keeps_its_own_default_level() {
    let server = HttpServer::start();
    let text = format!("level = 'info'\n[transports.slack]\nurl = '{}'\n", server.url("/hook"));
    let folder = Folder::with(format!("{text}route.tags.none = 'test'\n"));
    let config = folder.load().unwrap();
    let log = config.builder().unwrap().flush_timeout(LONG / 60_000).diagnostics(|_| {});
    let log = log.build().unwrap();
    let default = lowest(&log, "slack", "-");
    assert!(default > Some(Level::Info));

    folder.save(format!("{text}level = 'info'"));
    config.reload(&log).unwrap();
    assert_eq!(lowest(&log, "slack", "-"), Some(Level::Info));
    folder.save(text);
    config.reload(&log).unwrap();
    assert_eq!(lowest(&log, "slack", "-"), default);
}

#[test]
fn file_with_any_mistake_changes_nothing() {
    let folder = Folder::with("level = 'warn'\n[transports.null]");
    let config = folder.load().unwrap();
    let log = config.build().unwrap();
    folder.save("level = 'debug'\n[transports.null]\nlevel = 'lowd'");
    assert_eq!(config.reload(&log).unwrap_err().line(), Some(3));
    assert_eq!(log.level(), Some(Level::Warn));

    let error = parse("", &[]).unwrap().reload(&log).unwrap_err().to_string();
    assert!(error.contains("cannot be read again"), "{error}");
}

#[test]
fn other_changes_are_named_until_a_restart_and_open_nothing() {
    let plugins = ["[plugins.filter]\nexclude = 'a'\n", "[plugins.sample]\n"];
    let folder = Folder::with(format!(
        "level = 'warn'\nservice = 'a'\n[transports.file]\npath = 'a.log'\n{}",
        plugins.concat()
    ));
    let config = folder.load().unwrap();
    let log = config.build().unwrap();
    folder.save(format!(
        "# moved\nlevel = 'debug'\n[transports.file]\npath = 'b.log'\n[transports.null]\n\
         level = 'warn'\n{}{}[ship]\nany = 1",
        plugins[1], plugins[0]
    ));
    for _ in 0..2 {
        assert_eq!(
            config.reload(&log).unwrap().to_string(),
            "the levels are reloaded, but a change to transports.file.path, transports.null, \
             plugins, service needs a restart"
        );
    }
    assert_eq!(log.level(), Some(Level::Debug));
    assert_eq!(folder.names(), ["a.log", "logging.toml"]);
}

#[test]
fn watch_follows_the_file_and_reports_a_bad_one() {
    let text = |level: &str| format!("level = '{level}'\n[transports.file]\npath = 'app.log'\n");
    let folder = Folder::with(text("warn"));
    let config = folder.load().unwrap();
    let heard = Arc::new(Mutex::new(Vec::new()));
    let hearer = Arc::clone(&heard);
    let builder = config.builder().unwrap();
    let log = builder.diagnostics(move |fault| hearer.lock().unwrap().push(fault.to_string()));
    let log = log.build().unwrap();
    let next_report = || eventually(|| heard.lock().unwrap().pop());

    fs::write(folder.path("new.toml"), text("debug")).unwrap();
    fs::rename(folder.path("new.toml"), folder.path("logging.toml")).unwrap();
    let watch = config.watch(&log).unwrap();
    eventually(|| (log.level() == Some(Level::Debug)).then_some(()));

    folder.save(text("eror"));
    assert!(next_report().ends_with("did you mean `error`? (the levels stay as they are)"));
    assert_eq!(log.level(), Some(Level::Debug));

    folder.save(text("info") + "max_size = 1000");
    assert!(next_report().ends_with("transports.file.max_size needs a restart"));
    assert_eq!(log.level(), Some(Level::Info));

    // With the watch gone this is the last handle, whose drop flushes.
    drop(watch);
    log.info("last");
    drop(log);
    assert_eq!(folder.messages("app.log"), ["last"]);
}

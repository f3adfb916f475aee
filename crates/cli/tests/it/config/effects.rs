//! That the options of the logger, of files, of formats and of plugins take effect.

use std::{env, fs, process::Command};

use magiclogger::{Level, Logger, debug, error, info, plugins::audit, warn};
use serde_json::json;

use super::{Folder, LONG, captured, json, parse};

/// What is left of the records of `log` after `plugins`.
#[track_caller]
fn messages_after(plugins: &str, log: impl FnOnce(&Logger)) -> Vec<String> {
    let (logger, capture) = captured(&parse(&format!("level = 'info'\n{plugins}"), &[]).unwrap());
    log(&logger);
    capture.messages()
}

#[test]
fn top_of_the_file_sets_what_every_record_has() {
    let folder = Folder::with(
        "service = 'api'\nenvironment = 'prod'\nid = 1.10\nlevel = 'debug'\ntags = ['eu', 'blue']\n\
         filter = 'noisy=error'\nnest_fields = 'fields'\ncall_sites = true\n\
         context = { z = 0x10, a = [0.5, true], big = 9007199254740993, db.name = 'shop' }\n\
         [transports.file]\npath = 'logs/app.log'",
    );
    let log = folder.logger();
    warn!(logger: log, target: "noisy", "filtered");
    debug!(logger: log, port = 80, "kept");
    log.flush(LONG).unwrap();

    let line = folder.read("logs/app.log");
    let context = r#""context":{"z":16,"a":[0.5,true],"big":9007199254740993,"db":{"name":"shop"},"fields":{"port":80}}"#;
    assert!(line.contains(context), "{line}");
    let record = json(&line);
    let members = ["service", "environment", "loggerId", "tags"].map(|key| record[key].clone());
    assert_eq!(json!(members), json!(["api", "prod", "1.10", ["eu", "blue"]]));
    assert!(record["metadata"]["source"]["file"].is_string());
}

#[test]
fn variable_fills_only_its_own_value() {
    let text = r#"
        level = "${LEVEL}"
        max_depth = "${DEPTH}"
        flatten = "${FLAT}"
        service = "${UNSET:-}"
        tags = ["a", "${EMPTY:-}"]
        [context]
        sly = "${SLY}"
        mixed = '${DEPTH}/${UNSET:-${EMPTY:-{x}}}/$${DEPTH}/$5/$$/${EMPTY}'
        nested.key = 1
    "#;
    let sly = "\"\nservice = \"${DEPTH}";
    let variables =
        [("LEVEL", "Warn"), ("DEPTH", "9"), ("FLAT", "TRUE"), ("EMPTY", ""), ("SLY", sly)];
    let (log, capture) = captured(&parse(text, &variables).unwrap());
    log.info("below the level");
    log.warn("kept");
    let record = json(&capture.only().to_json().to_string());
    let context = json!({ "sly": sly, "mixed": "9/{x}/${DEPTH}/$5/$$/", "nested.key": 1 });
    assert_eq!([&record["context"], &record["tags"]], [&context, &json!(["a"])]);
    assert_eq!(record.get("service"), None);
}

#[test]
fn variables_come_from_the_environment() {
    let (log, capture) = captured(&"service = '${CARGO_PKG_NAME}'".parse().unwrap());
    log.error("one");
    assert_eq!(capture.only().service(), Some("magic-cli"));
}

#[test]
fn level_may_be_off_and_gives_way_to_code() {
    assert_eq!(captured(&parse("level = 'OFF'", &[]).unwrap()).0.level(), None);
    let builder = parse("level = 'warn'", &[]).unwrap().builder().unwrap();
    assert_eq!(builder.level(Level::Debug).build().unwrap().level(), Some(Level::Debug));
}

#[test]
fn routes_and_groups_choose_the_transports() {
    let folder = Folder::with(
        "level = 'info'\n\
         transports.all = { type = 'file', path = 'all' }\n\
         transports.errors = { type = 'file', path = 'errors', level = 'error' }\n\
         transports.db = { type = 'file', path = 'db', route.tags = { any = 'db', none = '*.slow' } }\n\
         transports.big = { type = 'file', path = 'big', route.when = 'context.n > 5' }\n\
         transports.auth = { type = 'file', path = 'auth' }\n\
         transports.off = { type = 'file', path = '${UNSET}', enabled = false }\n\
         groups.auth = { to = ['auth', 'off'], level = 'warn' }\n\
         groups.muted.enabled = false\n\
         ungrouped.to = ['all', 'errors', 'db', 'big']",
    );
    let log = folder.logger();
    info!(logger: log, tags: ["db.query"], n = 9, "query");
    error!(logger: log, tags: ["db.slow"], n = 1, "slow");
    info!(logger: log, group: "auth", "signed in");
    warn!(logger: log, group: "auth", "locked out");
    error!(logger: log, group: "muted", "muted");
    log.flush(LONG).unwrap();
    let messages =
        ["all", "errors", "db", "big", "auth"].map(|name| folder.messages(name).join(","));
    assert_eq!(messages, ["query,slow", "slow", "query", "query", "locked out"]);
    assert!(log.transport("off").is_none());
}

#[test]
fn file_rotates_compresses_and_keeps_as_told() {
    let folder = Folder::with(
        "level = 'info'\n[transports.file]\npath = 'app.log'\ndurability = 'sync'\n\
         max_size = '1 KiB'\nmax_files = 2\ncompression = 'GZIP'",
    );
    let log = folder.logger();
    (0..6).for_each(|_| log.info("x".repeat(600)));
    assert_eq!(folder.messages("app.log").len(), 1);
    log.close(LONG).unwrap();
    let names = folder.names();
    assert_eq!(names.iter().filter(|name| name.ends_with(".gz")).count(), 2, "{names:?}");
}

#[test]
fn seal_makes_a_signed_chain() {
    let key = "17".repeat(32);
    for signed in [&*key, "audit.key"] {
        let seal = format!("seal = {{ head = 'audit.head', signed = '{signed}' }}");
        let folder = Folder::with(format!("[transports.file]\npath = 'audit.log'\n{seal}"));
        fs::write(folder.path("audit.key"), format!("{key}\r\n")).unwrap();
        folder.logger().error("Granted");

        let public = key.parse::<audit::SigningKey>().unwrap().public_key();
        let mut verifier = audit::Verifier::new().key(public);
        verifier.read("audit.log", folder.read("audit.log").as_bytes()).unwrap();
        assert_eq!(verifier.finish().unwrap().signed_records(), 1);
    }
}

#[test]
fn sqlite_gets_its_table() {
    let folder = Folder::with("[transports.sqlite]\npath = 'logs.db'\ntable = 'shop_events'");
    folder.logger().error("Stored once");
    let bytes = fs::read(folder.path("logs.db")).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    assert!(text.contains("shop_events") && text.contains("Stored once"));
}

#[test]
fn each_format_takes_its_options() {
    let theme = "theme.tags.db = '#123456'";
    for (format, expected) in [
        ("'json'", "\"message\":\"Hello\""),
        (
            "{ type = 'json', include = ['message', 'context'], rename.message = 'm', context_at_top_level = true }",
            "{\"m\":\"Hello\",\"n\":1}\n",
        ),
        ("{ type = 'json', preset = 'pretty', time = 'iso' }", "Z\",\n"),
        (
            "{ type = 'plain', template = '{level:lower}|{message}|{timestamp}', time_format = '%z', time_zone = '+05:30' }",
            "error|Hello|+0530\n",
        ),
        (
            "{ type = 'plain', template = '{message}', max_line_length = 4, cut_mark = '>' }",
            "Hel>\n",
        ),
        ("'logfmt'", "level=error"),
        ("{ type = 'pretty', show = 'service' }", "api"),
        ("'csv'", "timestamp,level"),
        ("{ type = 'csv', with_semicolons = true }", "timestamp;level"),
        ("'xml'", "<?xml"),
        ("'yaml'", "message: "),
        ("{ type = 'html', title = 'Night shift' }", "<title>Night shift"),
        ("{ type = 'html', preset = 'fragment' }", "#123456"),
        ("{ type = 'html', theme.tags.db = '#654321' }", "#654321"),
        ("{ type = 'html', theme = 'brand.toml' }", "#abcdef"),
        ("'markdown'", "Hello"),
        ("{ type = 'gcp', labels.team = 'pay' }", "\"team\":\"pay\""),
        ("'lambda'", "\"level\":\"ERROR\""),
    ] {
        let folder = Folder::with(format!(
            "service = 'api'\n{theme}\n[transports.file]\npath = 'out'\nformat = {format}"
        ));
        fs::write(folder.path("brand.toml"), "tags.db = '#abcdef'").unwrap();
        error!(logger: folder.logger(), tags: ["db"], n = 1, "Hello");
        assert!(folder.read("out").contains(expected), "{format}: {}", folder.read("out"));
    }
}

#[test]
fn plugins_are_added_in_the_order_of_the_file() {
    let filter = "[plugins.filter]\nwhen = 'context.team exists'\n";
    let enrich = "[plugins.a]\ntype = 'enrich'\nfields.team = 'pay'\n";
    let renamed = enrich.replace("plugins.a", "plugins.z");
    assert_eq!(messages_after(&format!("{renamed}{filter}"), |log| log.info("one")), ["one"]);
    assert_eq!(messages_after(&format!("{filter}{enrich}"), |log| log.info("one")), [""; 0]);
}

#[test]
fn redactor_and_enricher_change_the_context() {
    let text = "[plugins.enrich]\nkey_case = 'snake'\nrename = { 'a.b' = 'c' }\n\
        normalize = { user_name = ['trim', 'lowercase'] }\nenv.package = 'CARGO_PKG_NAME'\n\
        [plugins.redact]\npreset = 'strict'\nexcept = 'email'\nkeys = 'pin'\nstrategy.replace = 'X'\n\
        rules = [{ kind = 'card', strategy.mask = 4 }, { path = 'gone', strategy = 'remove' }]";
    let (log, capture) = captured(&parse(text, &[]).unwrap());
    error!(logger: log, userName = " Ada ", pin = 1, gone = 2, mail = "ada@example.com",
        paid = "4111111111111111", password = "p", "one");
    let expected = json!({
        "user_name": "ada", "pin": "X", "mail": "ada@example.com", "paid": "************1111",
        "password": "X", "package": "magic-cli",
    });
    assert_eq!(json(&capture.only().to_json().to_string())["context"], expected);
}

#[test]
fn each_plugin_that_drops_records_takes_its_options() {
    let log = |log: &Logger| {
        debug!(logger: log, user = 1, "before");
        info!(logger: log, user = 1, "a");
        info!(logger: log, user = 1, "a");
        info!(logger: log, user = "two", "b");
        error!(logger: log, user = 1, "c");
    };
    for (plugin, expected) in [
        ("filter]\nexclude = '^a'", "b c"),
        ("filter]\nexclude_fields.user = 'tw'", "a a c"),
        ("sample]\nrate = 0", "c"),
        ("sample]\nlevel_rates.ERROR = 0.0\nkeep_from = 'none'", "a a b"),
        ("reservoir]\ncount = 1\nperiod = '1h'", "c"),
        ("rate-limit]\ncount = 1\nperiod = '1h'\nper.key = 'user'", "a b"),
        ("rate_limit]\ncount = 1\nperiod = '1h'\nper = 'level'", "a c"),
        ("collapse]\nperiod = '1h'", "a b c"),
        ("flight-recorder]\nby_key = 'user'", "a a b before c"),
        ("validate]\non_violation = 'drop'\nschema.properties.user.type = 'string'", "b"),
        ("validate]\non_violation = 'drop'\nschema = '{\"required\": [\"x\"]}'", ""),
        ("filter]\nexclude = '^a'\nenabled = 'no'", "a a b c"),
    ] {
        let messages = messages_after(&format!("[plugins.{plugin}"), log);
        let own = messages.iter().filter(|message| !message.contains(' ')).cloned();
        assert_eq!(Vec::from_iter(own).join(" "), expected, "{plugin}");
    }
}

/// The console and the environment need a process of their own.
#[test]
fn console_and_environment_follow_the_file() {
    if let Ok(text) = env::var("CHILD_CONFIG") {
        let config = text.parse::<magiclogger::Config>().unwrap();
        let config = if text.contains("[ship]") { config.for_shipping() } else { config };
        let log = config.build().unwrap();
        debug!(logger: log, tags: ["db"], "Quiet");
        return error!(logger: log, "Loud");
    }
    let run = |text: &str| {
        let mut child = Command::new(env::current_exe().unwrap());
        child.args(["--exact", "config::effects::console_and_environment_follow_the_file"]);
        child.env("CHILD_CONFIG", text).env("MAGIC_LOG", "error").env("COLORTERM", "truecolor");
        let output = child.output().unwrap();
        assert!(output.status.success(), "{output:?}");
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    assert_eq!(run("")[1].lines().count(), 1);
    assert_eq!(run("level = 'debug'")[1].lines().count(), 2);
    assert_eq!(run("level = 'debug'\nread_env = true")[1].lines().count(), 1);
    assert_eq!(run("[ship]")[1].lines().count(), 2);
    assert_eq!(run("level = 'warn'\n[ship]")[1].lines().count(), 1);

    let [stdout, stderr] =
        run("level = 'debug'\ntheme.tags.db = '#123456'\n[transports.console]\n\
        stream = 'stdout'\nformat = 'pretty'\ncolor = 'always'\nhide = ['level']");
    assert!(stdout.contains("38;2;18;52;86") && !stdout.contains("ERROR"), "{stdout:?}");
    assert_eq!(stderr, "");
}

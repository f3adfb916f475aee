//! What a file with a mistake is told.

use std::time::Duration;

use magiclogger::config_support::Size;

use super::{Folder, parse, refusal};

const HTTP: &str = "[transports.http]\nurl = 'http://127.0.0.1:1'\n";
const FILE: &str = "[transports.file]\npath = 'app.log'\n";

#[track_caller]
fn assert_refusals(cases: &[(&str, &str, &str)]) {
    let wrong = cases.iter().filter_map(|(start, rest, expected)| {
        let found = refusal(&format!("{start}{rest}"));
        (!found.starts_with(expected)).then(|| format!("{rest}\n  gave {found}\n  not  {expected}"))
    });
    let wrong = Vec::from_iter(wrong);
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn unknown_key_has_its_file_its_line_and_the_nearest_name() {
    let folder = Folder::with("level = 'info'\n\n[transports.web]\ntype = 'http'\nulr = 'x'\n");
    let (error, path) = (folder.load().unwrap_err(), folder.path("logging.toml"));
    assert_eq!((error.file(), error.line()), (Some(&*path), Some(5)));
    let message = "line 5: transports.web.ulr: there is no such key; did you mean `url`?";
    assert_eq!(error.to_string(), format!("{}, {message}", path.display()));
}

#[test]
fn wrong_name_at_any_depth_gets_the_nearest() {
    for (start, rest, line, right) in [
        ("", "levle = 'info'", 1, "level"),
        ("", "Level = 'info'", 1, "level"),
        ("", "level = 'wran'", 1, "warn"),
        ("", "theme = 'oceans'", 1, "ocean"),
        ("", "[transport.console]", 1, "transports"),
        ("", "[transports.consol]", 1, "console"),
        ("", "[transports.db]\ntype = 'postgresql'\nurl = 'x'", 2, "postgres"),
        ("", "[transports.db]\ntpye = 'postgres'\nurl = 'x'", 1, "type"),
        ("", "[transports.datadog]\napikey = 'x'\ncompression = 'gzip'", 2, "api_key"),
        ("", "[transports.splunk]\ntoken = 'x'", 2, "api_key"),
        ("", "[plugins.redact]\npreset = 'standart'", 2, "standard"),
        ("", "[plugins.redact]\nrules = [\n{ key = 'a' },\n{ patern = 'b' },\n]", 4, "pattern"),
        ("", "[theme]\n\ncolours = {}", 3, "colors"),
        (FILE, "max-size = 5", 3, "max_size"),
        (FILE, "formatter = 'csv'", 3, "format"),
        (FILE, "format = 'cvs'", 3, "csv"),
        (FILE, "[transports.file.format]\ntype = 'csv'\nheader = false", 5, "with_header"),
        (FILE, "[groups.db]\nto = ['flie']", 4, "file"),
        (HTTP, "batch_size = 5", 3, "max_batch_records"),
        (HTTP, "backoff = { frist = '1s', longest = '2s' }", 3, "first"),
        (HTTP, "route.tags.nome = 'a'", 3, "none"),
        (HTTP, "fallback = { type = 'file', pth = 'a' }", 3, "path"),
    ] {
        let found = refusal(&format!("{start}{rest}"));
        let is_right = found.starts_with(&format!("{line}: "))
            && found.ends_with(&format!("did you mean `{right}`?"));
        assert!(is_right, "{rest} gave {found}");
    }
}

#[test]
fn wrong_value_is_told_what_would_do() {
    assert_refusals(&[
        ("", "level = 'loud'", "1: level: `loud` is unknown; use one of trace, debug, info,"),
        ("", "service = ['a']", "1: service: it is a list; write text in quotes"),
        (
            "",
            "flush_timeout = 5",
            "1: flush_timeout: `5` will not do; write a number and one of ms,",
        ),
        ("", "flush_timeout = '-5s'", "1: flush_timeout: `-5s` will not do"),
        ("", "\nmax_depth = 500", "2: max_depth: it is 500; choose from 1 to 120"),
        ("", "\nfilter = 'hyper=loud'", "2: filter: the filter `hyper=loud` cannot be read"),
        ("", "[[transports]]\ntype = 'null'", "1: transports: give each a table with a name"),
        ("", "[transports]\ntype = 'null'", "2: transports.type: give each a table with a name"),
        ("", "[transports.file]", "1: transports.file: there is no `path`; add it"),
        ("", "[transports.null]\nenabled = false", "1: transports: every one is switched off"),
        ("", "[transports.sqlite]\npath = ':memory:'", "2: transports.sqlite.path: give the plain"),
        ("", "[transports.loki]\nread_env = false", "1: transports.loki: `url`: there is none"),
        ("", "[plugins.sample]\n\nrate = 7", "3: plugins.sample.rate: "),
        ("", "[plugins.redact]\n\npatterns = '('", "3: plugins.redact.patterns: "),
        ("", "[plugins.filter]\nwhen = 'level => 1'", "2: plugins.filter.when: at character 7 of"),
        ("", "[theme.tags]\na = 'red'\n'b.c' = 'rde'", "3: theme.tags.\"b.c\": `rde` is no colour"),
        (
            FILE,
            "service = 'a'",
            "3: transports.file.service: there is no such key; it is the logger's",
        ),
        (FILE, "max_files = -1", "3: transports.file.max_files: `-1` will not do; write a whole"),
        (FILE, "max_size = '1,5 MB'", "3: transports.file.max_size: `1,5 MB` will not do"),
        (
            FILE,
            "max_size = 0",
            "3: transports.file.max_size: max_size is \"0\", which holds nothing",
        ),
        (FILE, "max_files = 3", "1: transports.file: only rotated files are compressed or removed"),
        (FILE, "spool = 's'", "3: transports.file.spool: it is for a transport that sends batches"),
        (
            FILE,
            "format = 'csv'\nseal.head = 'h'",
            "3: transports.file.format: an audit chain needs",
        ),
        (FILE, "format = 'parquet'", "3: transports.file.format: Parquet is written a whole file"),
        (HTTP, "max_attempts = 0", "3: transports.http.max_attempts: 0 leaves room for nothing"),
        (
            HTTP,
            "basic_auth = 'a'",
            "3: transports.http.basic_auth: it is text; write a table: { user",
        ),
        (HTTP, "backoff.first = '1s'", "3: transports.http.backoff: there is no `longest`; add it"),
        (HTTP, "tls.ca = 'no.pem'", "3: transports.http.tls.ca: cannot read the file"),
        (HTTP, "reshape = 'a'", "3: transports.http.reshape: only code can give this"),
        (HTTP, "fallback = 'stream'", "3: transports.http.fallback: only code can make this type"),
        (
            HTTP,
            "spool = 's'\n[transports.b]\ntype = 'http'\nurl = 'http://127.0.0.1:1'\nspool = 's'",
            "7: transports.b.spool: another transport has this folder",
        ),
    ]);
}

#[test]
fn bad_syntax_names_its_cause() {
    assert_refusals(&[
        (FILE, r#"spool = "C:\Users\ada""#, "3: in double quotes a backslash starts an escape"),
        (HTTP, r#"spool = "C:\temp\new""#, "3: transports.http.spool: the path has a tab"),
        (FILE, "level = “warn”", "3: it has curly quotes"),
        (FILE, "level = \"warn”", "3: it has curly quotes"),
        (FILE, "level\u{a0}= 'warn'", "3: it has a no-break space"),
        (FILE, "level = warn", "3: text needs quotes"),
        (FILE, "level = ${LEVEL}", "3: text needs quotes"),
        (FILE, "max_age = 7d", "3: text needs quotes"),
        (FILE, "path = 'other.log'", "3: this key or table is given twice"),
        (FILE, "; level = 'warn'", "3: a comment starts with #"),
        (FILE, "level = 'warn", "3: this is not TOML: "),
        ("", "level: info", "1: this looks like YAML"),
        ("", "{\"level\": \"info\"}", "1: this is JSON"),
        ("", &format!("a = {}", "[".repeat(100_000)), "1: this is not TOML: "),
    ]);
}

#[test]
#[cfg(not(feature = "kafka"))]
fn type_that_was_not_compiled_in_names_its_feature() {
    assert_eq!(
        refusal("[transports.bus]\nurl = 'kafka://a/b'\ntype = 'kafka'\nkey = 'id'"),
        "3: transports.bus.type: `kafka` was not compiled in; switch on the feature `kafka` of \
         magiclogger in Cargo.toml, or for magiclog run `cargo install magic-cli --features kafka`"
    );
}

#[test]
fn variable_that_cannot_be_expanded_has_its_line() {
    assert_refusals(&[
        (HTTP, "proxy = 'a${PROXY}'", "3: transports.http.proxy: the variable PROXY is not set"),
        (
            HTTP,
            "max_attempts = '${N}'",
            "3: transports.http.max_attempts: the variable N is not set",
        ),
        ("", "[context]\nlist = [1,\n'${A}']", "3: context.list[1]: the variable A is not set"),
        ("", "service = '${A'", "1: service: a `${` starts no variable"),
        ("", "service = '${}'", "1: service: a `${` starts no variable"),
        ("", "service = '${A:?why}'", "1: service: a `${` starts no variable"),
        (
            "",
            &format!("id = '{}{}'", "${A:-".repeat(9999), "}".repeat(9999)),
            "1: id: a `${` starts",
        ),
    ]);
}

#[test]
fn no_error_or_debug_output_shows_a_secret() {
    const SECRET: &str = "hunter2hunter2";
    let literal_or_not = [
        "[transports.http]\nurl = 'htp://ada:@@@host/'",
        "[transports.http]\nurl = 'http://logs.example.com'\nbearer_auth = '@@'",
        "[transports.http]\nurl = 'https://h'\nheaders.authorization = \"@@\\n\"",
        "[transports.http]\nurl = 'https://h'\nbasic_auth = 'ada:@@'",
        "[transports.http]\nurl = 'https://h'\nbearer_auth = ['@@']",
        "[transports.http]\nurl = 'https://h'\nbearer_auth = @@",
        "[transports.http]\nurl = 'https://h'\nbearer_auth = \"@@\\q\"",
        "[transports.http]\nurl = 'https://h'\nbearer_auth = '${@@'",
        "[transports.http]\nurl = 'https://h'\ntls.ca = '@@'",
        "[transports.http]\nurl = 'https://h'\ntls.ca = '-----BEGIN @@'",
        "[transports.postgres]\nurl = 'postgres://ada:@@@host:port/db'",
        "[transports.sqlite]\npath = 'postgres://ada:@@@host/db'",
        "[transports.datadog]\napi_key = '@@ x'",
        "[transports.datadog]\napi_kye = '@@'",
        "[transports.gcp]\ncredentials_file = '{\"private_key\": \"@@\"}'",
        "[transports.file]\npath = 'a'\nseal = { head = 'h', signed = '@@' }",
        "[plugins.redact]\nkeys = 'a'\nstrategy.hash = '@@'",
        "[plugins.redact]\nkeys = 'a'\nstrategy = '@@'",
    ];
    let texts = literal_or_not
        .iter()
        .flat_map(|text| [SECRET, "${S}"].map(|secret| text.replacen("@@", secret, 1)));
    let misplaced = ["level", "max_depth", "flatten", "flush_timeout", "transports.a.type"];
    for text in texts.chain(misplaced.map(|key| format!("{key} = '${{S}}'"))) {
        let error = parse(&text, &[("S", SECRET)]).expect_err(&text);
        assert!(!format!("{error} {error:?}").contains("hunter"), "{error}");
    }

    let text = format!("{HTTP}bearer_auth = '{SECRET}'\n[ship]\ntoken = '{SECRET}'");
    let config = parse(&text, &[]).unwrap();
    let shown = format!("{config:?} {:?} {:?}", config.builder(), config.section("ship"));
    assert!(!shown.contains("hunter"), "{shown}");
}

#[test]
fn nothing_is_made_until_all_of_the_file_is_right() {
    let sound = "[transports.file]\npath = 'logs/app.log'\nseal.head = 'head'\n\
        [transports.sqlite]\npath = 'logs.db'\nspool = 'spool'\n";
    for mistake in [
        "max_attempts = 0",
        "table = 'a b'",
        "fallback = { type = 'file', path = 'f.log', max_files = 1 }",
        "[plugins.redact]",
        "[groups.a]\nto = 'nowhere'",
    ] {
        let folder = Folder::with(format!("{sound}{mistake}"));
        folder.load().expect_err(mistake);
        assert_eq!(folder.names(), ["logging.toml"], "{mistake}");
    }
    let folder = Folder::with(sound);
    let config = folder.load().unwrap();
    assert_eq!(folder.names(), ["logging.toml"]);
    let _log = config.build().unwrap();
    for name in ["head", "logs/app.log", "logs.db", "spool"] {
        assert!(folder.path(name).exists(), "{name}");
    }
}

#[test]
fn what_fails_to_open_has_its_line() {
    let folder = Folder::with("\n[transports.file]\npath = 'logging.toml/app.log'");
    assert_eq!(folder.load().unwrap().build().unwrap_err().line(), Some(3));

    let folder = Folder::with(format!("{HTTP}spool = 'spool'"));
    let _holder = folder.logger();
    assert_eq!(folder.load().unwrap().build().unwrap_err().line(), Some(3));
}

#[test]
fn section_is_ignored_by_an_application_and_read_with_the_same_errors() {
    let text = "[ship]\nwait = '2s'\n[[ship.sources]]\nlimit = '1 KiB'\n[[ship.sources]]\nlimt = 1\n\
        [serve]\nurl = '${UNSET}'";
    let config = parse(text, &[]).unwrap();
    let ship = config.section("ship");
    assert_eq!(ship.get::<Duration>("wait"), Some(Duration::from_secs(2)));
    let limits = ship.tables("sources").into_iter().map(|source| source.get::<Size>("limit"));
    assert_eq!(Vec::from_iter(limits), [Some(1024), None]);
    assert_eq!(
        ship.finish().unwrap_err().to_string(),
        "configuration, line 6: ship.sources[1].limt: there is no such key; did you mean `limit`?"
    );

    let serve = config.section("serve");
    assert_eq!(serve.get::<String>("url"), None);
    assert_eq!(serve.finish().unwrap_err().line(), Some(8));
    assert_eq!(parse("", &[]).unwrap().section("ship").finish(), Ok(()));
}

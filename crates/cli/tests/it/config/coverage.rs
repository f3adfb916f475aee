//! That the file and its manual keep up with the crates.

use std::{fs, path::Path};

use magic_servers::Authority;

use super::{Folder, parse, refusal};

const MANUAL: &str = include_str!("../../../../../docs/configuration.md");
const CRATES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// The roles, each with the start of a file that ends in a table of that role.
const ROLES: [(&str, &str); 3] = [
    ("transports", "[transports.it]\n"),
    ("plugins", "[plugins.it]\n"),
    ("formats", "[transports.file]\npath = 'a'\n[transports.file.format]\n"),
];

/// The names that are offered in place of one that is like none of them.
fn offered(text: &str) -> Option<Vec<String>> {
    let error = refusal(text);
    let names = error.split_once("; use one of ")?.1.split(", ");
    Some(names.map(str::to_owned).collect())
}

fn types(start: &str) -> Vec<String> {
    offered(&format!("{start}type = '0000'")).unwrap()
}

/// There are none of a type that is not compiled in, or that only code can make.
fn keys(start: &str, kind: &str) -> Option<Vec<String>> {
    offered(&format!("{start}type = '{kind}'\n0000 = 0"))
}

fn folders(role: &str) -> Vec<String> {
    let paths = fs::read_dir(Path::new(CRATES).join(role)).unwrap().map(|entry| entry.unwrap());
    let folders = paths.filter(|entry| entry.path().is_dir());
    let names = folders.map(|entry| entry.file_name().into_string().unwrap());
    // A page has no configuration file.
    names.filter(|name| !name.starts_with("browser-") && name != "fetch").collect()
}

#[test]
fn every_crate_has_a_type() {
    for (role, start) in ROLES {
        let types = types(start);
        for name in folders(role) {
            assert!(types.contains(&name), "{role}/{name}");
        }
    }
}

#[test]
fn every_option_of_a_builder_is_a_key_or_is_said_to_need_code() {
    const NO_OPTIONS: [&str; 8] = [
        "build",
        "build_format",
        "open",
        "join",
        "check",
        "from_env",
        "from_variables",
        "formatter",
    ];
    let mut checked = 0;
    for (role, start) in ROLES {
        for kind in folders(role) {
            let path = Path::new(CRATES).join(role).join(&kind).join("src/builder.rs");
            let (Ok(source), Some(keys)) = (fs::read_to_string(path), keys(start, &kind)) else {
                continue;
            };
            let shared = source.split_once("hosted_options! {").map_or("", |(_, rest)| rest);
            let shared = shared.split("\n    }").next().unwrap().lines().map(str::trim);
            let shared = shared.filter(|line| !line.starts_with("//"));
            let methods = source.split("pub fn ").skip(1);
            let methods = methods.map(|rest| rest.split(['(', '<']).next().unwrap());
            for method in methods.chain(shared.filter_map(|line| line.strip_suffix(','))) {
                let is_key = keys.iter().any(|key| key == method) || NO_OPTIONS.contains(&method);
                let text = format!("{start}type = '{kind}'\n{method} = 0\n0000 = 0");
                assert!(is_key || offered(&text).is_none(), "{kind} lacks {method}");
                checked += 1;
            }
        }
    }
    assert!(checked > 200, "{checked}");
}

#[test]
fn manual_has_every_type_and_key() {
    let has =
        |text: &str, key: &str| ["", "s"].iter().any(|s| text.contains(&format!("`{key}{s}`")));
    let common = |start| keys(start, "null").unwrap_or_default();
    for key in offered("0000 = 0").unwrap().iter().chain(&common(ROLES[0].1)) {
        assert!(has(MANUAL, key), "{key}");
    }
    let of_services = MANUAL.split_once("all take ").unwrap().1.split("\n\n").next().unwrap();
    for (role, start) in ROLES {
        let chapter = MANUAL.split("\n## ").find(|text| text.to_lowercase().starts_with(role));
        for kind in types(start) {
            let names_it = |row: &&str| row.split('|').nth(1).is_some_and(|cell| has(cell, &kind));
            let row = chapter.unwrap().lines().find(names_it).expect(&kind);
            for key in keys(start, &kind).unwrap_or_default() {
                let is_shared = ["type", "enabled"].contains(&&*key)
                    || common(start).contains(&key)
                    || has(of_services, &key)
                    || kind == "logfmt";
                assert!(has(row, &key) || is_shared, "{kind}: {key}");
            }
        }
    }
}

#[test]
fn every_example_of_the_manual_loads() {
    let authority = Authority::new();
    let client = authority.client();
    let examples = Vec::from_iter(MANUAL.split("```toml\n").skip(1));
    assert!(examples.len() >= 10);
    for example in examples {
        let mut text = example.split("```").next().unwrap().to_owned();
        for (name, value) in [
            ("COLLECTOR_URL", "http://127.0.0.1:1"),
            ("COLLECTOR_TOKEN", "k3y"),
            ("DATADOG_KEY", "k3y"),
            ("KAFKA_PASSWORD", "k3y"),
            ("REDACT_KEY", "sixteen-bytes-or-more"),
            ("CLIENT_KEY_PEM", &client.key.replace('\n', "\\n")),
        ] {
            text = text.replace(&format!("${{{name}}}"), value);
        }
        let folder = Folder::with(text.replace("${LOG_LEVEL:-", "${UNSET:-"));
        fs::write(folder.path("ca.pem"), authority.pem()).unwrap();
        fs::write(folder.path("client.pem"), &client.certificate).unwrap();
        fs::write(folder.path("audit.key"), "17".repeat(32)).unwrap();
        if let Err(error) = folder.load() {
            let is_left_out =
                |kind| error.to_string().contains(&format!("`{kind}` was not compiled"));
            assert!(["kafka", "parquet", "metrics"].into_iter().any(is_left_out), "{error}");
        }
    }
}

#[test]
fn stores_and_sockets_take_their_options() {
    let aws = "region = 'eu-west-1', credentials = { access_key = 'a', secret_key = 'b' }, session_token = 'c'";
    for (is_compiled, table) in [
        (
            true,
            "postgres = { url = 'postgres://127.0.0.1:1/db', table = 't', create_table = false, retention = '30d', pool_size = 2 }",
        ),
        (
            true,
            "websocket = { url = 'ws://127.0.0.1:1', subprotocols = 'v1', heartbeat = '5s', bearer_auth = 'k' }",
        ),
        (
            true,
            "socket = { url = 'tls://127.0.0.1:1', format = 'logfmt', tls = true, confirm_batches = true }",
        ),
        (
            cfg!(feature = "mongodb"),
            "mongodb = { url = 'mongodb://127.0.0.1:1', database = 'd', collection = 'c', retention = '1w' }",
        ),
        (
            cfg!(feature = "s3"),
            &format!(
                "s3 = {{ url = 's3://logs/a', endpoint = 'http://127.0.0.1:1', {aws}, partition = 'hourly', encryption.kms_key = 'k' }}"
            ),
        ),
        (
            cfg!(feature = "cloudwatch"),
            &format!(
                "cloudwatch = {{ group = 'g', url = 'http://127.0.0.1:1', {aws}, retention_days = 7 }}"
            ),
        ),
    ] {
        let result = parse(&format!("transports.{table}"), &[]);
        assert!(result.is_ok() || !is_compiled, "{result:?}");
    }
}

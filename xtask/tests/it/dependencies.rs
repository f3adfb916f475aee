//! Which crate may depend on which. Development dependencies are exempt.

use std::{collections::BTreeSet, fs, path::Path, sync::LazyLock};

use cargo_metadata::{DependencyKind, Metadata, MetadataCommand, Package};

use crate::{ROOT, cargo, stdout};

static WORKSPACE: LazyLock<Metadata> =
    LazyLock::new(|| MetadataCommand::new().current_dir(ROOT).no_deps().exec().unwrap());

/// Crates that mean an async runtime, TLS, compiled C, or a database or broker driver.
const HEAVY: &str = "tokio async-std smol rustls native-tls openssl-sys ring cc cmake bindgen pkg-config \
                     rusqlite tokio-postgres mongodb rdkafka aws-sdk-s3";

/// Each published crate with its folder under `crates`.
fn crates() -> impl Iterator<Item = (&'static Package, String)> {
    WORKSPACE.packages.iter().filter_map(|package| {
        let folder = package
            .manifest_path
            .parent()?
            .strip_prefix(WORKSPACE.workspace_root.join("crates"))
            .ok()?;
        Some((package, folder.as_str().replace('\\', "/")))
    })
}

/// The names of all that a selection of packages compiles.
fn compiled(selection: &str) -> BTreeSet<String> {
    let tree = stdout(&mut cargo(&format!("tree --locked --prefix none {selection}")));
    tree.lines().filter_map(|line| Some(line.split_once(" v")?.0.to_owned())).collect()
}

#[test]
fn each_crate_has_the_name_and_the_dependencies_of_its_role() {
    assert!(crates().count() >= 10);
    for (package, folder) in crates() {
        let (role, subject) = folder.split_once('/').unwrap_or((&folder, &folder));
        let (name, allowed): (String, Option<&[&str]>) = match role {
            "core" => ("magic-core".into(), Some(&[])),
            "transports" | "formats" | "plugins" => {
                (format!("magic-{}-{subject}", role.trim_end_matches('s')), Some(&["magic-core"]))
            }
            "macros" | "delivery" | "terminal" | "query" => {
                (format!("magic-{role}"), Some(&["magic-core"]))
            }
            "pipeline" => {
                ("magic-pipeline".into(), Some(&["magic-core", "magic-macros", "magic-delivery"]))
            }
            "integrations" | "testing" => {
                (format!("magic-{subject}"), Some(&["magic-core", "magic-pipeline"]))
            }
            "reader" => {
                ("magic-reader".into(), Some(&["magic-core", "magic-format-", "magic-transport-"]))
            }
            "cli" | "dashboard" => (format!("magic-{role}"), None),
            "magiclogger" => (role.into(), None),
            _ => panic!("crates/{folder} has no known role"),
        };
        assert_eq!(*package.name, name);
        let ours = package
            .dependencies
            .iter()
            .filter(|d| d.path.is_some() && d.kind != DependencyKind::Development);
        for dependency in ours {
            let is_allowed =
                allowed.is_none_or(|names| names.iter().any(|n| dependency.name.starts_with(n)));
            assert!(is_allowed, "{name} may not depend on {}", dependency.name);
        }
    }
}

#[test]
fn core_has_only_serde_and_tiny_dependencies() {
    let allowed = [
        "magic-core",
        "serde",
        "serde_core",
        "serde_json",
        "anstyle",
        "anstyle-lossy",
        "httpdate",
        "itoa",
        "zmij",
    ];
    let mut extra = compiled("--package magic-core --all-features --edges no-dev");
    extra.retain(|name| !allowed.contains(&name.as_str()));
    assert_eq!(extra, BTreeSet::new());
}

#[test]
fn core_has_no_io_thread_or_clock() {
    fn check(path: &Path) -> usize {
        if path.is_dir() {
            return fs::read_dir(path).unwrap().map(|entry| check(&entry.unwrap().path())).sum();
        }
        // `core::net` has addresses, and no sockets.
        let source = fs::read_to_string(path).unwrap().replace("core::net::", "");
        let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
        for word in code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_')) {
            let is_forbidden =
                ["fs", "io", "net", "env", "thread", "Instant", "elapsed", "println"]
                    .contains(&word);
            assert!(!is_forbidden, "{} uses `{word}`", path.display());
        }
        assert!(!source.contains("::now("), "{} reads the clock", path.display());
        1
    }
    assert!(check(&Path::new(ROOT).join("crates/core/src")) > 10);
}

#[test]
fn default_features_and_the_quickstart_compile_nothing_heavy() {
    for selection in ["--package magiclogger --edges no-dev", "--edges all"] {
        let compiled = compiled(selection);
        assert!(compiled.contains("magic-transport-file"));
        let heavy =
            Vec::from_iter(HEAVY.split_whitespace().filter(|name| compiled.contains(*name)));
        assert!(heavy.is_empty(), "`cargo tree {selection}` has {heavy:?}");
    }
}

#[test]
fn xtask_compiles_nothing_heavy() {
    let compiled = compiled("--package xtask --edges no-dev");
    assert!(compiled.contains("anyhow"));
    assert_eq!(HEAVY.split_whitespace().find(|name| compiled.contains(*name)), None);
}

#[test]
fn each_crate_owns_its_version_and_has_a_changelog() {
    for (package, _) in crates() {
        let manifest = fs::read_to_string(&package.manifest_path).unwrap();
        assert!(
            manifest.contains(&format!("\nversion = \"{}\"", package.version)),
            "{}",
            package.name
        );
        assert!(package.manifest_path.with_file_name("CHANGELOG.md").exists(), "{}", package.name);
    }
}

#[test]
fn a_native_build_compiles_nothing_of_the_browser_s() {
    let compiled = compiled(
        "--package magiclogger --features browser-storage,fetch,plain,redact,sample,terminal --edges no-dev",
    );
    let is_of_browser = |name: &&String| {
        ["browser", "fetch", "getrandom", "js-sys", "wasm", "web-"]
            .iter()
            .any(|part| name.contains(part))
    };
    assert_eq!(compiled.iter().find(is_of_browser), None);
}

//! `cargo xtask servers`, with nothing on the `PATH` but a stand-in for micromamba.

#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use std::{fs, os::unix::fs::symlink, process::Command};

use tempfile::TempDir;

const XTASK: &str = env!("CARGO_BIN_EXE_xtask");
const VARIABLES: [&str; 9] = [
    "MAGIC_TEST_POSTGRES",
    "MAGIC_TEST_MONGODB",
    "MAGIC_TEST_S3",
    "MAGIC_TEST_KAFKA",
    "MAGIC_TEST_OTLP",
    "MAGIC_TEST_SYSLOG",
    "MAGIC_TEST_CLOUDWATCH",
    "MAGIC_TEST_OPENSEARCH",
    "MAGIC_TEST_CHROMEDRIVER",
];

/// xtask, with `folder` as its `PATH` and its target folder, and `echo` as cargo.
fn xtask(folder: &TempDir, arguments: &str) -> Command {
    let mut command = Command::new(XTASK);
    command.args(arguments.split(' ')).env_clear().env("CARGO", "/bin/echo");
    command.env("PATH", folder.path()).env("CARGO_TARGET_DIR", folder.path());
    command
}

/// Whether the command succeeded, and all that it printed.
fn outcome(command: &mut Command) -> (bool, String) {
    let output = command.output().unwrap();
    (output.status.success(), String::from_utf8([output.stderr, output.stdout].concat()).unwrap())
}

#[test]
fn every_server_that_cannot_be_fetched_is_named_with_why_and_its_variable() {
    let folder = TempDir::new().unwrap();
    let (succeeded, said) = outcome(&mut xtask(&folder, "test"));
    assert!(!succeeded && !said.contains("--workspace"), "{said}");
    let conda = "micromamba or mamba or conda";
    let missing = [
        ("PostgreSQL", conda),
        ("MongoDB", conda),
        ("MinIO", conda),
        ("Tansu", "python3"),
        ("Rotel", conda),
        ("rsyslog", "apt-get"),
        ("Moto", conda),
        ("OpenSearch", conda),
        ("Chromium", "apt-get"),
    ];
    for ((server, tool), variable) in missing.into_iter().zip(VARIABLES) {
        let expected = format!("{server}: no {tool} is on the PATH\n  Instead, set {variable} to");
        assert!(said.contains(&expected), "{said}");
    }
    assert!(said.contains("`cargo xtask test unit`"), "{said}");
}

#[test]
fn unit_tests_and_the_users_own_programs_need_no_fetch() {
    let folder = TempDir::new().unwrap();
    let (succeeded, said) = outcome(&mut xtask(&folder, "test unit"));
    assert!(succeeded && said.starts_with("test --workspace") && !said.contains("ignored"));

    let mut own = xtask(&folder, "test");
    let (succeeded, said) = outcome(own.envs(VARIABLES.map(|variable| (variable, XTASK))));
    assert!(!succeeded && said.contains("`rustup target add wasm32-unknown-unknown`"), "{said}");
    fs::remove_dir_all(folder.path().join("servers")).ok();

    let (succeeded, said) = outcome(own.env("MAGIC_TEST_WASM_CARGO", "/bin/echo"));
    assert!(succeeded && said.ends_with("-- --include-ignored\n"), "{said}");
    assert!(!folder.path().join("servers").exists());

    let (succeeded, said) = outcome(own.env("MAGIC_TEST_S3", "/no/minio"));
    assert!(!succeeded && said.contains("MAGIC_TEST_S3 names /no/minio, which is no file"));
}

#[test]
fn a_fetch_that_broke_off_is_made_again_and_a_finished_one_is_not() {
    let folder = TempDir::new().unwrap();
    // The shell runs the file `create`, after micromamba's first argument.
    symlink("/bin/sh", folder.path().join("micromamba")).unwrap();
    let fetch = |ending: &str| {
        let script = format!(
            "while [ $1 != --prefix ]; do shift; done\n\
             /bin/mkdir $2 $2/bin || exit\n: >$2/bin/postgres\n{ending}"
        );
        fs::write(folder.path().join("create"), script).unwrap();
        outcome(xtask(&folder, "bench network").current_dir(&folder))
    };
    let (succeeded, said) = fetch("echo the line went dead >&2; exit 1");
    assert!(!succeeded && said.contains("the line went dead"), "{said}");
    let (succeeded, said) = fetch("");
    assert!(succeeded && said.starts_with("Fetching PostgreSQL\nrun --release"), "{said}");
    let (succeeded, said) = fetch("exit 1");
    assert!(succeeded && said.starts_with("run --release"), "{said}");
}

//! Building for the browser: the example, and what the tests run there.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};

use crate::{
    ROOT, cargo_program, fetch,
    programs::{WASM_RUST, servers_folder},
};

const TARGET: &str = "wasm32-unknown-unknown";
const EXAMPLE: &str = "magic-browser-example";

/// Fills `target/web`, which is then a site with the example at its root.
pub(crate) fn build() -> Result<PathBuf> {
    let (root, target) = (Path::new(ROOT), target_folder());
    let site = target.join("web");
    fs::create_dir_all(&site)?;
    for (package, options, profile, folder, name) in [
        (EXAMPLE, "--profile web", "web", "console", "example"),
        (EXAMPLE, "--features everywhere", "debug", "everywhere", "example"),
        ("magic-probes", "", "debug", "probes", "probes"),
    ] {
        for_wasm(&format!("build --package {package} {options}"))?;
        let wasm = target
            .join("wasm")
            .join(TARGET)
            .join(profile)
            .join(package.replace('-', "_") + ".wasm");
        let status = cargo_program()
            .args(["run", "--quiet", "--locked", "--package", "magic-bindgen", "--"])
            .arg(wasm)
            .arg(name)
            .arg(site.join(folder))
            .status()?;
        ensure!(status.success(), "wasm-bindgen failed for {package}");
    }
    for file in ["index.html", "page.js"] {
        fs::copy(root.join("docs/browser").join(file), site.join(file))?;
    }
    Ok(site)
}

/// Runs clippy on all that is built for a browser.
pub(crate) fn check() -> Result<()> {
    for_wasm(&format!(
        "clippy --package {EXAMPLE} --package magic-probes --all-features -- --deny warnings"
    ))?;
    for_wasm(&format!("clippy --package {EXAMPLE} -- --deny warnings"))
}

fn target_folder() -> PathBuf {
    servers_folder(Path::new(ROOT)).with_file_name("")
}

/// Runs a command of cargo's for the target, with a toolchain that is fetched if the user's lacks that.
fn for_wasm(arguments: &str) -> Result<()> {
    let libraries =
        Command::new("rustc").args(["--print", "target-libdir", "--target", TARGET]).output();
    let has_target = libraries
        .is_ok_and(|found| Path::new(String::from_utf8_lossy(&found.stdout).trim()).is_dir());
    let mut command = cargo_program();
    if !has_target || WASM_RUST.own().is_some() {
        fetch::servers(&[&WASM_RUST])
            .with_context(|| format!("run `rustup target add {TARGET}`"))?;
        let program =
            WASM_RUST.own().unwrap_or(WASM_RUST.folder(Path::new(ROOT)).join(WASM_RUST.file));
        let (programs, path) =
            (program.with_file_name(""), env::var_os("PATH").unwrap_or_default());
        // Cargo would look for clippy in its home first, and find rustup's.
        command = Command::new(if arguments.starts_with("clippy") {
            programs.join("cargo-clippy")
        } else {
            program.clone()
        });
        command.env(
            "PATH",
            env::join_paths([programs.clone()].into_iter().chain(env::split_paths(&path)))?,
        );
        command
            .env("CARGO", &program)
            .env("RUSTC", programs.join("rustc"))
            .env_remove("LD_LIBRARY_PATH");
    }
    let (verb, rest) = arguments.split_once(' ').unwrap_or((arguments, ""));
    command
        .args([verb, "--locked", "--target", TARGET, "--target-dir"])
        .arg(target_folder().join("wasm"));
    let status = command
        .args(rest.split_whitespace())
        .env("CARGO_PROFILE_DEV_DEBUG", "false")
        .current_dir(ROOT)
        .status()?;
    ensure!(status.success(), "`cargo {arguments}` failed for {TARGET}");
    Ok(())
}

//! Fetches the servers that the tests run, each into a folder of its own.

use std::{
    env,
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, bail, ensure};

use crate::{
    ROOT,
    programs::{self, Program, Source},
};

/// Fetches those of `wanted` that are missing. The error names every one that still is.
pub(crate) fn servers(wanted: &[&Program]) -> Result<()> {
    let failures = String::from_iter(wanted.iter().filter_map(|program| {
        let why = format!("{:#}", provide(program).err()?).replace('\n', "\n    ");
        Some(format!("\n{}: {why}\n  Instead, {}.\n", program.name, program.advice()))
    }));
    ensure!(
        failures.is_empty(),
        "These servers cannot be fetched.\n{failures}\n\
         `cargo xtask test unit` runs the tests that need no server."
    );
    Ok(())
}

fn provide(program: &Program) -> Result<()> {
    if let Some(own) = program.own() {
        ensure!(own.is_file(), "{} names {}, which is no file", program.variable, own.display());
        return Ok(());
    }
    ensure!(
        cfg!(all(target_os = "linux", target_arch = "x86_64")),
        "the pinned build is for x86_64 Linux"
    );
    let root = Path::new(ROOT);
    let (servers, folder) = (programs::servers_folder(root), program.folder(root));
    fs::create_dir_all(&servers).with_context(|| format!("cannot make {}", servers.display()))?;
    let lock = File::create(servers.join("lock"))?;
    lock.lock()?;
    if program.is_fetched(root) {
        return Ok(());
    }
    eprintln!("Fetching {}", program.name);
    let (receipt, text) = program.receipt(root);
    // The receipt goes first and comes last, so that an interrupted fetch has none.
    fs::remove_file(&receipt).ok();
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    for source in program.sources {
        match source {
            Source::Conda(package) => conda(package, &folder)?,
            Source::Debian(packages) => debian(&["download"], packages, &folder)?,
            Source::DebianWithDependencies(packages) => {
                let command = [
                    "install",
                    "--download-only",
                    "--reinstall",
                    "--no-install-recommends",
                    "--yes",
                ];
                debian(&command, packages, &folder)?;
            }
            Source::Wheel { requirement, sha256 } => wheel(requirement, sha256, &folder)?,
        }
    }
    ensure!(folder.join(program.file).is_file(), "what was fetched has no {}", program.file);
    Ok(fs::write(receipt, text)?)
}

fn conda(packages: &str, folder: &Path) -> Result<()> {
    run(tool(&["micromamba", "mamba", "conda"])?
        .args(["create", "--yes", "--quiet", "--override-channels", "--channel", "conda-forge"])
        .arg("--prefix")
        .arg(folder)
        .args(packages.split(' ')))
}

/// Unpacks packages without installing them, with package lists of its own: it needs no root.
fn debian(command: &[&str], packages: &[&str], folder: &Path) -> Result<()> {
    let (work, settings) = (folder.join("apt"), "apt.conf");
    let apt = || {
        let mut apt = tool(&["apt-get"])?;
        apt.current_dir(&work).args(["--quiet", "--config-file", settings]);
        anyhow::Ok(apt)
    };
    let mut update = apt()?;
    fs::create_dir_all(work.join("lists/partial"))?;
    fs::create_dir_all(work.join("partial"))?;
    // The hooks of an update would refresh the system's own caches.
    let text = format!(
        "Dir::State::Lists \"{0}/lists\";\nDir::Cache \"{0}\";\nDir::Cache::Archives \"{0}\";\n\
         Debug::NoLocking \"true\";\n#clear APT::Update::Pre-Invoke;\n\
         #clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n",
        work.display()
    );
    fs::write(work.join(settings), text)?;
    run(update.arg("update"))?;
    run(apt()?.args(command).args(packages)).context("the pins are for Debian 12")?;
    for entry in fs::read_dir(&work)? {
        let file = entry?.path();
        if file.extension().is_some_and(|extension| extension == "deb") {
            run(tool(&["dpkg"])?.arg("--extract").args([&file, folder]))?;
        }
    }
    Ok(fs::remove_dir_all(work)?)
}

/// Unpacks the same wheel whichever Python runs pip.
fn wheel(requirement: &str, sha256: &str, folder: &Path) -> Result<()> {
    let (mut python, pin) = (tool(&["python3"])?, folder.join("requirements.txt"));
    fs::create_dir_all(folder)?;
    fs::write(&pin, format!("{requirement} --hash=sha256:{sha256}\n"))?;
    run(python
        .args(["-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--require-hashes"])
        .args(["--only-binary=:all:", "--python-version=3.11", "--requirement"])
        .arg(pin)
        .arg("--target")
        .arg(folder.join("wheel")))
}

/// The first of `names` that is on the `PATH`.
fn tool(names: &[&str]) -> Result<Command> {
    let folders: Vec<PathBuf> =
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let mut files = names.iter().flat_map(|name| folders.iter().map(move |path| path.join(name)));
    let found = files.find(|file| file.is_file());
    found.map(Command::new).with_context(|| format!("no {} is on the PATH", names.join(" or ")))
}

fn run(command: &mut Command) -> Result<()> {
    let name = Path::new(command.get_program()).display().to_string();
    let output =
        command.stdin(Stdio::null()).output().with_context(|| format!("cannot run {name}"))?;
    if !output.status.success() {
        let said = if output.stderr.is_empty() { output.stdout } else { output.stderr };
        bail!("{name} failed ({}):\n{}", output.status, String::from_utf8_lossy(&said).trim());
    }
    Ok(())
}

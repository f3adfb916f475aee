//! The configuration file. Its tests are here since this crate is built with nearly every type.

mod coverage;
mod effects;
mod mistakes;
mod network;
mod reload;
mod saved;

use std::{fs, path::PathBuf, time::Duration};

use magic_testing::Capture;
use magiclogger::{Config, ConfigError, Logger, config_support::parse_with};
use tempfile::TempDir;

const LONG: Duration = Duration::from_secs(60);

/// A folder with a `logging.toml`.
struct Folder(TempDir);

impl Folder {
    fn with(contents: impl AsRef<[u8]>) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.save(contents);
        folder
    }

    fn save(&self, contents: impl AsRef<[u8]>) {
        fs::write(self.path("logging.toml"), contents).unwrap();
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn load(&self) -> Result<Config, ConfigError> {
        Config::from_file(self.path("logging.toml"))
    }

    #[track_caller]
    fn logger(&self) -> Logger {
        self.load().unwrap().build().unwrap()
    }

    #[track_caller]
    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    fn messages(&self, name: &str) -> Vec<String> {
        let message = |line| json(line)["message"].as_str().unwrap().to_owned();
        self.read(name).lines().map(message).collect()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }
}

#[track_caller]
fn json(text: &str) -> serde_json::Value {
    serde_json::from_str(text).unwrap()
}

fn parse(text: &str, variables: &[(&str, &str)]) -> Result<Config, ConfigError> {
    parse_with(text, &|name| Some(variables.iter().find(|pair| pair.0 == name)?.1.into()))
}

/// The error of `text`, from the number of its line on.
#[track_caller]
fn refusal(text: &str) -> String {
    parse(text, &[]).unwrap_err().to_string().replacen("configuration, line ", "", 1)
}

#[track_caller]
fn captured(config: &Config) -> (Logger, Capture) {
    let capture = Capture::new();
    (config.builder().unwrap().transport("capture", capture.clone()).build().unwrap(), capture)
}

//! From a file's bytes to a tree of values with their lines.

mod node;
mod text;
mod variables;

use std::{
    env, fmt,
    path::{self, Path, PathBuf},
};

pub(super) use node::{Content, Node, place_of};
pub(super) use text::read_text;
use variables::Lookup;

use super::ConfigError;

/// A file that is sound TOML. Its keys are not checked yet.
pub(super) struct Document {
    pub(super) root: Node,
    pub(super) text: String,
    pub(super) origin: Option<Origin>,
}

#[derive(Clone)]
pub(super) struct Origin {
    /// As the user gave it.
    name: PathBuf,
    /// The same file after the working directory changes. A pipe has none, as it can be read only once.
    path: Option<PathBuf>,
}

impl Origin {
    pub(super) fn read_again(&self) -> Result<String, ConfigError> {
        self.read(self.path.as_ref().unwrap_or(&self.name))
    }

    fn read(&self, path: &Path) -> Result<String, ConfigError> {
        read_text(path).map_err(|error| {
            let problem = format_args!("cannot read the configuration: {error}");
            ConfigError::new(Some(&self.name), None, "", problem)
        })
    }

    pub(super) fn parse(&self, text: &str) -> Result<Document, ConfigError> {
        Document::parse(text, Some(self.clone()), &|name| env::var_os(name))
    }
}

impl Document {
    pub(super) fn from_file(name: &Path) -> Result<Self, ConfigError> {
        let is_stream = !name.is_file() || name.starts_with("/dev/fd") || name == "/dev/stdin";
        let path = path::absolute(name).ok().filter(|_| !is_stream);
        let origin = Origin { name: name.to_owned(), path };
        origin.parse(&origin.read(name)?)
    }

    pub(super) fn from_text(text: &str, variables: Lookup<'_>) -> Result<Self, ConfigError> {
        Self::parse(&text::tidy(text), None, variables)
    }

    fn parse(text: &str, origin: Option<Origin>, lookup: Lookup<'_>) -> Result<Self, ConfigError> {
        let root = Node::parse(text, lookup).map_err(|error| {
            let (line, problem) = text::explain(text, &error);
            ConfigError::new(origin.as_ref().map(|origin| &*origin.name), line, "", problem)
        })?;
        Ok(Self { root, text: text.to_owned(), origin })
    }

    pub(super) fn name(&self) -> Option<&Path> {
        self.origin.as_ref().map(|origin| &*origin.name)
    }

    /// Where relative paths start, unless that is the working directory.
    pub(super) fn folder(&self) -> Option<&Path> {
        self.origin.as_ref()?.path.as_ref()?.parent()
    }

    pub(super) fn error(
        &self,
        line: Option<usize>,
        place: &str,
        problem: impl fmt::Display,
    ) -> ConfigError {
        ConfigError::new(self.name(), line, place, problem)
    }
}

//! Giving a running logger the levels that its file has now.

use std::{
    fmt,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use magic_core::Level;
use magic_pipeline::support::{LevelChange, Ticker, change_levels, report_setup};

use super::{
    Config, ConfigError,
    file::{Content, Node, Origin, place_of},
    logger,
    read::Pass,
};
use crate::Logger;

const POLL: Duration = Duration::from_millis(250);

/// The levels that a file gives.
#[derive(Clone, Default)]
pub(super) struct Levels {
    /// The inner `None` is `off`.
    pub(super) level: Option<Option<Level>>,
    pub(super) filter: Option<String>,
    pub(super) reads_env: Option<bool>,
    pub(super) transports: Vec<(String, TransportLevel)>,
    /// The rule without a name is for ungrouped records.
    pub(super) groups: Vec<(Option<String>, Option<Level>)>,
}

#[derive(Clone, Copy)]
pub(super) struct TransportLevel {
    pub(super) given: Option<Level>,
    pub(super) default: Level,
}

impl Levels {
    pub(super) fn with_defaults(&self, ships: bool) -> Self {
        Self {
            level: self.level.or(ships.then_some(Some(Level::Trace))),
            reads_env: self.reads_env.or(ships.then_some(false)),
            ..self.clone()
        }
    }

    pub(super) fn whole_filter(&self) -> String {
        let level = self.level.map(|level| level.map_or("off", Level::as_str));
        Vec::from_iter(level.into_iter().chain(self.filter.as_deref())).join(",")
    }

    /// What takes a logger from `old` to these. A level that neither gives is left as code has set it.
    fn change_from(&self, old: &Self) -> LevelChange {
        let gives_filter = |levels: &Self| levels.level.is_some() || levels.filter.is_some();
        let transports = self.transports.iter().filter_map(|(name, level)| {
            let had_one = old.transports.iter().any(|(n, old)| n == name && old.given.is_some());
            Some((name.clone(), level.given.or(had_one.then_some(level.default))?))
        });
        let had_level = old.groups.iter().filter(|(_, level)| level.is_some());
        let groups = had_level
            .map(|(name, _)| (name.clone(), Level::Trace))
            .chain(self.groups.iter().filter_map(|(name, level)| Some((name.clone(), (*level)?))));
        LevelChange {
            filter: (gives_filter(self) || gives_filter(old)).then(|| self.whole_filter()),
            reads_env: self.reads_env,
            transports: transports.collect(),
            groups: groups.collect(),
        }
    }
}

impl Config {
    /// Reads the file again, and gives `logger` its levels in one step: `level`, `filter`, and the `level`
    /// of each transport and group. One that has left the file goes back to its default.
    ///
    /// # Errors
    ///
    /// Fails as [`Config::from_file`] does, or if there is no file to read again. Nothing changes.
    pub fn reload(&self, logger: &Logger) -> Result<Reloaded, ConfigError> {
        self.apply(&self.read_again()?, logger)
    }

    /// [Reloads](Config::reload) within a second of each change to the file, until the result is dropped.
    ///
    /// A file that cannot be used leaves the levels as they are. That goes to the logger's diagnostics
    /// handler, and so does a change that needs a restart.
    ///
    /// # Errors
    ///
    /// Fails if there is no file to read again, or a thread cannot be started.
    pub fn watch(&self, logger: &Logger) -> Result<ConfigWatch, ConfigError> {
        self.origin()?;
        let logger = Arc::new(Mutex::new(Some(logger.clone())));
        let (config, watched) = (self.clone(), Arc::clone(&logger));
        let mut handled = Ok(self.document.text.clone());
        let mut seen = handled.clone();
        let ticker = Ticker::start(POLL, move || {
            let text = config.read_again();
            // An editor may be halfway through saving, so a text counts once it is read twice.
            if text == seen
                && text != handled
                && let Some(logger) = &*lock(&watched)
            {
                config.apply_and_report(&text, logger);
                handled = text.clone();
            }
            seen = text;
        });
        let ticker = ticker.map_err(|error| {
            self.document.error(
                None,
                "",
                format_args!("cannot start a thread to watch it: {error}"),
            )
        })?;
        Ok(ConfigWatch { logger, _ticker: ticker })
    }

    fn origin(&self) -> Result<&Origin, ConfigError> {
        let problem = "it came from text or a pipe, which cannot be read again; use a file";
        let origin = self.document.origin.as_ref().filter(|_| self.document.folder().is_some());
        origin.ok_or_else(|| self.document.error(None, "", problem))
    }

    fn read_again(&self) -> Result<String, ConfigError> {
        self.origin()?.read_again()
    }

    fn apply(&self, text: &str, logger: &Logger) -> Result<Reloaded, ConfigError> {
        let document = self.origin()?.parse(text)?;
        let (_, mut levels) = logger::read(&document, Pass::CHECK)?;
        let mut latest = lock(&self.levels);
        levels.reads_env = latest.reads_env;
        let [old, new] = [&*latest, &levels].map(|all| all.with_defaults(self.is_for_shipping));
        change_levels(logger, &new.change_from(&old))
            .map_err(|error| document.error(None, "", error))?;
        // A transport that has left the file still runs, with the level that it had.
        let is_gone = |name: &String| !levels.transports.iter().any(|(kept, _)| kept == name);
        let gone = Vec::from_iter(old.transports.into_iter().filter(|(name, _)| is_gone(name)));
        levels.transports.extend(gone);
        *latest = levels;

        let mut needs_restart = Vec::new();
        let [running, wanted] = [&self.document.root, &document.root]
            .map(|root| without_levels(root, &[], self.is_for_shipping));
        differences(&running, &wanted, "", &mut needs_restart);
        Ok(Reloaded { needs_restart })
    }

    fn apply_and_report(&self, text: &Result<String, ConfigError>, logger: &Logger) {
        match text.clone().and_then(|text| self.apply(&text, logger)) {
            Ok(reloaded) if reloaded.needs_restart.is_empty() => {}
            Ok(reloaded) => report_setup(logger, &self.document.error(None, "", reloaded)),
            Err(error) => {
                report_setup(logger, &format_args!("{error} (the levels stay as they are)"))
            }
        }
    }
}

/// What [`Config::reload`] could not apply. It displays as a sentence for the operator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reloaded {
    needs_restart: Vec<String>,
}

impl Reloaded {
    /// The keys beside the levels that differ from when the file was first read, such as
    /// `transports.file.path`.
    pub fn needs_restart(&self) -> &[String] {
        &self.needs_restart
    }
}

impl fmt::Display for Reloaded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the levels are reloaded")?;
        if !self.needs_restart.is_empty() {
            write!(f, ", but a change to {} needs a restart", self.needs_restart.join(", "))?;
        }
        Ok(())
    }
}

/// Keeps a logger's levels in step with a file, and the logger alive, until it is dropped.
#[must_use = "the file is watched only until this is dropped"]
pub struct ConfigWatch {
    logger: Arc<Mutex<Option<Logger>>>,
    _ticker: Ticker,
}

/// The thread ends in its own time, so it must not be left with what may be the logger's last handle.
impl Drop for ConfigWatch {
    fn drop(&mut self) {
        let logger = lock(&self.logger).take();
        drop(logger);
    }
}

impl fmt::Debug for ConfigWatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConfigWatch").finish_non_exhaustive()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The part of a file that only a restart applies.
fn without_levels(node: &Node, path: &[&str], ships: bool) -> Node {
    let Content::Table(entries) = &node.content else { return node.clone() };
    let entries = entries.iter().filter_map(|(key, node)| {
        let path = [path, &[key]].concat();
        let node = without_levels(node, &path, ships);
        let is_left_out = match path[..] {
            ["level" | "filter" | "serve"]
            | ["ungrouped", "level"]
            | ["transports" | "groups", _, "level"]
            | ["transports", _, "route", "level"] => true,
            ["ship"] => !ships,
            ["ungrouped"] | ["transports", _, "route"] => node == *Node::EMPTY,
            _ => false,
        };
        (!is_left_out).then(|| (key.clone(), node))
    });
    Node { content: Content::Table(entries.collect()), ..Node::EMPTY.clone() }
}

fn differences(old: &Node, new: &Node, place: &str, found: &mut Vec<String>) {
    let (Content::Table(old_entries), Content::Table(new_entries)) = (&old.content, &new.content)
    else {
        return found.extend((old != new).then(|| place.to_owned()));
    };
    for (key, new) in new_entries {
        match old.get(key) {
            Some(old) => differences(old, new, &place_of(place, key), found),
            None => found.push(place_of(place, key)),
        }
    }
    let removed = old_entries.iter().filter(|(key, _)| new.get(key).is_none());
    found.extend(removed.map(|(key, _)| place_of(place, key)));

    let order = |one: &Node, other: &Node| {
        let kept = one.entries().iter().filter(|(key, _)| other.get(key).is_some());
        Vec::from_iter(kept.map(|(key, _)| key.clone()))
    };
    if place == "plugins" && order(old, new) != order(new, old) {
        found.push(place.to_owned());
    }
}

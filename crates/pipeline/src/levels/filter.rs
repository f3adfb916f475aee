//! Filters in the syntax of `RUST_LOG`.

use std::fmt;

use magic_core::Level;

use super::Levels;
use crate::SetupError;

/// A level, and others for some modules.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Filter {
    pub(crate) level: Option<Levels>,
    pub(crate) modules: Vec<(String, Levels)>,
}

/// One of the parts between a filter's commas.
pub(crate) enum Directive<'a> {
    Level(Levels),
    Module(&'a str, Levels),
    /// A lone word, which may be a crate or a misspelt level.
    Word(&'a str),
}

impl Filter {
    pub(crate) fn parse(text: &str) -> Result<Self, SetupError> {
        let mut filter = Self::default();
        for directive in Directive::all_in(text) {
            match directive? {
                Directive::Word(word) => return Err(bad(word, Directive::doubt_about(word))),
                directive => filter.add(directive),
            }
        }
        Ok(filter)
    }

    pub(crate) fn add(&mut self, directive: Directive<'_>) {
        match directive {
            Directive::Level(levels) => self.level = Some(levels),
            Directive::Module(module, levels) => self.set_module(module, levels),
            Directive::Word(module) => self.set_module(module, Levels::ALL),
        }
    }

    pub(crate) fn set_module(&mut self, module: &str, levels: Levels) {
        self.modules.retain(|(old, _)| old != module);
        self.modules.push((module.to_owned(), levels));
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |levels: Levels| levels.lowest().map_or("off", Level::as_str);
        let modules =
            self.modules.iter().map(|(module, levels)| format!("{module}={}", name(*levels)));
        let level = self.level.map(|levels| name(levels).to_owned());
        f.write_str(&Vec::from_iter(level.into_iter().chain(modules)).join(","))
    }
}

impl<'a> Directive<'a> {
    pub(crate) fn all_in(text: &'a str) -> impl Iterator<Item = Result<Self, SetupError>> {
        // An env file or a Windows shell leaves in the quotes that a Unix shell would remove.
        let text = text.trim().trim_matches(['"', '\'']);
        text.split(',').map(str::trim).filter(|part| !part.is_empty()).map(Self::parse)
    }

    pub(crate) fn doubt_about(word: &str) -> String {
        format!("{NO_LEVEL}, or for a crate of that name write `{word}=trace`")
    }

    fn parse(text: &'a str) -> Result<Self, SetupError> {
        if text.contains(['[', ']', '{', '}', '/']) {
            return Err(bad(
                text,
                "filters by span, field or pattern are not supported; use `module=level`",
            ));
        }
        let (module, level) = match text.split_once('=') {
            Some((module, level)) => (module.trim(), Some(level.trim())),
            None => match levels_named(text) {
                Some(levels) => return Ok(Self::Level(levels)),
                None => (text, None),
            },
        };
        let is_name = |name: &str| {
            !name.is_empty()
                && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-' | '.'))
        };
        if !module.strip_suffix("::").unwrap_or(module).split("::").all(is_name) {
            return Err(bad(
                text,
                "write `level` or `module=level`, with commas between, as in `info,hyper=warn`",
            ));
        }
        match level {
            Some(level) => {
                Ok(Self::Module(module, levels_named(level).ok_or_else(|| bad(text, NO_LEVEL))?))
            }
            None if module.contains("::") => Ok(Self::Module(module, Levels::ALL)),
            None => Ok(Self::Word(module)),
        }
    }
}

const NO_LEVEL: &str = "it names no level; use trace, debug, info, warn, error, fatal or off";

fn bad(directive: &str, problem: impl Into<String>) -> SetupError {
    SetupError::BadFilter { directive: directive.to_owned(), problem: problem.into() }
}

/// The digits are `tracing`'s.
fn levels_named(name: &str) -> Option<Levels> {
    match name.as_bytes() {
        _ if name == "0" || name.eq_ignore_ascii_case("off") => Some(Levels::NONE),
        [digit @ b'1'..=b'5'] => Some(Levels::from(Level::ALL[usize::from(b'5' - digit)])),
        _ => name.parse().ok().map(Levels::from),
    }
}

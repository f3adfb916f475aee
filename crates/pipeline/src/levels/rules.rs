//! What was chosen about a logger's levels, and what follows from it.

use magic_core::Level;

use super::{Filter, Levels};

/// What was chosen for one logger, over what it inherits.
#[derive(Debug, Default)]
pub(crate) struct LevelChoices {
    pub(crate) filter: Filter,
    pub(crate) switched_on: Levels,
    pub(crate) switched_off: Levels,
    pub(crate) is_off: bool,
}

/// The levels of a logger, with all that it inherits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LevelRules {
    level: Levels,
    modules: Vec<(String, Levels)>,
    switched_on: Levels,
    switched_off: Levels,
    is_off: bool,
    /// What plugins want to see though it is not written.
    pub(crate) for_plugins: Levels,
    /// The modules that the transports themselves call.
    pub(crate) drivers: Vec<String>,
    /// A fatal call must be made even where it is not written.
    pub(crate) exits_on_fatal: bool,
}

impl Default for LevelRules {
    fn default() -> Self {
        let (modules, switched_on, switched_off, is_off, for_plugins, drivers) = Default::default();
        Self {
            level: Levels::from(Level::Info),
            modules,
            switched_on,
            switched_off,
            is_off,
            for_plugins,
            drivers,
            exits_on_fatal: false,
        }
    }
}

impl LevelRules {
    /// Lays a child's choices, or the first logger's, over these.
    pub(crate) fn apply(&mut self, choices: &LevelChoices) {
        if let Some(level) = choices.filter.level {
            // A child's level holds in every module, but one that was quietened gets no louder.
            let inherited = std::mem::replace(&mut self.level, level);
            self.modules.retain(|(_, levels)| is_quieter(*levels, inherited));
            self.modules.iter_mut().for_each(|(_, levels)| *levels = *levels & level);
            self.switched_on = Levels::NONE;
        }
        self.modules.retain(|(old, _)| choices.filter.modules.iter().all(|(new, _)| new != old));
        self.modules.extend_from_slice(&choices.filter.modules);
        self.switched_on = self.switched_on | choices.switched_on;
        self.switched_off = self.switched_off & !choices.switched_on | choices.switched_off;
        self.is_off |= choices.is_off;
    }

    pub(crate) fn is_off(&self) -> bool {
        self.is_off
    }

    pub(crate) fn filter(&self) -> Filter {
        Filter { level: Some(self.level), modules: self.modules.clone() }
    }

    /// The levels that are written from `module`, and those for which a record is made at all.
    pub(crate) fn in_module(&self, module: &str) -> (Levels, Levels) {
        let is_within = |driver: &String| {
            module
                .strip_prefix(driver)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
        };
        if self.drivers.iter().any(is_within) {
            return (Levels::NONE, Levels::NONE);
        }
        let matching = self.modules.iter().filter(|(prefix, _)| starts_with(module, prefix));
        self.under(matching.max_by_key(|(prefix, _)| prefix.len()).map(|(_, levels)| *levels))
    }

    /// The levels for which some module makes a record.
    pub(crate) fn wanted_anywhere(&self) -> Levels {
        self.cases().fold(Levels::NONE, |all, (_, wanted)| all | wanted)
    }

    /// The levels that every module writes.
    pub(crate) fn written_everywhere(&self) -> Levels {
        let start = if self.drivers.is_empty() { Levels::ALL } else { Levels::NONE };
        self.cases().fold(start, |all, (written, _)| all & written)
    }

    fn cases(&self) -> impl Iterator<Item = (Levels, Levels)> {
        let directives = self.modules.iter().map(|(_, levels)| Some(*levels));
        directives.chain([None]).map(|directive| self.under(directive))
    }

    fn under(&self, directive: Option<Levels>) -> (Levels, Levels) {
        let allowed = if self.is_off { Levels::NONE } else { !self.switched_off };
        let (written, extra) = match directive {
            Some(levels) if is_quieter(levels, self.level) => (levels, Levels::NONE),
            _ => (directive.unwrap_or(self.level) | self.switched_on, self.for_plugins),
        };
        let exit = if self.exits_on_fatal { Levels::only(Level::Fatal) } else { Levels::NONE };
        (written & allowed, (written | extra) & allowed | exit)
    }
}

fn is_quieter(levels: Levels, than: Levels) -> bool {
    levels | than != levels || levels == Levels::NONE
}

/// Any prefix matches, as in `env_logger` and `tracing`. A package's `-` is `_` in its modules' paths.
fn starts_with(module: &str, prefix: &str) -> bool {
    let is_same = |(ours, theirs)| ours == theirs || (ours, theirs) == (b'-', b'_');
    prefix.len() <= module.len() && prefix.bytes().zip(module.bytes()).all(is_same)
}

//! Changing levels, and muting.

use magic_core::Level;

use crate::{
    Logger, SetupError,
    levels::{Filter, Levels},
};

/// Levels. Like every change, these reach this logger, its clones and its children, even earlier ones,
/// but never its parent.
impl Logger {
    /// Whether a record of `level` would be made, in some module at least. A macro checks this by
    /// itself; ask before work that it cannot put off, such as awaiting a value.
    #[inline]
    #[doc(alias = "is_level_enabled")]
    pub fn is_enabled(&self, level: Level) -> bool {
        self.branch().summary().0.has(level)
    }

    /// The lowest level that is logged from a module without one of its own, unless that is `off`.
    pub fn level(&self) -> Option<Level> {
        self.branch().config().levels.filter().level?.lowest()
    }

    /// Sets that level, and undoes this logger's [single switches](Logger::set_level_enabled).
    ///
    /// Modules keep the levels that this logger gave them. A child's level overrides those that it
    /// inherits, except that a module which was made quieter than the rest gets no louder.
    pub fn set_level(&self, level: Level) {
        self.change(|layer| {
            layer.levels.filter.level = Some(Levels::from(level));
            (layer.levels.switched_on, layer.levels.switched_off) = Default::default();
        });
    }

    /// The level and the modules' levels, as [`Logger::set_filter`] takes them.
    pub fn filter(&self) -> String {
        self.branch().config().levels.filter().to_string()
    }

    /// Sets levels by module, in the syntax of `RUST_LOG`: `info,hyper=warn,my_app::db=trace,noisy=off`.
    ///
    /// The longest name that starts a module's path decides. A filter without a lone level leaves the
    /// level of the other modules as it is. A call to a method has no module.
    ///
    /// # Errors
    ///
    /// Names the first part that is not `level`, `module=level` or a path with `::`. Nothing changes.
    #[doc(alias = "env_filter")]
    pub fn set_filter(&self, filter: &str) -> Result<(), SetupError> {
        self.apply_filter(Filter::parse(filter)?);
        Ok(())
    }

    /// Switches one level on or off, whatever the others are. A module that was made quieter stays so.
    #[doc(alias("enable_level", "disable_level"))]
    pub fn set_level_enabled(&self, level: Level, is_enabled: bool) {
        self.change(|layer| {
            let (choices, only) = (&mut layer.levels, Levels::only(level));
            let (on, off) = (&mut choices.switched_on, &mut choices.switched_off);
            let (gains, loses) = if is_enabled { (on, off) } else { (off, on) };
            (*gains, *loses) = (*gains | only, *loses & !only);
        });
    }

    /// Switches the whole logger on or off. Its levels are kept, and its children are off while it is.
    #[doc(alias("enable_logging", "disable_logging", "silent"))]
    pub fn set_enabled(&self, is_enabled: bool) {
        self.change(|layer| layer.levels.is_off = !is_enabled);
    }

    /// Leaves the context of the logger and of any scope out of its records, or puts it back.
    #[doc(alias("mute_context", "unmute_context"))]
    pub fn set_context_muted(&self, is_muted: bool) {
        self.change(|layer| layer.mutes_context = Some(is_muted));
    }

    /// Leaves each call's own fields out of its record, or puts them back. They still fill holes.
    #[doc(alias("mute_metadata", "unmute_metadata"))]
    pub fn set_fields_muted(&self, is_muted: bool) {
        self.change(|layer| layer.mutes_fields = Some(is_muted));
    }

    pub(crate) fn apply_filter(&self, Filter { level, modules }: Filter) {
        self.change(|layer| {
            layer.levels.filter = Filter { level: level.or(layer.levels.filter.level), modules }
        });
    }
}

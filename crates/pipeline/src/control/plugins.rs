//! Changing plugins.

use std::{any::Any, sync::Arc};

use magic_core::Plugin;
use magic_delivery::support::Ticker;

use crate::{
    Logger, SetupError,
    config::{Config, Item},
    dispatch::Dispatch,
    stop::Stop,
    used,
};

/// Plugins. After a change, each logger shows its context to the plugins afresh, so a redactor that is
/// added late still covers it.
impl Logger {
    /// The names of the plugins, in the order they run.
    pub fn plugin_names(&self) -> Vec<String> {
        self.branch().config().plugins.iter().map(|item| item.name.to_string()).collect()
    }

    /// The plugin of that name, if it is a `P`.
    #[doc(alias = "get_plugin")]
    pub fn plugin<P: Plugin>(&self, name: &str) -> Option<Arc<P>> {
        let plugin: Arc<dyn Any + Send + Sync> =
            self.branch().config().plugin(name)?.value.plugin().clone();
        plugin.downcast().ok()
    }

    /// Adds a plugin, after those of its stage. On a child it is the child's alone.
    ///
    /// # Errors
    ///
    /// Fails if the name is taken, or a thread cannot be started.
    #[doc(alias = "use")]
    pub fn add_plugin(&self, name: &str, plugin: impl Plugin) -> Result<(), SetupError> {
        used::PLUGINS.note();
        self.add_shared_plugin(name, Arc::new(plugin))
    }

    /// Puts a plugin in the place of another, which ends as in [`Logger::remove_plugin`]. No record
    /// passes neither.
    ///
    /// # Errors
    ///
    /// Fails if there is no such plugin, or a thread cannot be started.
    pub fn replace_plugin(&self, name: &str, plugin: impl Plugin) -> Result<(), SetupError> {
        let old = Arc::clone(&self.branch().config().known_plugin(name)?.value);
        self.put_plugin(Stop::new(name, Arc::new(plugin), Some(&old)), |config| {
            config.known_plugin(name).map(drop)
        })
    }

    /// Removes a plugin, and has it give up what it holds back. One that a child inherits goes on
    /// working for the parent.
    ///
    /// # Errors
    ///
    /// Fails if there is no such plugin.
    pub fn remove_plugin(&self, name: &str) -> Result<(), SetupError> {
        let is_inherited = self.inherited().is_some_and(|config| config.plugin(name).is_some());
        let retiring = self.try_change(
            |config| config.known_plugin(name).map(drop),
            |layer, ()| layer.plugins.remove(name, is_inherited),
        )?;
        self.retire(retiring, Self::drain_plugin);
        Ok(())
    }

    /// Switches a plugin on or off. While off it keeps its place, and sees nothing.
    ///
    /// # Errors
    ///
    /// Fails if there is no such plugin.
    #[doc(alias("enable_plugin", "disable_plugin"))]
    pub fn set_plugin_enabled(&self, name: &str, is_enabled: bool) -> Result<(), SetupError> {
        self.try_change(
            |config| config.known_plugin(name).map(drop),
            |layer, ()| layer.plugins.switch(name, is_enabled),
        )
    }

    pub(crate) fn add_shared_plugin(
        &self,
        name: &str,
        plugin: Arc<dyn Plugin>,
    ) -> Result<(), SetupError> {
        self.put_plugin(Stop::new(name, plugin, None), |config| match config.plugin(name) {
            Some(_) => Err(SetupError::DuplicatePlugin { name: name.to_owned() }),
            None => Ok(()),
        })
    }

    fn put_plugin(
        &self,
        stop: Stop,
        check: impl FnOnce(&Config) -> Result<(), SetupError>,
    ) -> Result<(), SetupError> {
        self.start_ticker(&stop).map_err(|source| SetupError::Thread { source })?;
        let (name, stop) = (stop.name.clone(), Arc::new(stop));
        let retiring = self.try_change(check, |layer, ()| layer.plugins.put(&name, stop))?;
        self.retire(retiring, Self::drain_plugin);
        Ok(())
    }

    fn start_ticker(&self, stop: &Stop) -> std::io::Result<()> {
        let Some(interval) = stop.plugin().tick_interval() else { return Ok(()) };
        // The ticks go by this logger's own branch, which it may not have yet.
        self.change(|_| ());
        let (family, branch, id) =
            (Arc::downgrade(self.family()), Arc::downgrade(self.branch()), stop.id);
        let ticker = Ticker::start(interval, move || {
            let Some(family) = family.upgrade() else { return };
            let Some(branch) = branch.upgrade() else { return };
            let config = branch.config();
            if let Some(stop) = config.stops.iter().find(|stop| stop.id == id) {
                let dispatch = Dispatch { family: &family, config: &config, branch: Some(&branch) };
                dispatch.tick(stop);
            }
            drop(config);
            family.do_chores();
        })?;
        stop.ticker.get_or_init(|| ticker);
        Ok(())
    }

    fn drain_plugin(&self, stop: Arc<Stop>) {
        self.dispatch(&self.branch().config()).drain(&stop);
        self.family().do_chores();
    }
}

impl Config {
    fn known_plugin(&self, name: &str) -> Result<&Item<Arc<Stop>>, SetupError> {
        let known = || self.plugins.iter().map(|item| item.name.to_string()).collect();
        self.plugin(name)
            .ok_or_else(|| SetupError::UnknownPlugin { name: name.to_owned(), known: known() })
    }
}

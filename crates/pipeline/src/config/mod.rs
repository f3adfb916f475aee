//! The part of a logger's set-up that can change while it runs.
//!
//! Each logger that was ever changed has a [`Branch`], which holds the [`Layer`] of its own choices.
//! Laying those over its ancestors' gives a [`Config`], which is never changed but only replaced, so
//! that a logging call reads it without a lock. Any other logger uses its nearest ancestor's.

mod branch;
mod by_name;
mod table;

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

pub(crate) use branch::{Branch, Seat};
pub(crate) use by_name::ByName;
use magic_core::sorting::sort_stable;
use magic_delivery::{Outlet, Route};
pub(crate) use table::{Item, Retiring, Table};

use crate::{
    group::{GroupChoices, Groups},
    levels::{LevelChoices, LevelRules, Levels},
    settings::Settings,
    stop::Stop,
    used,
};

/// What was chosen for one logger.
#[derive(Default)]
pub(crate) struct Layer {
    pub(crate) levels: LevelChoices,
    pub(crate) transports: Table<Outlet>,
    pub(crate) routes: ByName<Route>,
    pub(crate) groups: GroupChoices,
    pub(crate) plugins: Table<Arc<Stop>>,
    pub(crate) mutes_context: Option<bool>,
    pub(crate) mutes_fields: Option<bool>,
}

/// A logger's set-up at one moment.
#[derive(Default)]
pub(crate) struct Config {
    pub(crate) levels: LevelRules,
    pub(crate) written_everywhere: Levels,
    /// Those of them at which a record goes to every transport as it is.
    pub(crate) plain_levels: Levels,
    pub(crate) ways: Vec<Way>,
    pub(crate) groups: Groups,
    /// Some transport does not get every record.
    pub(crate) is_routed: bool,
    /// All of them, switched on or not.
    pub(crate) plugins: Vec<Item<Arc<Stop>>>,
    /// Those that are switched on, in the order they run.
    pub(crate) stops: Vec<Arc<Stop>>,
    /// A plugin may want a record's holes, here or in a logger that a transport passes it to.
    pub(crate) notes_holes: bool,
    pub(crate) mutes_context: bool,
    pub(crate) mutes_fields: bool,
    /// The same for any two set-ups that encode a logger's context alike.
    pub(crate) context_key: u64,
}

/// A transport with its route.
pub(crate) struct Way {
    pub(crate) item: Item<Outlet>,
    pub(crate) route: Option<Route>,
}

impl AsRef<Outlet> for Way {
    #[inline]
    fn as_ref(&self) -> &Outlet {
        &self.item.value
    }
}

impl Config {
    /// Lays each layer over those before it.
    fn of(
        layers: impl Iterator<Item: std::ops::Deref<Target = Layer>>,
        settings: &Settings,
    ) -> Self {
        let (mut config, mut transports, mut routes) =
            (Self::default(), Vec::new(), ByName::default());
        for layer in layers {
            config.levels.apply(&layer.levels);
            if used::GROUPS.is_used() {
                config.groups.apply(&layer.groups);
            }
            layer.transports.apply(&mut transports);
            if used::PLUGINS.is_used() {
                layer.plugins.apply(&mut config.plugins);
            }
            for (name, route) in layer.routes.iter() {
                routes.insert(name.clone(), route.clone());
            }
            config.mutes_context = layer.mutes_context.unwrap_or(config.mutes_context);
            config.mutes_fields = layer.mutes_fields.unwrap_or(config.mutes_fields);
        }
        let with_route = |item: Item<Outlet>| Way { route: routes.remove(&item.name), item };
        config.ways = transports.into_iter().map(with_route).collect();
        config.is_routed =
            config.ways.iter().any(|way| way.route.is_some() || !way.item.is_enabled)
                || !config.groups.rules.is_empty()
                || config.groups.ungrouped.is_some();

        config.context_key = config.mutes_context.into();
        if used::PLUGINS.is_used() && !config.plugins.is_empty() {
            config.line_up_plugins();
        }
        let drivers = config.ways.iter().flat_map(|way| way.item.value.driver_modules());
        config.levels.drivers = drivers.cloned().collect();
        config.levels.exits_on_fatal = settings.fatal_exit_code.is_some();
        config.notes_holes =
            !config.stops.is_empty() || config.ways.iter().any(|way| way.item.value.is_direct());
        config.written_everywhere = config.levels.written_everywhere();
        let is_plain = !config.is_routed && config.stops.is_empty() && !config.mutes_fields;
        config.plain_levels = if is_plain { config.written_everywhere } else { Levels::NONE };
        config
    }

    fn line_up_plugins(&mut self) {
        sort_stable(&mut self.plugins, |item| item.value.place);
        let enabled = self.plugins.iter().filter(|item| item.is_enabled);
        self.stops = enabled.map(|item| Arc::clone(&item.value)).collect();
        let mut hasher = DefaultHasher::new();
        (self.mutes_context, Vec::from_iter(self.stops.iter().map(|stop| stop.id)))
            .hash(&mut hasher);
        self.context_key = hasher.finish();
        let lowest = self.stops.iter().filter_map(|stop| stop.lowest_level).min();
        self.levels.for_plugins = lowest.map_or(Levels::NONE, Levels::from);
    }

    /// Whether any is switched on.
    #[inline(always)]
    pub(crate) fn has_plugins(&self) -> bool {
        used::PLUGINS.is_used() && !self.stops.is_empty()
    }

    pub(crate) fn way(&self, name: &str) -> Option<&Way> {
        self.ways.iter().find(|way| *way.item.name == *name)
    }

    pub(crate) fn plugin(&self, name: &str) -> Option<&Item<Arc<Stop>>> {
        self.plugins.iter().find(|item| *item.name == *name)
    }
}

//! Changing many levels in one step, for a configuration file that is read again.

use std::fmt;

use magic_core::Level;
use magic_delivery::DiagnosticKind;

use crate::{
    Group, Logger, SetupError,
    config::Config,
    env,
    levels::{Filter, Levels},
};

/// The levels to set. A transport or a group that the logger does not have is passed over.
#[derive(Debug)]
pub struct LevelChange {
    /// A filter, which is empty to go back to what a builder that was given none starts with.
    pub filter: Option<String>,
    /// What [`Builder::read_env`](crate::Builder::read_env) was given.
    pub reads_env: Option<bool>,
    /// The lowest level of each transport.
    pub transports: Vec<(String, Level)>,
    /// That of each group, and without a name of the ungrouped records. The later of two wins.
    pub groups: Vec<(Option<String>, Level)>,
}

/// Makes the change between two records.
///
/// # Errors
///
/// Fails if the filter cannot be read. Nothing changes.
pub fn change_levels(logger: &Logger, change: &LevelChange) -> Result<(), SetupError> {
    let mut filter = change.filter.as_deref().map(Filter::parse).transpose()?;
    if let Some(filter) = &mut filter {
        if change.reads_env.unwrap_or(*filter == Filter::default()) {
            env::read_filter(filter, logger);
        }
        filter.level.get_or_insert(Levels::from(Level::Info));
    }
    let rules = |config: &Config| {
        let routes = change.transports.iter().filter_map(|(name, level)| {
            Some((name, config.way(name)?.route.clone().unwrap_or_default().level(*level)))
        });
        let groups = change.groups.iter().filter_map(|(name, level)| {
            let rule = match name {
                Some(name) => config.groups.rules.get(name)?.clone(),
                None => config.groups.ungrouped.clone().unwrap_or_else(Group::everywhere),
            };
            Some((name, rule.level(*level)))
        });
        Ok::<_, SetupError>((Vec::from_iter(routes), Vec::from_iter(groups)))
    };
    let _old_routes = logger.try_change(rules, |layer, (routes, groups)| {
        if let Some(filter) = filter {
            layer.levels.filter = filter;
        }
        for (name, rule) in groups {
            match name {
                Some(name) => drop(layer.groups.rules.insert(name.clone(), Some(rule))),
                None => layer.groups.ungrouped = Some(rule),
            }
        }
        Vec::from_iter(
            routes.into_iter().map(|(name, route)| layer.routes.insert(name.clone(), route)),
        )
    })?;
    if change.reads_env != Some(false) && !change.groups.is_empty() {
        env::read_groups(logger);
    }
    Ok(())
}

/// Tells the logger's diagnostics handler of a setting that was not applied.
pub fn report_setup(logger: &Logger, problem: &dyn fmt::Display) {
    logger.family().delivery.report(DiagnosticKind::Setup, format_args!("{problem}"), None);
}

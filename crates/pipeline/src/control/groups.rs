//! Changing groups.

use magic_core::Level;

use crate::{Group, Logger, SetupError, config::Config};

/// Groups.
impl Logger {
    /// Each group's name and rule, sorted by name.
    pub fn groups(&self) -> Vec<(String, Group)> {
        self.branch()
            .config()
            .groups
            .rules
            .iter()
            .map(|(name, rule)| (name.clone(), rule.clone()))
            .collect()
    }

    /// Adds a group, or replaces its rule.
    ///
    /// # Errors
    ///
    /// Names a transport that the logger does not have.
    #[doc(alias = "add_group")]
    pub fn set_group(&self, name: &str, group: Group) -> Result<(), SetupError> {
        self.put_group(name, |config| config.check_group(&group).map(|()| Some(group)))
    }

    /// Removes a group's rule, so that its records count as ungrouped.
    ///
    /// # Errors
    ///
    /// Fails if there is no such group.
    pub fn remove_group(&self, name: &str) -> Result<(), SetupError> {
        self.put_group(name, |config| config.group(name).map(|_| None))
    }

    /// Sets the lowest level that a group sends.
    ///
    /// # Errors
    ///
    /// Fails if there is no such group.
    pub fn set_group_level(&self, name: &str, level: Level) -> Result<(), SetupError> {
        self.put_group(name, |config| Ok(Some(config.group(name)?.level(level))))
    }

    /// Switches a group on or off. A record that is only in groups that are off goes nowhere.
    ///
    /// # Errors
    ///
    /// Fails if there is no such group.
    #[doc(alias("enable_group", "disable_group"))]
    pub fn set_group_enabled(&self, name: &str, is_enabled: bool) -> Result<(), SetupError> {
        self.put_group(name, |config| Ok(Some(config.group(name)?.enabled(is_enabled))))
    }

    /// Takes every group but these to be off, or with `None` ends that.
    ///
    /// # Errors
    ///
    /// Names a group that the logger does not have.
    pub fn set_active_groups(&self, names: Option<&[&str]>) -> Result<(), SetupError> {
        let active = names.map(|names| names.iter().map(|name| (*name).to_owned()).collect());
        self.try_change(
            |config| names.into_iter().flatten().try_for_each(|name| config.group(name).map(drop)),
            |layer, ()| layer.groups.active = Some(active),
        )
    }

    /// Sets the rule for records of no group, which at first go everywhere.
    ///
    /// # Errors
    ///
    /// Names a transport that the logger does not have.
    #[doc(alias = "ungrouped_behavior")]
    pub fn set_ungrouped(&self, rule: Group) -> Result<(), SetupError> {
        self.try_change(
            |config| config.check_group(&rule).map(|()| rule),
            |layer, rule| layer.groups.ungrouped = Some(rule),
        )
    }

    fn put_group(
        &self,
        name: &str,
        rule: impl FnOnce(&Config) -> Result<Option<Group>, SetupError>,
    ) -> Result<(), SetupError> {
        self.try_change(rule, |layer, rule| drop(layer.groups.rules.insert(name.to_owned(), rule)))
    }
}

impl Config {
    fn group(&self, name: &str) -> Result<Group, SetupError> {
        let known = || self.groups.rules.iter().map(|(name, _)| name.clone()).collect();
        self.groups
            .rules
            .get(name)
            .cloned()
            .ok_or_else(|| SetupError::UnknownGroup { name: name.to_owned(), known: known() })
    }

    fn check_group(&self, group: &Group) -> Result<(), SetupError> {
        group.transports().into_iter().flatten().try_for_each(|name| self.known_way(name).map(drop))
    }
}

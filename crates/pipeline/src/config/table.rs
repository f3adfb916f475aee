//! Transports or plugins by name, and knowing when no call uses a removed one.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{
        Arc,
        mpsc::{self, Receiver, Sender},
    },
    time::Duration,
};

/// What one logger has added, removed and switched, over what it inherits.
pub(crate) struct Table<T> {
    own: Vec<(Item<T>, Receiver<()>)>,
    hidden: BTreeSet<Arc<str>>,
    switches: BTreeMap<Arc<str>, bool>,
}

#[derive(Clone)]
pub(crate) struct Item<T> {
    pub(crate) name: Arc<str>,
    pub(crate) value: T,
    pub(crate) is_enabled: bool,
    /// Nothing is sent. The channel closes when the last set-up that has this item is dropped.
    _in_use: Sender<()>,
}

/// A value that has left its table, though calls that began earlier may still use it.
pub(crate) struct Retiring<T> {
    pub(crate) value: T,
    in_use: Receiver<()>,
}

impl<T> Retiring<T> {
    pub(crate) fn wait_until_unused(&self, timeout: Duration) {
        _ = self.in_use.recv_timeout(timeout);
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { own: Vec::new(), hidden: BTreeSet::new(), switches: BTreeMap::new() }
    }
}

impl<T: Clone> Table<T> {
    pub(crate) fn own(&self) -> impl Iterator<Item = T> {
        self.own.iter().map(|(item, _)| item.value.clone())
    }

    /// Adds a value, or puts it in the place of the one of that name.
    pub(crate) fn put(&mut self, name: &str, value: T) -> Option<Retiring<T>> {
        let (sender, in_use) = mpsc::channel();
        let entry = (Item { name: name.into(), value, is_enabled: true, _in_use: sender }, in_use);
        match self.own.iter_mut().find(|(item, _)| *item.name == *name) {
            Some(old) => Some(retire(std::mem::replace(old, entry))),
            None => {
                self.own.push(entry);
                None
            }
        }
    }

    /// Takes out the value of that name, and hides the inherited one if there is one.
    pub(crate) fn remove(&mut self, name: &str, is_inherited: bool) -> Option<Retiring<T>> {
        self.switches.remove(name);
        self.hidden.extend(is_inherited.then(|| name.into()));
        self.own.extract_if(.., |(item, _)| *item.name == *name).next().map(retire)
    }

    pub(crate) fn switch(&mut self, name: &str, is_enabled: bool) {
        self.switches.insert(name.into(), is_enabled);
    }

    pub(super) fn apply(&self, items: &mut Vec<Item<T>>) {
        items.retain(|item| !self.hidden.contains(&item.name));
        for (new, _) in &self.own {
            match items.iter_mut().find(|old| old.name == new.name) {
                Some(old) => *old = Item { is_enabled: old.is_enabled, ..new.clone() },
                None => items.push(new.clone()),
            }
        }
        for item in items {
            item.is_enabled = self.switches.get(&item.name).copied().unwrap_or(item.is_enabled);
        }
    }
}

fn retire<T>((item, in_use): (Item<T>, Receiver<()>)) -> Retiring<T> {
    Retiring { value: item.value, in_use }
}

//! Transports or plugins by name, and knowing when no call uses a removed one.

use std::{sync::Arc, time::Duration};

use self::lease::{End, Lease};
use super::ByName;

/// Nothing is sent. The channel closes when the last lease is dropped.
#[cfg(not(target_os = "unknown"))]
mod lease {
    pub(super) use std::sync::mpsc::channel as new;
    pub(super) type Lease = std::sync::mpsc::Sender<()>;
    pub(super) type End = std::sync::mpsc::Receiver<()>;

    pub(super) fn wait(end: &End, timeout: super::Duration) {
        _ = end.recv_timeout(timeout);
    }
}

/// A browser has no other thread that could hold one.
#[cfg(target_os = "unknown")]
mod lease {
    pub(super) type Lease = ();
    pub(super) type End = ();

    pub(super) fn new() -> (Lease, End) {
        ((), ())
    }

    pub(super) fn wait(_: &End, _: super::Duration) {}
}

/// What one logger has added, removed and switched, over what it inherits.
pub(crate) struct Table<T> {
    own: Vec<(Item<T>, End)>,
    hidden: Vec<Arc<str>>,
    switches: ByName<bool>,
}

#[derive(Clone)]
pub(crate) struct Item<T> {
    pub(crate) name: Arc<str>,
    pub(crate) value: T,
    pub(crate) is_enabled: bool,
    /// Each set-up that has this item holds one.
    _in_use: Lease,
}

/// A value that has left its table, though calls that began earlier may still use it.
pub(crate) struct Retiring<T> {
    pub(crate) value: T,
    in_use: End,
}

impl<T> Retiring<T> {
    pub(crate) fn wait_until_unused(&self, timeout: Duration) {
        lease::wait(&self.in_use, timeout);
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { own: Vec::new(), hidden: Vec::new(), switches: ByName::default() }
    }
}

impl<T: Clone> Table<T> {
    pub(crate) fn own(&self) -> impl Iterator<Item = T> {
        self.own.iter().map(|(item, _)| item.value.clone())
    }

    /// Adds a value, or puts it in the place of the one of that name.
    pub(crate) fn put(&mut self, name: &str, value: T) -> Option<Retiring<T>> {
        let (sender, in_use) = lease::new();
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
        let is_new = is_inherited && self.hidden.iter().all(|hidden| **hidden != *name);
        self.hidden.extend(is_new.then(|| name.into()));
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

fn retire<T>((item, in_use): (Item<T>, End)) -> Retiring<T> {
    Retiring { value: item.value, in_use }
}

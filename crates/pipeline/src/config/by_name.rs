//! A few values by name. A `BTreeMap` of each type would take 8 KiB of code.

/// In the order of the names.
#[derive(Clone, Debug)]
pub(crate) struct ByName<T>(Vec<(String, T)>);

impl<T> Default for ByName<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> ByName<T> {
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&String, &T)> {
        self.0.iter().map(|(name, value)| (name, value))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn get(&self, name: &str) -> Option<&T> {
        Some(&self.0[self.place(name).ok()?].1)
    }

    /// Gives the value that the name had.
    pub(crate) fn insert(&mut self, name: String, value: T) -> Option<T> {
        let old = self.remove(&name);
        self.0.insert(self.place(&name).unwrap_or_else(|free| free), (name, value));
        old
    }

    pub(crate) fn remove(&mut self, name: &str) -> Option<T> {
        Some(self.0.remove(self.place(name).ok()?).1)
    }

    fn place(&self, name: &str) -> Result<usize, usize> {
        self.0.binary_search_by(|(known, _)| known.as_str().cmp(name))
    }
}

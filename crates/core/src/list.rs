//! A copy-on-write slice.

use std::{fmt, ops::Deref};

/// Like `Cow<'a, [T]>`, but covariant in `T`, which lets an owned record stand in for a borrowed one.
#[derive(Clone)]
pub(crate) enum List<'a, T> {
    Borrowed(&'a [T]),
    Owned(Vec<T>),
}

impl<T: Clone> List<'_, T> {
    pub(crate) fn to_mut(&mut self) -> &mut Vec<T> {
        if let Self::Borrowed(items) = *self {
            *self = Self::Owned(items.to_vec());
        }
        match self {
            Self::Owned(items) => items,
            Self::Borrowed(_) => unreachable!("the list was just copied"),
        }
    }

    pub(crate) fn into_vec(self) -> Vec<T> {
        match self {
            Self::Borrowed(items) => items.to_vec(),
            Self::Owned(items) => items,
        }
    }

    pub(crate) fn map_owned<U>(self, convert: impl FnMut(T) -> U) -> List<'static, U> {
        List::Owned(self.into_vec().into_iter().map(convert).collect())
    }
}

impl<T> Default for List<'_, T> {
    #[inline]
    fn default() -> Self {
        Self::Borrowed(&[])
    }
}

impl<T> Deref for List<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Borrowed(items) => items,
            Self::Owned(items) => items,
        }
    }
}

impl<T: PartialEq> PartialEq for List<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Eq> Eq for List<'_, T> {}

impl<T: fmt::Debug> fmt::Debug for List<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

/// Moves the items that `keep` accepts to the front, in order, and returns how many there are.
#[inline]
pub(crate) fn retain_in_place<T>(items: &mut [T], mut keep: impl FnMut(&mut T) -> bool) -> usize {
    let mut kept = 0;
    for index in 0..items.len() {
        if keep(&mut items[index]) {
            if kept != index {
                items.swap(kept, index);
            }
            kept += 1;
        }
    }
    kept
}

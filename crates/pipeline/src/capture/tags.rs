//! Capturing a call's tags.

use std::borrow::Cow;

use super::Arena;

/// Some of a call's tags, groups or transports.
#[derive(Clone, Copy)]
pub enum Tags<'a> {
    /// One tag.
    One(&'a str),
    /// A list of them.
    List(&'a dyn TagList),
}

impl<'a> Tags<'a> {
    /// One item of `tags: [..]`.
    #[inline]
    pub fn one<T: AsRef<str> + ?Sized>(tag: &'a T) -> Self {
        Self::One(tag.as_ref())
    }

    /// `tags: list`
    #[inline]
    pub fn list<T: TagList>(tags: &'a T) -> Self {
        Self::List(tags)
    }

    /// The inherited tags and then all of these, each once.
    pub(crate) fn capture(
        inherited: &'a [Cow<'static, str>],
        all: &[Self],
        arena: &'a Arena,
    ) -> &'a [Cow<'a, str>] {
        let mut unique = bumpalo::collections::Vec::new_in(&arena.bump);
        let mut add = |tag| {
            if !unique.contains(&Cow::Borrowed(tag)) {
                unique.push(Cow::Borrowed(tag));
            }
        };
        inherited.iter().for_each(|tag| add(&**tag));
        for tags in all {
            match *tags {
                Tags::One(tag) => add(tag),
                Tags::List(list) => (0..).map_while(|index| list.tag(index)).for_each(&mut add),
            }
        }
        unique.into_bump_slice()
    }
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a list of names",
    label = "expected a string, or an array, slice or `Vec` of strings, such as `[\"db.query\"]`"
)]
pub trait TagList {
    fn tag(&self, index: usize) -> Option<&str>;
}

impl TagList for str {
    fn tag(&self, index: usize) -> Option<&str> {
        (index == 0).then_some(self)
    }
}

impl TagList for String {
    fn tag(&self, index: usize) -> Option<&str> {
        self[..].tag(index)
    }
}

impl<T: AsRef<str>> TagList for [T] {
    fn tag(&self, index: usize) -> Option<&str> {
        self.get(index).map(T::as_ref)
    }
}

impl<T: AsRef<str>, const N: usize> TagList for [T; N] {
    fn tag(&self, index: usize) -> Option<&str> {
        self[..].tag(index)
    }
}

impl<T: AsRef<str>> TagList for Vec<T> {
    fn tag(&self, index: usize) -> Option<&str> {
        self[..].tag(index)
    }
}

#[diagnostic::do_not_recommend]
impl<L: TagList + ?Sized> TagList for &L {
    fn tag(&self, index: usize) -> Option<&str> {
        L::tag(self, index)
    }
}

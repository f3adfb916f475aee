//! Child loggers.

use std::{
    borrow::Cow,
    iter,
    sync::{Arc, atomic::Ordering},
};

use magic_core::{Field, Hint, Level, Object, Styled};
use magic_delivery::IntoDestination;
use serde::Serialize;

use crate::{
    Logger, SetupError, TraceContext,
    capture::{Lazy, members_of},
    config::Seat,
    context::Edit,
    logger::{Identity, Traits},
    used,
};

/// Children. Each of these makes a new logger, and leaves this one as it is.
impl Logger {
    /// A child that is like this logger until it is changed.
    #[must_use]
    #[doc(alias = "extend")]
    pub fn child(&self) -> Self {
        self.child_with(|_| {})
    }

    /// A child whose records all have `key` in their context. A scope's or a call's field of that key wins.
    #[must_use]
    pub fn with_context(&self, key: impl Into<Cow<'static, str>>, value: impl Serialize) -> Self {
        self.child_by(Edit::Add(vec![Field::new(key, self.capture_value(&value))].into()))
    }

    /// A child whose context has the members of a struct or a map, [merged](Object::merge) deeply into
    /// what is there. Any other value goes under the key `value`.
    #[must_use]
    #[doc(alias = "deep_merge")]
    pub fn with_merged_context(&self, members: impl Serialize) -> Self {
        let new = members_of(self.capture_value(&members));
        let old =
            self.0.traits.context.fields().iter().filter(|field| new.get(field.key()).is_some());
        let mut merged = Object::from_iter(old.cloned());
        merged.merge(new);
        self.child_by(Edit::Add(merged))
    }

    /// A child whose context has what `value` returns, called afresh for each record that passes the
    /// level. If it panics a placeholder stands in, and what it logs to this logger is ignored.
    #[must_use]
    #[doc(alias = "lazy")]
    pub fn with_lazy_context<T: Serialize>(
        &self,
        key: impl Into<Cow<'static, str>>,
        value: impl Fn() -> T + Send + Sync + 'static,
    ) -> Self {
        self.child_by(Edit::AddLazy(key.into(), Arc::new(Lazy(value))))
    }

    /// A child with context that is stored, but that the console's pretty lines leave out.
    #[must_use]
    pub fn with_hidden_context(
        &self,
        key: impl Into<Cow<'static, str>>,
        value: impl Serialize,
    ) -> Self {
        let key = key.into();
        self.with_context(key.clone(), value)
            .child_with(|traits| add_once(&mut traits.hints, Hint::Hidden(key)))
    }

    /// A child without `key` in its context.
    #[must_use]
    #[doc(alias("without_fields", "remove_context"))]
    pub fn without_context(&self, key: &str) -> Self {
        self.child_by(Edit::Keep(&|other| other != key))
    }

    /// A child with no context at all.
    #[must_use]
    #[doc(alias = "clear_context")]
    pub fn without_any_context(&self) -> Self {
        self.child_by(Edit::Keep(&|_| false))
    }

    /// A child whose records all have `tag`, ahead of the call's.
    #[must_use]
    pub fn with_tag(&self, tag: impl Into<Cow<'static, str>>) -> Self {
        self.with_tags([tag])
    }

    /// A child whose records all have `tags`.
    #[must_use]
    pub fn with_tags(&self, tags: impl IntoIterator<Item: Into<Cow<'static, str>>>) -> Self {
        self.child_with(|traits| {
            tags.into_iter().for_each(|tag| add_once(&mut traits.tags, tag.into()))
        })
    }

    /// A child whose records all belong to the [group](crate::Group) `name`, and to any of this logger's.
    #[must_use]
    pub fn with_group(&self, name: impl Into<Cow<'static, str>>) -> Self {
        self.child_with(|traits| add_once(&mut traits.hints, Hint::Group(name.into())))
    }

    /// A child whose messages start with `prefix` and a space, after any prefix of this logger's.
    #[must_use]
    pub fn with_prefix<'p>(&self, prefix: impl Into<Styled<'p>>) -> Self {
        let prefix = prefix.into().into_owned();
        self.child_with(|traits| {
            if !prefix.text().is_empty() {
                traits.prefix = Some(
                    traits.prefix.take().map(|outer| outer + " ").unwrap_or_default() + prefix,
                );
            }
        })
    }

    /// A child with a `loggerId` of its own.
    #[must_use]
    #[doc(alias("with_name", "named"))]
    pub fn with_id(&self, id: impl Into<String>) -> Self {
        self.child_by(Edit::Name(id.into()))
    }

    /// A child whose records have this place in a trace.
    #[must_use]
    pub fn with_trace(&self, trace: TraceContext) -> Self {
        self.child_with(|traits| traits.trace = Some(trace))
    }

    /// A child with [a level of its own](Logger::set_level), which may be lower than this logger's.
    #[must_use]
    pub fn with_level(&self, level: Level) -> Self {
        let child = self.child();
        child.set_level(level);
        child
    }

    /// A child with one more transport, which is closed when the child and its own children are dropped.
    ///
    /// # Errors
    ///
    /// Fails as [`Logger::add_transport`] does.
    pub fn with_transport<Kind>(
        &self,
        name: &str,
        transport: impl IntoDestination<Kind>,
    ) -> Result<Self, SetupError> {
        let child = self.child();
        child.add_transport(name, transport).map(|()| child)
    }

    /// A child whose records do not go to the transport of that name.
    ///
    /// # Errors
    ///
    /// Fails if there is no such transport.
    #[doc(alias = "exclude_transport")]
    pub fn without_transport(&self, name: &str) -> Result<Self, SetupError> {
        let child = self.child();
        child.remove_transport(name).map(|_| child)
    }

    /// The context as it was given, before any plugin saw it, with each lazy value as it is now.
    #[doc(alias("get_context", "get_fields"))]
    pub fn context(&self) -> Object<'static> {
        let context = &self.0.traits.context;
        let lazy = self.capture(|arena| {
            Object::borrowed(context.capture_lazy(arena).into_bump_slice_mut()).into_owned()
        });
        context.fields().iter().cloned().chain(lazy).collect()
    }

    /// The tags that all its records have.
    pub fn tags(&self) -> &[Cow<'static, str>] {
        &self.0.traits.tags
    }

    /// The first logger, with the context and the tags that a child would get, but with no seat.
    pub(crate) fn starting_with(
        &self,
        context: Object<'static>,
        tags: Vec<Cow<'static, str>>,
    ) -> Self {
        let traits = self.child_by(Edit::Add(context)).with_tags(tags).0.traits.clone();
        Identity { seats: Vec::new(), traits, family: Arc::clone(self.family()) }.into_logger()
    }

    fn child_by(&self, edit: Edit<'_>) -> Self {
        self.child_with(|traits| {
            traits.hints.retain(|hint| !matches!(hint, Hint::Hidden(key) if edit.ends(key)));
            traits.context =
                Arc::new(traits.context.edited(edit, self.dispatch(&self.branch().config())));
        })
    }

    fn child_with(&self, change: impl FnOnce(&mut Traits)) -> Self {
        used::CHILDREN.note();
        let mut traits = self.0.traits.clone();
        change(&mut traits);
        // Leaving out the seats that will stay empty keeps a long line of children short.
        let matters = |seat: &&Arc<Seat>| {
            !seat.is_abandoned.load(Ordering::Acquire) || seat.branch.get().is_some()
        };
        let seats = iter::once(Arc::default())
            .chain(self.0.seats.iter().filter(matters).cloned())
            .collect();
        Identity { seats, traits, family: Arc::clone(self.family()) }.into_logger()
    }
}

pub(crate) fn add_once<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}

//! What a call asked to be done with its record.

use std::{borrow::Cow, sync::Arc};

use crate::{Field, Record, value::own, visual::Drawer};

/// A wish about where a record goes or how it is shown. It is not stored, but it stays with a record
/// that a plugin keeps and emits later.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint<'a> {
    /// It belongs to this group, whose rule routes it.
    Group(Cow<'a, str>),
    /// It may go to this transport, and to none that no such hint names.
    To(Cow<'a, str>),
    /// A layout for people leaves out the field at this dotted path of the context.
    Hidden(Cow<'a, str>),
    /// It is a [visual](crate::visual), which a console draws with this.
    Drawn(Drawer),
    /// It is critical, or a plugin emitted it, so it is not to be sampled, limited or held back.
    Exempt,
    /// The field of this key comes from the logger or a scope, not from the call. Only a logger that
    /// nests the two apart says so.
    #[doc(hidden)]
    Inherited(Cow<'a, str>),
    /// Every copy of it shares this, so whoever passed it on can tell whether a plugin still holds one.
    #[doc(hidden)]
    Ticket(Cow<'a, Arc<()>>),
}

impl Hint<'_> {
    /// The same hint, borrowed from this one. It allocates nothing.
    pub fn as_borrowed(&self) -> Hint<'_> {
        match self {
            Self::Group(name) => Hint::Group(Cow::Borrowed(name)),
            Self::To(name) => Hint::To(Cow::Borrowed(name)),
            Self::Hidden(path) => Hint::Hidden(Cow::Borrowed(path)),
            Self::Drawn(drawer) => Hint::Drawn(*drawer),
            Self::Exempt => Hint::Exempt,
            Self::Inherited(key) => Hint::Inherited(Cow::Borrowed(key)),
            Self::Ticket(ticket) => Hint::Ticket(Cow::Borrowed(ticket)),
        }
    }

    pub(super) fn into_owned(self) -> Hint<'static> {
        match self {
            Self::Group(name) => Hint::Group(own(name)),
            Self::To(name) => Hint::To(own(name)),
            Self::Hidden(path) => Hint::Hidden(own(path)),
            Self::Drawn(drawer) => Hint::Drawn(drawer),
            Self::Exempt => Hint::Exempt,
            Self::Inherited(key) => Hint::Inherited(own(key)),
            Self::Ticket(ticket) => Hint::Ticket(Cow::Owned(ticket.into_owned())),
        }
    }
}

impl Record<'_> {
    /// Whether it has [`Hint::Exempt`].
    pub fn is_exempt(&self) -> bool {
        self.hints().contains(&Hint::Exempt)
    }

    /// The context for people: without the fields that the record's hints hide.
    pub fn shown_context(&self) -> impl Iterator<Item = Field<'_>> {
        let hidden = Vec::from_iter(self.hints().iter().filter_map(|hint| match hint {
            Hint::Hidden(path) => Some(&**path),
            _ => None,
        }));
        self.context().filter_map(move |field| field.without(&hidden))
    }
}

//! Capturing a call's fields.

use magic_core::{Field, Literal, Object, Value};

use super::{Arena, Source};

/// A call's fields.
#[derive(Clone, Copy)]
pub enum Fields<'a> {
    /// A macro's, still to be captured.
    Live(&'a [(&'static Literal, Source<'a>)]),
    /// Ones that were captured before.
    Ready(&'a Object<'a>),
}

impl<'a> Fields<'a> {
    /// The fields in the order of the call, a repeated key included.
    #[inline(always)]
    pub(crate) fn capture(self, arena: &'a Arena) -> &'a mut [Field<'a>] {
        let sources = match self {
            Self::Live(sources) => sources,
            Self::Ready(fields) => {
                return arena.bump.alloc_slice_fill_iter(fields.iter().map(Field::as_borrowed));
            }
        };
        // With no call in this first pass, each field is built in place rather than copied there.
        let scalars = sources.iter().map(|(key, source)| Field::literal(key, source.scalar()));
        let fields = arena.bump.alloc_slice_fill_iter(scalars);
        for (field, (key, source)) in fields.iter_mut().zip(sources) {
            if matches!(field.value(), Value::Null) {
                *field = Field::literal(key, source.capture(arena));
            }
        }
        fields
    }

    pub(crate) fn capture_one(self, key: &str, arena: &'a Arena) -> Option<Value<'a>> {
        match self {
            Self::Live(sources) => {
                Some(sources.iter().rfind(|field| field.0.as_str() == key)?.1.capture(arena))
            }
            Self::Ready(fields) => fields.get(key).map(Value::as_borrowed),
        }
    }
}

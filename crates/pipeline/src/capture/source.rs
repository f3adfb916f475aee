//! A field's value before it is formatted.

use std::fmt::{Debug, Display};

use magic_core::Value;
use magic_delivery::support::contain;
use serde::{Serialize, Serializer};

use super::{
    Arena, Scalar,
    serializer::{Failure, ValueSerializer},
};

/// The value of a field, and how to capture it.
#[derive(Clone, Copy)]
pub struct Source<'a>(Kind<'a>);

#[derive(Clone, Copy)]
enum Kind<'a> {
    Scalar(Scalar<'a>),
    Serialize(&'a dyn Erased),
    Display(&'a dyn Display),
    Debug(&'a dyn Debug),
}

impl<'a> Source<'a> {
    pub(crate) fn serialize(value: &'a impl Serialize) -> Self {
        Self(Kind::Serialize(value))
    }

    /// `key = value`
    #[inline]
    pub fn value<T: FieldValue>(value: &'a T) -> Self {
        Scalar::of(value).map_or_else(|| value.source(), |scalar| Self(Kind::Scalar(scalar)))
    }

    /// `key = %value`
    #[inline]
    pub fn display<T: Display>(value: &'a T) -> Self {
        Self(Kind::Display(value))
    }

    /// `key = ?value`
    #[inline]
    pub fn debug<T: Debug>(value: &'a T) -> Self {
        Self(Kind::Debug(value))
    }

    /// The value if it needs no formatting, and else null.
    #[inline(always)]
    pub(crate) fn scalar(&self) -> Value<'a> {
        match self.0 {
            Kind::Scalar(Scalar::Text(text)) => text.into(),
            Kind::Scalar(Scalar::Signed(integer)) => integer.into(),
            Kind::Scalar(Scalar::Unsigned(integer)) => integer.into(),
            Kind::Scalar(Scalar::Bool(flag)) => flag.into(),
            _ => Value::Null,
        }
    }

    pub(crate) fn capture(&self, arena: &'a Arena) -> Value<'a> {
        match self.0 {
            Kind::Scalar(Scalar::Styled(styled)) => styled.text().into(),
            Kind::Scalar(_) => self.scalar(),
            Kind::Serialize(value) => arena.serialize(value),
            Kind::Display(value) => arena.format(format_args!("{value}")).into(),
            Kind::Debug(value) => arena.format(format_args!("{value:?}")).into(),
        }
    }
}

impl Arena {
    /// Copies `value` into the arena, or a placeholder if it fails or panics.
    pub(crate) fn serialize(&self, value: &dyn Erased) -> Value<'_> {
        let serialized = contain(|| Ok(value.serialize_in(self)?)).flatten();
        serialized.unwrap_or_else(|fault| self.placeholder(fault).into())
    }
}

/// `key = || value`
pub struct Lazy<F>(pub F);

impl<T: Serialize, F: Fn() -> T> Serialize for Lazy<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0().serialize(serializer)
    }
}

/// `Serialize`, with an error message that knows the sigils.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored as a field, because it does not implement `Serialize`",
    label = "write `%` before this for its `Display` text, or `?` for its `Debug` text",
    note = "an error goes in the `error:` option"
)]
pub trait FieldValue {
    fn source(&self) -> Source<'_>;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize> FieldValue for T {
    #[inline]
    fn source(&self) -> Source<'_> {
        Source::serialize(self)
    }
}

/// `Serialize` as a trait object, for our one serializer.
pub(crate) trait Erased {
    fn serialize_in<'a>(&self, arena: &'a Arena) -> Result<Value<'a>, Failure>;
}

impl<T: Serialize> Erased for T {
    fn serialize_in<'a>(&self, arena: &'a Arena) -> Result<Value<'a>, Failure> {
        self.serialize(ValueSerializer::new(arena))
    }
}

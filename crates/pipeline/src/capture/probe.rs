//! Picks, by type and at compile time, the best way to capture a field or fill a hole.
//!
//! The generated code calls a method on `&&&Probe(..)`. Method lookup sheds one `&` at a time and
//! stops at the first trait that applies, which stands in for specialization.

use std::{fmt::Display, rc::Rc, sync::Arc};

use magic_core::Styled;

use super::{Filling, Source, source::FieldValue};

/// A value from the caller.
#[derive(Debug)]
pub struct Probe<'a, T>(pub &'a T);

/// The traits that the generated code imports.
pub mod probes {
    pub use super::{ViaDirect as _, ViaDisplay as _, ViaFallback as _};
}

/// The first choice: strings, integers, booleans and styled text.
pub trait ViaDirect<'a> {
    /// The source of `key = value`.
    fn field_source(&self) -> Source<'a>;

    /// The filling from an argument or a variable.
    fn variable_filling(&self) -> Filling<'a>;

    /// The filling from the field with that index.
    fn field_filling(&self, _index: usize) -> Filling<'a> {
        self.variable_filling()
    }
}

impl<'a, T: Direct> ViaDirect<'a> for &&Probe<'a, T> {
    #[inline]
    fn field_source(&self) -> Source<'a> {
        Source::direct(self.0.scalar())
    }

    #[inline]
    fn variable_filling(&self) -> Filling<'a> {
        Filling::Scalar(self.0.scalar())
    }
}

/// The second choice for a hole that a field fills.
pub trait ViaDisplay<'a> {
    /// The filling from the field with that index.
    fn field_filling(&self, index: usize) -> Filling<'a>;
}

impl<'a, T: Display> ViaDisplay<'a> for &Probe<'a, T> {
    #[inline]
    fn field_filling(&self, _: usize) -> Filling<'a> {
        Filling::Display(self.0)
    }
}

/// The last choice. Its bounds are on the methods, so that a type which meets none gets a clear error.
pub trait ViaFallback<'a, T> {
    /// The source of `key = value`.
    fn field_source(&self) -> Source<'a>
    where
        T: FieldValue;

    /// The filling from an argument or a variable.
    fn variable_filling(&self) -> Filling<'a>
    where
        T: Display;

    /// The filling from the field with that index.
    fn field_filling(&self, index: usize) -> Filling<'a> {
        Filling::Field(index)
    }
}

impl<'a, T> ViaFallback<'a, T> for Probe<'a, T> {
    #[inline]
    fn field_source(&self) -> Source<'a>
    where
        T: FieldValue,
    {
        self.0.source()
    }

    #[inline]
    fn variable_filling(&self) -> Filling<'a>
    where
        T: Display,
    {
        Filling::Display(self.0)
    }
}

/// A value that needs neither a serializer nor a formatter.
#[derive(Clone, Copy, Debug)]
pub enum Scalar<'a> {
    Text(&'a str),
    Styled(&'a Styled<'a>),
    Signed(i64),
    Unsigned(u64),
    Bool(bool),
}

pub trait Direct {
    fn scalar(&self) -> Scalar<'_>;
}

macro_rules! direct {
    ($($($(<$inner:ident>)? for $source:ty),+ => |$value:ident| $scalar:expr;)+) => {$($(
        impl$(<$inner: Direct + ?Sized>)? Direct for $source {
            #[inline]
            fn scalar(&self) -> Scalar<'_> {
                let $value = self;
                $scalar
            }
        }
    )+)+};
}

direct! {
    for str, for String => |text| Scalar::Text(text);
    for Styled<'_> => |styled| Scalar::Styled(styled);
    for i8, for i16, for i32, for isize => |number| Scalar::Signed(*number as i64);
    for u8, for u16, for u32, for usize => |number| Scalar::Unsigned(*number as u64);
    for i64 => |number| Scalar::Signed(*number);
    for u64 => |number| Scalar::Unsigned(*number);
    for bool => |flag| Scalar::Bool(*flag);
    <T> for &T, <T> for &mut T, <T> for Box<T>, <T> for Rc<T>, <T> for Arc<T>
        => |pointer| T::scalar(pointer);
}

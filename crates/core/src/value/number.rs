//! Numbers that keep every digit.

use std::{borrow::Cow, fmt};

use super::own;

/// A finite number. An integer of any size is exact, and a number read from JSON keeps its digits.
#[derive(Clone)]
pub struct Number<'a>(pub(crate) Repr<'a>);

#[derive(Clone)]
pub(crate) enum Repr<'a> {
    Signed(i64),
    Unsigned(u64),
    Float(f64),
    /// A valid JSON number.
    Digits(Cow<'a, str>),
}

impl Number<'_> {
    /// The number for a float, unless that is NaN or infinite.
    #[inline]
    pub fn from_f64(value: f64) -> Option<Self> {
        value.is_finite().then_some(Self(Repr::Float(value)))
    }

    /// The value, if it is written as an integer and fits.
    pub fn as_i64(&self) -> Option<i64> {
        self.as_i128()?.try_into().ok()
    }

    /// The value, if it is written as an integer and fits.
    pub fn as_u64(&self) -> Option<u64> {
        self.as_i128()?.try_into().ok()
    }

    /// The value, if it is written as an integer and fits.
    pub fn as_i128(&self) -> Option<i128> {
        match &self.0 {
            Repr::Signed(value) => Some((*value).into()),
            Repr::Unsigned(value) => Some((*value).into()),
            Repr::Float(_) => None,
            Repr::Digits(digits) => digits.parse().ok(),
        }
    }

    /// The nearest float, which is infinite for a number beyond the range of `f64`.
    pub fn as_f64(&self) -> f64 {
        match &self.0 {
            Repr::Signed(value) => *value as f64,
            Repr::Unsigned(value) => *value as f64,
            Repr::Float(value) => *value,
            Repr::Digits(digits) => digits.parse().unwrap_or(f64::NAN),
        }
    }

    /// Calls `use_text` with the number's JSON spelling.
    #[doc(hidden)]
    #[inline]
    pub fn with_text<R>(&self, use_text: impl FnOnce(&str) -> R) -> R {
        match &self.0 {
            Repr::Signed(value) => use_text(itoa::Buffer::new().format(*value)),
            Repr::Unsigned(value) => use_text(itoa::Buffer::new().format(*value)),
            Repr::Float(value) => use_text(zmij::Buffer::new().format_finite(*value)),
            Repr::Digits(digits) => use_text(digits),
        }
    }

    pub(super) fn as_borrowed(&self) -> Number<'_> {
        match &self.0 {
            Repr::Digits(digits) => Number(Repr::Digits(Cow::Borrowed(digits))),
            _ => self.clone(),
        }
    }

    pub(super) fn into_owned(self) -> Number<'static> {
        Number(match self.0 {
            Repr::Signed(value) => Repr::Signed(value),
            Repr::Unsigned(value) => Repr::Unsigned(value),
            Repr::Float(value) => Repr::Float(value),
            Repr::Digits(digits) => Repr::Digits(own(digits)),
        })
    }

    /// The float that is written with these very digits, as one is that was logged and read back.
    pub(super) fn as_written_float(&self) -> Option<f64> {
        let float = Some(self.as_f64()).filter(|float| float.is_finite())?;
        self.with_text(|text| text == zmij::Buffer::new().format_finite(float)).then_some(float)
    }

    /// Whether it is written without a fraction or an exponent, whatever its size.
    #[doc(hidden)]
    pub fn is_integer(&self) -> bool {
        self.with_text(|text| !text.contains(['.', 'e', 'E']))
    }
}

/// Integers compare digit for digit, and floats by value. An integer never equals a float.
impl PartialEq for Number<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self.is_integer(), other.is_integer()) {
            (true, true) => self.with_text(|left| other.with_text(|right| left == right)),
            (false, false) => self.as_f64() == other.as_f64(),
            _ => false,
        }
    }
}

impl fmt::Display for Number<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_text(|text| f.write_str(text))
    }
}

impl fmt::Debug for Number<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

macro_rules! integers {
    ($variant:ident($narrow:ty): $($source:ty),+) => {$(
        impl From<$source> for Number<'_> {
            #[inline]
            fn from(value: $source) -> Self {
                Self(<$narrow>::try_from(value).map_or_else(
                    |_| Repr::Digits(value.to_string().into()),
                    Repr::$variant,
                ))
            }
        }
    )+};
}

integers!(Signed(i64): i8, i16, i32, i64, i128, isize);
integers!(Unsigned(u64): u8, u16, u32, u64, u128, usize);

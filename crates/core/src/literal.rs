//! Keys and descriptors that are encoded at compile time.

use std::{
    borrow::Cow,
    fmt,
    hash::{Hash, Hasher},
    ops::Deref,
};

use crate::json::is_special;

/// The most bytes of JSON that a literal holds ready.
const JSON_BYTES: usize = 32;

/// A key or a descriptor that is known at compile time, and so costs less to write.
///
/// ```
/// use magic_core::{Field, Literal};
///
/// static PORT: Literal = Literal::new("port");
/// assert_eq!(Field::literal(&PORT, 3000), Field::new("port", 3000));
/// ```
#[derive(Debug)]
pub struct Literal {
    text: &'static str,
    json: [u8; JSON_BYTES],
    /// Zero for a text that is long or needs an escape.
    json_length: u8,
    bit: u64,
}

impl Literal {
    /// Prepares `text`.
    pub const fn new(text: &'static str) -> Self {
        let (bytes, mut json, mut index) = (text.as_bytes(), [b'"'; JSON_BYTES], 0);
        while index < bytes.len() && index + 2 < JSON_BYTES && !is_special(bytes[index]) {
            json[index + 1] = bytes[index];
            index += 1;
        }
        let json_length = if index == bytes.len() { index as u8 + 2 } else { 0 };
        Self { text, json, json_length, bit: bit(text) }
    }

    /// The text.
    #[inline]
    pub const fn as_str(&self) -> &'static str {
        self.text
    }
}

/// A key or a descriptor.
#[derive(Clone)]
pub(crate) enum Name<'a> {
    Literal(&'static Literal),
    Text(Cow<'a, str>),
}

impl<'a> Name<'a> {
    /// Bytes that start with the name in quotes, and how many of them do.
    #[inline(always)]
    pub(crate) fn json(&self) -> Option<(&[u8; JSON_BYTES], usize)> {
        match self {
            Self::Literal(literal) if literal.json_length > 0 => {
                Some((&literal.json, literal.json_length.into()))
            }
            _ => None,
        }
    }

    /// One of 64 bits. Names with different bits differ, so most need no comparing.
    #[inline(always)]
    pub(crate) fn bit(&self) -> u64 {
        match self {
            Self::Literal(literal) => literal.bit,
            Self::Text(text) => bit(text),
        }
    }

    pub(crate) fn into_text(self) -> Cow<'a, str> {
        match self {
            Self::Literal(literal) => literal.text.into(),
            Self::Text(text) => text,
        }
    }

    pub(crate) fn into_owned(self) -> Name<'static> {
        match self {
            Self::Literal(literal) => Name::Literal(literal),
            Self::Text(text) => Name::Text(text.into_owned().into()),
        }
    }
}

#[inline]
const fn bit(text: &str) -> u64 {
    match (text.as_bytes().first(), text.as_bytes().last()) {
        (Some(first), Some(last)) => {
            1 << ((text.len() + 3 * *first as usize + 9 * *last as usize) % 64)
        }
        _ => 1,
    }
}

impl Deref for Name<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Self::Literal(literal) => literal.text,
            Self::Text(text) => text,
        }
    }
}

impl PartialEq for Name<'_> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Name<'_> {}

impl Hash for Name<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl fmt::Debug for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

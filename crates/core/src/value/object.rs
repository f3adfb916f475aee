//! Fields, and ordered maps of them.

use std::{borrow::Cow, fmt, slice};

use super::Value;
use crate::{
    Literal,
    list::{List, retain_in_place},
    literal::Name,
};

/// Up to this many fields, comparing each pair of keys is cheaper than hashing them.
const FEW_FIELDS: usize = 32;

/// Fields in the order they were added. A key appears once: of two fields with one key, the later
/// wins.
#[derive(Clone, Default)]
pub struct Object<'a>(List<'a, Field<'a>>);

impl<'a> Object<'a> {
    /// An object without fields.
    #[inline]
    pub const fn new() -> Self {
        Self(List::Borrowed(&[]))
    }

    /// An object that borrows its fields. A field whose key comes again is moved out of the way.
    #[inline]
    pub fn borrowed<'f: 'a>(fields: &'a mut [Field<'f>]) -> Self {
        let unique = keep_last_of_each_key(fields);
        Self(List::Borrowed(&fields[..unique]))
    }

    /// The value under `key`.
    #[inline]
    pub fn get(&self, key: &str) -> Option<&Value<'a>> {
        self.iter().find(|field| field.key() == key).map(Field::value)
    }

    /// The fields, in order.
    #[inline]
    pub fn iter(&self) -> slice::Iter<'_, Field<'a>> {
        self.0.iter()
    }

    /// The number of fields.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no fields.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Sets `key` to `value`, in its old place if it has one.
    pub fn insert(&mut self, key: impl Into<Cow<'a, str>>, value: impl Into<Value<'a>>) {
        let field = Field::new(key, value);
        let fields = self.0.to_mut();
        match fields.iter_mut().find(|old| old.key == field.key) {
            Some(old) => *old = field,
            None => fields.push(field),
        }
    }

    /// Adds `value` without replacing any: a `key` that is taken gains underscores.
    pub fn insert_beside(&mut self, key: impl Into<Cow<'a, str>>, value: impl Into<Value<'a>>) {
        let mut key = key.into();
        if self.get(&key).is_some() {
            let endings = self.iter().filter_map(|field| field.key().strip_prefix(&*key));
            let underscores = endings.filter(|ending| ending.bytes().all(|byte| byte == b'_'));
            let mut taken = vec![false; self.len()];
            underscores.for_each(|ending| _ = taken.get_mut(ending.len()).map(|it| *it = true));
            key.to_mut().extend(taken.iter().take_while(|is_taken| **is_taken).map(|_| '_'));
        }
        self.insert(key, value);
    }

    /// Takes out the value under `key`. Nothing is copied if there is none.
    pub fn remove(&mut self, key: &str) -> Option<Value<'a>> {
        let index = self.iter().position(|field| field.key() == key)?;
        Some(self.0.to_mut().remove(index).value)
    }

    /// Each key with its value, to change. Borrowed fields are copied first.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (&str, &mut Value<'a>)> {
        self.0.to_mut().iter_mut().map(|field| (&*field.key, &mut field.value))
    }

    /// Keeps the fields that `keep` accepts. Borrowed fields are copied first.
    pub fn retain(&mut self, keep: impl FnMut(&Field<'a>) -> bool) {
        self.0.to_mut().retain(keep);
    }

    /// The same object, borrowed from this one. It allocates nothing.
    #[inline]
    pub fn as_borrowed(&self) -> Object<'_> {
        Object(List::Borrowed(&self.0))
    }

    /// Objects that share none of these bits share no key.
    #[inline]
    pub(crate) fn key_bits(&self) -> u64 {
        self.iter().fold(0, |bits, field| bits | field.key.bit())
    }

    /// Copies whatever is borrowed.
    pub fn into_owned(self) -> Object<'static> {
        Object(self.0.map_owned(|field| Field {
            key: field.key.into_owned(),
            value: field.value.into_owned(),
        }))
    }
}

#[inline]
fn have_distinct_bits(fields: &[Field<'_>]) -> bool {
    let mut bits = fields.iter().map(|field| field.key.bit());
    bits.try_fold(0, |seen, bit| (seen & bit == 0).then_some(seen | bit)).is_some()
}

/// Moves the fields that no later one replaces to the front, and returns how many there are.
#[inline]
fn keep_last_of_each_key(fields: &mut [Field<'_>]) -> usize {
    match fields.len() {
        count if have_distinct_bits(fields) => count,
        ..=FEW_FIELDS => keep_last_by_comparing(fields),
        _ => keep_last_by_sorting(fields),
    }
}

fn keep_last_by_comparing(fields: &mut [Field<'_>]) -> usize {
    let mut replaced = 0u32;
    for (index, field) in fields.iter().enumerate() {
        let comes_again = fields[index + 1..].iter().any(|later| later.key == field.key);
        replaced |= u32::from(comes_again) << index;
    }
    if replaced == 0 {
        return fields.len();
    }
    let mut kept = (0..FEW_FIELDS).map(|index| replaced >> index & 1 == 0);
    retain_in_place(fields, |_| kept.next() == Some(true))
}

fn keep_last_by_sorting(fields: &mut [Field<'_>]) -> usize {
    let mut places = Vec::from_iter(0..fields.len());
    crate::sorting::sort_unstable(&mut places, |place| (fields[*place].key(), *place));
    let mut kept = vec![true; fields.len()];
    for pair in places.windows(2) {
        kept[pair[0]] = fields[pair[0]].key() != fields[pair[1]].key();
    }
    let mut kept = kept.into_iter();
    retain_in_place(fields, |_| kept.next() == Some(true))
}

impl<'a> From<Vec<Field<'a>>> for Object<'a> {
    fn from(mut fields: Vec<Field<'a>>) -> Self {
        let unique = keep_last_of_each_key(&mut fields);
        fields.truncate(unique);
        Self(List::Owned(fields))
    }
}

impl<'a> FromIterator<Field<'a>> for Object<'a> {
    fn from_iter<I: IntoIterator<Item = Field<'a>>>(fields: I) -> Self {
        Vec::from_iter(fields).into()
    }
}

impl<'a> IntoIterator for Object<'a> {
    type Item = Field<'a>;
    type IntoIter = std::vec::IntoIter<Field<'a>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_vec().into_iter()
    }
}

impl<'o, 'a> IntoIterator for &'o Object<'a> {
    type Item = &'o Field<'a>;
    type IntoIter = slice::Iter<'o, Field<'a>>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The order of the fields does not matter.
impl PartialEq for Object<'_> {
    fn eq(&self, other: &Self) -> bool {
        let found = |field: &Field<'_>| other.get(&field.key) == Some(&field.value);
        self.len() == other.len() && self.iter().zip(other).all(|(a, b)| a == b || found(a))
    }
}

impl fmt::Debug for Object<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter().map(|field| (&field.key, &field.value))).finish()
    }
}

/// A key and its value.
#[derive(Clone, Debug, PartialEq)]
pub struct Field<'a> {
    key: Name<'a>,
    value: Value<'a>,
}

impl<'a> Field<'a> {
    /// The field `key` with `value`.
    #[inline]
    pub fn new(key: impl Into<Cow<'a, str>>, value: impl Into<Value<'a>>) -> Self {
        Self { key: Name::Text(key.into()), value: value.into() }
    }

    /// The same as [`Field::new`], for a key that is known at compile time.
    #[inline]
    pub fn literal(key: &'static Literal, value: impl Into<Value<'a>>) -> Self {
        Self { key: Name::Literal(key), value: value.into() }
    }

    /// The key.
    #[inline]
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The value.
    #[inline]
    pub fn value(&self) -> &Value<'a> {
        &self.value
    }

    #[inline]
    pub(crate) fn name(&self) -> &Name<'a> {
        &self.key
    }

    /// The same field, borrowed from this one. It allocates nothing.
    #[inline]
    pub fn as_borrowed(&self) -> Field<'_> {
        Field::new(self.key(), self.value.as_borrowed())
    }

    /// `key=value` for a line for people, each side [quoted](crate::quoted) where it has to be.
    pub fn to_pair(&self) -> String {
        format!("{}={}", crate::quoted(self.key()), self.value.to_word())
    }

    /// The key and the value.
    pub fn into_parts(self) -> (Cow<'a, str>, Value<'a>) {
        (self.key.into_text(), self.value)
    }
}

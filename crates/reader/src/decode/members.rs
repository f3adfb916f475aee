//! The members of another logger's line, found by their roles. What is not taken is left over.

use std::{borrow::Cow, collections::HashSet, mem};

use magic_core::{Field, Object, Value};

use super::{
    into_text,
    keys::{self, Key, Role},
};

/// Past this many members with a role, only new keys get one. That keeps the work on any line linear.
const MANY_PLACES: usize = 64;

pub(super) struct Members<'a> {
    /// In the line's order, repeated keys included. A value that has been taken is `None`.
    fields: Vec<(Cow<'a, str>, Option<Value<'a>>)>,
    /// By role, the likeliest first.
    places: Vec<Place>,
}

/// Where the value for a role may lie.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) key: &'static Key,
    pub(super) index: usize,
}

impl<'a> Members<'a> {
    /// `lifted` are the application's fields, from a logger that keeps them apart. So none of them
    /// is the record's message, level or time.
    pub(super) fn new(own: Vec<Field<'a>>, lifted: Object<'a>) -> Self {
        let own_count = own.len();
        let parts = own.into_iter().chain(lifted).map(Field::into_parts);
        let fields = Vec::from_iter(parts.map(|(name, value)| (name, Some(value))));
        let mut places = Vec::with_capacity(16);
        for (index, (name, value)) in fields.iter().enumerate() {
            let is_object = matches!(value, Some(Value::Object(_)));
            for key in keys::starting_with(name) {
                let can_hold = is_object || key.path.len() == name.len();
                let is_allowed = index < own_count || key.role > Role::Time;
                let is_new = || !places.iter().any(|place: &Place| std::ptr::eq(place.key, key));
                if can_hold && is_allowed && (places.len() < MANY_PLACES || is_new()) {
                    places.push(Place { key, index });
                }
            }
        }
        let has = |other| fields.iter().any(|(name, _)| name == other);
        places.retain(|place| place.key.only_beside.is_none_or(has));
        places.sort_by_key(|place| (place.key.role, place.key.rank));
        Self { fields, places }
    }

    /// Where the first member of this name stands, whether or not it has been taken.
    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|(own, _)| own == name)
    }

    pub(super) fn last_position(&self, name: &str) -> Option<usize> {
        self.fields.iter().rposition(|(own, _)| own == name)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.position(name).is_some()
    }

    pub(super) fn at(&self, index: usize) -> Option<&Value<'a>> {
        self.fields.get(index)?.1.as_ref()
    }

    pub(super) fn take_at(&mut self, index: usize) -> Option<Value<'a>> {
        self.fields.get_mut(index)?.1.take()
    }

    /// Makes the member at `index` the likeliest for `role`.
    pub(super) fn prefer(&mut self, role: Role, index: Option<usize>) {
        let start = self.places.partition_point(|place| place.key.role < role);
        let is_it = |place: &Place| place.key.role == role && Some(place.index) == index;
        if let Some(offset) = self.places[start..].iter().position(is_it) {
            self.places[start..=start + offset].rotate_right(1);
        }
    }

    /// The values that may have `role`, the likeliest first.
    pub(super) fn all(&self, role: Role) -> impl Iterator<Item = (Place, &Value<'a>)> {
        let places = self.places.iter().filter(move |place| place.key.role == role);
        places.filter_map(|place| Some((*place, self.get(*place)?)))
    }

    pub(super) fn find(&self, role: Role, fits: impl Fn(&Value<'a>) -> bool) -> Option<Place> {
        self.all(role).find(|(_, value)| fits(value)).map(|(place, _)| place)
    }

    pub(super) fn get(&self, place: Place) -> Option<&Value<'a>> {
        let value = self.at(place.index)?;
        self.inner_path(place).map_or(Some(value), |path| find_path(value.as_object()?, path))
    }

    pub(super) fn remove(&mut self, place: Place) -> Option<Value<'a>> {
        let Some(path) = self.inner_path(place) else { return self.take_at(place.index) };
        let slot = &mut self.fields[place.index].1;
        let Some(Value::Object(object)) = slot else { return None };
        let value = remove_path(object, path)?;
        if object.is_empty() {
            *slot = None;
        }
        Some(value)
    }

    pub(super) fn take(
        &mut self,
        role: Role,
        fits: impl Fn(&Value<'a>) -> bool,
    ) -> Option<Value<'a>> {
        self.remove(self.find(role, fits)?)
    }

    pub(super) fn take_text(&mut self, role: Role) -> Option<Cow<'a, str>> {
        self.take(role, is_text).and_then(into_text)
    }

    pub(super) fn into_rest(self) -> impl Iterator<Item = (Cow<'a, str>, Value<'a>)> {
        self.fields.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }

    fn inner_path(&self, place: Place) -> Option<&'static str> {
        place.key.path.get(self.fields[place.index].0.len() + 1..)
    }
}

/// Whether it is a string with something in it.
pub(super) fn is_text(value: &Value<'_>) -> bool {
    value.as_str().is_some_and(|text| !text.is_empty())
}

/// The first value under `key`.
pub(super) fn get<'f, 'a>(fields: &'f [Field<'a>], key: &str) -> Option<&'f Value<'a>> {
    fields.iter().find(|field| field.key() == key).map(Field::value)
}

/// Unlike [`Object::find`], it tries the same keys in the same order as [`remove_path`].
fn find_path<'o, 'a>(object: &'o Object<'a>, path: &str) -> Option<&'o Value<'a>> {
    object.get(path).or_else(|| {
        path.rmatch_indices('.').find_map(|(dot, _)| {
            find_path(object.get(&path[..dot])?.as_object()?, &path[dot + 1..])
        })
    })
}

/// Takes out what [`find_path`] finds, and any object that this leaves empty.
fn remove_path<'a>(object: &mut Object<'a>, path: &str) -> Option<Value<'a>> {
    if let Some(value) = object.remove(path) {
        return Some(value);
    }
    path.rmatch_indices('.').find_map(|(dot, _)| {
        let inner = object_mut(object, &path[..dot])?;
        let value = remove_path(inner, &path[dot + 1..])?;
        if inner.is_empty() {
            object.remove(&path[..dot]);
        }
        Some(value)
    })
}

pub(super) fn object_mut<'o, 'a>(
    object: &'o mut Object<'a>,
    key: &str,
) -> Option<&'o mut Object<'a>> {
    match object.iter_mut().find(|(own, _)| *own == key)? {
        (_, Value::Object(inner)) => Some(inner),
        _ => None,
    }
}

/// An object with every one of `fields`. Of those that share a key the last keeps it, as in any JSON
/// reader, and the others become `key_`, `key_2`, `key_3` and so on.
pub(super) fn keep_all(mut fields: Vec<Field<'_>>) -> Object<'_> {
    /// Up to this many, comparing each pair of keys is cheaper than hashing them.
    const FEW: usize = 24;
    let comes_again = |index: usize| get(&fields[index + 1..], fields[index].key()).is_some();
    if fields.len() <= FEW && !(0..fields.len()).any(comes_again) {
        return fields.into();
    }
    let mut taken = HashSet::<String>::from_iter(fields.iter().map(|field| field.key().into()));
    let mut unclaimed = taken.clone();
    let mut count = 1;
    for field in fields.iter_mut().rev().filter(|field| !unclaimed.remove(field.key())) {
        let (key, value) = mem::replace(field, Field::new("", Value::Null)).into_parts();
        let mut free = format!("{key}_");
        while !taken.insert(free.clone()) {
            count += 1;
            free = format!("{key}_{count}");
        }
        *field = Field::new(free, value);
    }
    fields.into()
}

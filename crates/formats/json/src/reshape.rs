//! Applying a format's options to a record.

use std::collections::HashSet;

use magic_core::{Field, MEMBERS, Object, Record, SCHEMA_ID, Value};

use crate::{JsonFormat, JsonTime};

const SCHEMA: &str = "$schema";
/// A reader takes these, too, for the record's own.
const OTHER_MEMBERS: [&str; 3] = [SCHEMA, "timestampMs", "plainMessage"];

impl JsonFormat {
    pub(crate) fn with_reshaped(&self, record: &Record<'_>, write: impl FnOnce(&Value<'_>)) {
        let whole = self.timed(record);
        let included = if self.include.is_empty() {
            whole.as_borrowed()
        } else {
            whole.only(&borrowed(&self.include))
        };
        let mut chosen = included.without(&borrowed(&self.exclude));
        if !self.replacers.is_empty() {
            self.replace_in(&mut chosen, &mut String::new());
            if chosen.get("message").is_some_and(|message| Some(message) != whole.get("message")) {
                chosen.remove("styles");
            }
        }
        let mut object = self.renamed(&chosen);
        if self.lifts_context {
            object = self.with_context_lifted(object);
        }
        let schema = (self.has_schema && !self.exclude.iter().any(|path| path == SCHEMA))
            .then(|| Field::new(SCHEMA, SCHEMA_ID));
        write(&Object::from_iter(schema.into_iter().chain(object.flatten_to(self.depth))).into());
    }

    fn timed<'r>(&self, record: &'r Record<'_>) -> Object<'r> {
        let (mut object, millis) = (record.to_object(), record.timestamp().as_millis());
        match self.time {
            JsonTime::Millis => {}
            JsonTime::Seconds => object.insert("timestamp", millis as f64 / 1e3),
            JsonTime::Iso => object.insert("timestamp", record.timestamp().to_string()),
        }
        if self.adds_millis && object.get("timestampMs").is_none() {
            let mut members = Vec::from_iter(object);
            members.insert(2, Field::new("timestampMs", millis));
            object = members.into();
        }
        object
    }

    fn replace_in(&self, object: &mut Object<'_>, path: &mut String) {
        let above = path.len();
        for (key, value) in object.iter_mut() {
            path.push_str(key);
            let mut is_replaced = false;
            for replace in &self.replacers {
                if let Some(new) = replace(path, value) {
                    (*value, is_replaced) = (new, true);
                }
            }
            path.push('.');
            if !is_replaced {
                self.replace_inside(value, path);
            }
            path.truncate(above);
        }
    }

    fn replace_inside(&self, value: &mut Value<'_>, path: &mut String) {
        match value {
            Value::Object(object) => self.replace_in(object, path),
            Value::Array(items) => {
                items.to_mut().iter_mut().for_each(|item| self.replace_inside(item, path))
            }
            _ => {}
        }
    }

    /// A top-level member keeps its place, and one from further in goes to the end.
    fn renamed<'o>(&'o self, object: &'o Object<'_>) -> Object<'o> {
        if self.renames.is_empty() {
            return object.as_borrowed();
        }
        let inner = self.renames.iter().filter(|(path, _)| object.get(path).is_none());
        let moved = Vec::from_iter(inner.filter_map(|(path, key)| Some((key, object.find(path)?))));
        let new_key =
            |old: &str| self.renames.iter().find(|(path, _)| path == old).map(|(_, key)| key);
        let mut rest = object.as_borrowed();
        if !moved.is_empty() {
            rest = without_found(object, &Vec::from_iter(moved.iter().map(|(_, value)| *value)));
        }
        let in_place =
            rest.into_iter().map(Field::into_parts).map(|(key, value)| match new_key(&key) {
                Some(new) => (true, new.clone(), value),
                None => (false, key.into_owned(), value),
            });
        let at_end =
            moved.iter().map(|(key, value)| (true, String::clone(key), value.as_borrowed()));
        let mut members = Vec::from_iter(in_place.chain(at_end));
        let mut taken = HashSet::new();
        for goes_first in [true, false] {
            for (_, key, _) in
                members.iter_mut().filter(|(is_renamed, ..)| *is_renamed == goes_first)
            {
                while !taken.insert(key.clone()) {
                    key.push('_');
                }
            }
        }
        members.into_iter().map(|(_, key, value)| Field::new(key, value)).collect()
    }

    fn with_context_lifted<'o>(&self, object: Object<'o>) -> Object<'o> {
        let taken =
            HashSet::<String>::from_iter(object.iter().map(|member| member.key().to_owned()));
        let is_free = |field: &Field<'_>| {
            let key = field.key();
            let is_renamed_to = self.renames.iter().any(|(_, new)| new == key);
            !(taken.contains(key)
                || MEMBERS.contains(&key.split('.').next().unwrap_or(key))
                || OTHER_MEMBERS.contains(&key)
                || is_renamed_to)
        };
        let mut members = Vec::new();
        for member in object {
            match member.into_parts() {
                (key, Value::Object(context)) if key == "context" => {
                    let (free, clashing): (Vec<_>, Vec<_>) = context.into_iter().partition(is_free);
                    members.extend(free);
                    members.extend(
                        (!clashing.is_empty()).then(|| Field::new(key, Object::from(clashing))),
                    );
                }
                (key, value) => members.push(Field::new(key, value)),
            }
        }
        members.into()
    }
}

fn borrowed(paths: &[String]) -> Vec<&str> {
    paths.iter().map(String::as_str).collect()
}

/// The object without exactly these values of its own, and without the objects that this empties. A path
/// could also name a second value, under a dotted key.
fn without_found<'o>(object: &'o Object<'_>, found: &[&Value<'_>]) -> Object<'o> {
    let rest = |field: &'o Field<'_>| match field.value() {
        value if found.iter().any(|found| std::ptr::addr_eq(*found, value)) => None,
        Value::Object(inner) if !inner.is_empty() => {
            let rest = without_found(inner, found);
            (!rest.is_empty()).then(|| Field::new(field.key(), rest))
        }
        _ => Some(field.as_borrowed()),
    };
    object.iter().filter_map(rest).collect()
}

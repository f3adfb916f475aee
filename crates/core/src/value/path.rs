//! Reaching into objects by dotted paths, which may lead through dotted keys or nested objects.

use super::{Array, Field, Object, Value};

impl<'a> Field<'a> {
    /// The value under `path` as a whole key, or else inside an object whose key starts it. Of two
    /// fields that fit, the later wins.
    pub fn find<'f>(fields: &'f [Self], path: &str) -> Option<&'f Value<'a>> {
        let whole = fields.iter().rfind(|field| field.key() == path).map(Field::value);
        whole.or_else(|| {
            let inside =
                |field: &'f Self| field.value().as_object()?.find(below(path, field.key())?);
            fields.iter().rev().find_map(inside)
        })
    }

    /// What `paths` select of this field, or what they leave of it.
    fn select(&self, paths: &[&str], is_wanted: bool) -> Option<Field<'_>> {
        let key = self.key();
        if paths.iter().any(|path| *path == key || below(key, path).is_some()) {
            return is_wanted.then(|| self.as_borrowed());
        }
        let inner = Vec::from_iter(paths.iter().filter_map(|path| below(path, key)));
        if inner.is_empty() {
            return (!is_wanted).then(|| self.as_borrowed());
        }
        Some(Field::new(key, select_inside(self.value(), &inner, is_wanted)?))
    }

    pub(crate) fn without(&self, paths: &[&str]) -> Option<Field<'_>> {
        self.select(paths, false)
    }
}

impl<'a> Object<'a> {
    /// The value at a dotted path, as [`Field::find`] gives it.
    pub fn find(&self, path: &str) -> Option<&Value<'a>> {
        Field::find(self.iter().as_slice(), path)
    }

    /// The object without what lies at the dotted `paths`, and without what this empties. An object
    /// in a list has the path of the list.
    ///
    /// ```
    /// let json = magic_core::Value::from_json(r#"{"user":{"id":1,"key":2},"user.key":3}"#).unwrap();
    /// let object = json.as_object().unwrap();
    /// assert_eq!(format!("{:?}", object.without(&["user.key"])), format!("{:?}", object.only(&["user.id"])));
    /// ```
    pub fn without(&self, paths: &[&str]) -> Object<'_> {
        self.select(paths, false)
    }

    /// The object with only what lies at the dotted `paths`.
    pub fn only(&self, paths: &[&str]) -> Object<'_> {
        self.select(paths, true)
    }

    fn select(&self, paths: &[&str], is_wanted: bool) -> Object<'_> {
        self.iter().filter_map(|field| field.select(paths, is_wanted)).collect()
    }
}

/// Gives nothing for an object or a list that this empties.
fn select_inside<'v>(value: &'v Value<'_>, paths: &[&str], is_wanted: bool) -> Option<Value<'v>> {
    match value {
        Value::Object(object) if !object.is_empty() => {
            Some(object.select(paths, is_wanted)).filter(|rest| !rest.is_empty()).map(Value::from)
        }
        Value::Array(items) if !items.is_empty() => {
            let rest = Array::from_iter(
                items.iter().filter_map(|item| select_inside(item, paths, is_wanted)),
            );
            (!rest.is_empty()).then(|| rest.into())
        }
        _ => (!is_wanted).then(|| value.as_borrowed()),
    }
}

fn below<'p>(path: &'p str, above: &str) -> Option<&'p str> {
    path.strip_prefix(above)?.strip_prefix('.')
}

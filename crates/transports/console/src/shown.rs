//! Which of a record's fields a line for people shows.

use std::borrow::Cow;

use magic_core::{Field, Hint, Object, Record, Value};

/// The context without the fields that the record's hints hide.
pub(crate) fn shown_context<'r, 'a>(record: &'r Record<'a>) -> Vec<Cow<'r, Field<'a>>> {
    let hidden = Vec::from_iter(record.hints().iter().filter_map(|hint| match hint {
        Hint::Hidden(path) => Some(&**path),
        _ => None,
    }));
    record.context().filter_map(|field| without(field, &hidden)).collect()
}

/// What is left of `field` without `paths`, which may lead through dotted keys or nested objects.
fn without<'r, 'a>(field: &'r Field<'a>, paths: &[&str]) -> Option<Cow<'r, Field<'a>>> {
    fn below<'p>(path: &'p str, above: &str) -> Option<&'p str> {
        path.strip_prefix(above)?.strip_prefix('.')
    }
    let key = field.key();
    if paths.iter().any(|path| *path == key || below(key, path).is_some()) {
        return None;
    }
    let inner = Vec::from_iter(paths.iter().filter_map(|path| below(path, key)));
    let Some(object) = field.value().as_object().filter(|_| !inner.is_empty()) else {
        return Some(Cow::Borrowed(field));
    };
    let rest = object.iter().filter_map(|member| without(member, &inner));
    let rest = Object::from_iter(rest.map(Cow::into_owned));
    (!rest.is_empty()).then(|| Cow::Owned(Field::new(key.to_owned(), rest)))
}

/// `source=src/main.rs:7`, if the call site was stored.
pub(crate) fn source<'a>(record: &Record<'_>) -> Option<Field<'a>> {
    let source = record.metadata().get("source")?.as_object()?;
    let (file, line) = (source.get("file").and_then(Value::as_str)?, source.get("line")?);
    Some(Field::new("source", format!("{file}:{line}")))
}

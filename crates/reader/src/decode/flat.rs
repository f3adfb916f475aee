//! The dotted keys of our `flat` JSON preset, as the objects that they stand for.

use magic_core::{Field, Object};

use super::members::{get, keep_all};

const OBJECTS: [&str; 4] = ["context", "error", "metadata", "trace"];
/// Past this many dots, the rest stays one key.
const MAX_STEPS: usize = 64;

pub(super) fn nested(fields: Vec<Field<'_>>) -> Vec<Field<'_>> {
    if !fields.iter().any(|field| field.key().contains('.')) {
        return fields;
    }
    let flattened = OBJECTS.map(|name| get(&fields, name).is_none().then_some(name));
    group(fields, &|name| flattened.contains(&Some(name)), MAX_STEPS)
}

/// Joins each run of keys with one first step, if that `is_object`.
fn group<'a>(
    fields: Vec<Field<'a>>,
    is_object: &dyn Fn(&str) -> bool,
    steps: usize,
) -> Vec<Field<'a>> {
    let (mut grouped, mut fields) = (Vec::new(), fields.into_iter().peekable());
    while let Some(field) = fields.peek() {
        let step = field.key().split_once('.').map(|(step, _)| step);
        let Some(step) = step.filter(|step| steps > 0 && is_object(step)).map(str::to_owned) else {
            grouped.extend(fields.next());
            continue;
        };
        let (mut inner, start) = (Vec::new(), format!("{step}."));
        while let Some(field) = fields.next_if(|field| field.key().starts_with(&start)) {
            let (key, value) = field.into_parts();
            inner.push(Field::new(key[start.len()..].to_owned(), value));
        }
        grouped.push(Field::new(step, Object::from(group(inner, &|_| true, steps - 1))));
    }
    // A name that has two runs keeps both.
    Vec::from_iter(keep_all(grouped))
}

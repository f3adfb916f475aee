//! The last changes to a record: nesting, flattening and the call site.
//!
//! They come after the plugins and the routes, so that those find a key in the same place under any of them.

use std::mem;

use magic_core::{Field, Hint, Object, Record, visual};

use crate::used;

#[derive(Debug, Default)]
pub(crate) struct Shape {
    pub(crate) context_key: Option<String>,
    pub(crate) fields_key: Option<String>,
    pub(crate) flattens: bool,
    pub(crate) stores_call_site: bool,
}

impl Shape {
    #[inline]
    pub(crate) fn nests(&self) -> bool {
        used::SHAPES.is_used() && (self.context_key.is_some() || self.fields_key.is_some())
    }

    #[inline]
    pub(crate) fn is_active(&self) -> bool {
        used::SHAPES.is_used() && (self.nests() || self.flattens || self.stores_call_site)
    }

    pub(crate) fn apply(&self, record: &mut Record<'_>) {
        // A visual's data stays where whatever draws it will look.
        let visual = record.drawer().and_then(|_| record.own_fields_mut().remove(visual::FIELD));
        if self.nests() {
            self.nest(record);
        }
        if self.flattens {
            *record.context_mut() = mem::take(record.context_mut()).flatten();
        }
        if let Some(data) = visual {
            record.own_fields_mut().insert(visual::FIELD, data);
        }
        if let Some(site) =
            record.call_site().filter(|site| self.stores_call_site && !site.file().is_empty())
        {
            let module = (!site.module().is_empty()).then(|| Field::new("module", site.module()));
            let place = [Field::new("file", site.file()), Field::new("line", site.line())];
            record
                .metadata_mut()
                .insert("source", Object::from_iter(place.into_iter().chain(module)));
        }
    }

    fn nest(&self, record: &mut Record<'_>) {
        let own = mem::take(record.own_fields_mut());
        let is_inherited = |field: &Field<'_>| {
            record
                .hints()
                .iter()
                .any(|hint| matches!(hint, Hint::Inherited(key) if key == field.key()))
        };
        let (scoped, fields): (Vec<_>, Vec<_>) = own.into_iter().partition(is_inherited);
        let inherited = record.constants().into_iter().flat_map(|constants| constants.context());
        let context = Vec::from_iter(inherited.map(Field::as_borrowed).chain(scoped));

        for hint in record.hints_mut() {
            if let Hint::Hidden(path) = hint {
                let is_field = fields.iter().any(|field| field.key() == path);
                if let Some(key) = if is_field { &self.fields_key } else { &self.context_key } {
                    *path = format!("{key}.{path}").into();
                }
            }
        }
        let under = |key: &Option<String>, fields: Vec<_>| match key {
            Some(key) if !fields.is_empty() => vec![Field::new(key.clone(), Object::from(fields))],
            _ => fields,
        };
        let mut nested = if self.context_key == self.fields_key {
            under(&self.context_key, [context, fields].concat())
        } else {
            [under(&self.context_key, context), under(&self.fields_key, fields)].concat()
        };
        // A field that is not nested may have the key of the nest. It moves inside, not to be lost.
        let keys = [&self.context_key, &self.fields_key];
        if let [Some(key), None] | [None, Some(key)] = keys
            && let [first, second] =
                Vec::from_iter((0..nested.len()).filter(|at| nested[*at].key() == key))[..]
        {
            let (nest, clash) =
                if self.context_key.is_some() { (first, second) } else { (second, first) };
            let members = nested[nest].value().as_object().into_iter().flatten().cloned();
            nested[second] =
                Field::new(key.clone(), Object::from_iter(members.chain([nested[clash].clone()])));
        }
        *record.context_mut() = nested.into();
    }
}

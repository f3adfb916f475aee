//! Values as JavaScript's, which a console can open.

use js_sys::{Array, Object};
use magic_core::{Field, Record, Value, visual};
use wasm_bindgen::JsValue;

/// The fields, and beside them the error and the trace. A visual's data is left out if it `is_drawn`.
pub(crate) fn details(record: &Record<'_>, is_drawn: bool) -> Option<JsValue> {
    let fields = record.shown_context().filter(|field| !is_drawn || field.key() != visual::FIELD);
    let mut members = magic_core::Object::from_iter(fields);
    let own = [
        ("error", record.error().map(|it| it.members())),
        ("trace", record.trace().map(|it| it.members())),
    ];
    for (name, object) in own {
        object.into_iter().for_each(|object| members.insert_beside(name, object.as_borrowed()));
    }
    (!members.is_empty()).then(|| of(&members.into()))
}

pub(crate) fn of(value: &Value<'_>) -> JsValue {
    const MAX_SAFE_INTEGER: f64 = ((1u64 << 53) - 1) as f64;
    match value {
        Value::Bool(flag) => (*flag).into(),
        Value::String(text) => (&**text).into(),
        Value::Number(number) => {
            number.with_text(|digits| match JsValue::from(digits).unchecked_into_f64() {
                rounded if number.is_integer() && rounded.abs() > MAX_SAFE_INTEGER => {
                    JsValue::bigint_from_str(digits)
                }
                exact => exact.into(),
            })
        }
        Value::Array(items) => Array::from_iter(items.iter().map(of)).into(),
        Value::Object(members) => {
            // Unlike an assignment, this makes a key such as `__proto__` a member like any other.
            let entry = |field: &Field<'_>| Array::of2(&field.key().into(), &of(field.value()));
            Object::from_entries(&Array::from_iter(members.iter().map(entry)))
                .unwrap_or_default()
                .into()
        }
        _ => JsValue::NULL,
    }
}

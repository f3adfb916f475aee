//! Indented JSON.

use magic_core::Value;

/// An empty object, and a list that holds no list or object, stay on one line.
pub(crate) fn write(value: &Value<'_>, level: usize, out: &mut Vec<u8>) {
    let nests = |item: &Value<'_>| matches!(item, Value::Array(_) | Value::Object(_));
    match value {
        Value::Object(members) if !members.is_empty() => {
            block(
                *b"{}",
                members.iter().map(|member| (Some(member.key()), member.value())),
                level,
                out,
            );
        }
        Value::Array(items) if items.iter().any(nests) => {
            block(*b"[]", items.iter().map(|item| (None, item)), level, out);
        }
        _ => value.write_json(out),
    }
}

fn block<'v, 'a: 'v>(
    [open, close]: [u8; 2],
    entries: impl Iterator<Item = (Option<&'v str>, &'v Value<'a>)>,
    level: usize,
    out: &mut Vec<u8>,
) {
    let new_line = |level: usize, out: &mut Vec<u8>| {
        out.push(b'\n');
        out.resize(out.len() + 2 * level, b' ');
    };
    for (index, (key, value)) in entries.enumerate() {
        out.push(if index == 0 { open } else { b',' });
        new_line(level + 1, out);
        if let Some(key) = key {
            Value::from(key).write_json(out);
            out.extend_from_slice(b": ");
        }
        write(value, level + 1, out);
    }
    new_line(level, out);
    out.push(close);
}

//! `${NAME}`, `${NAME:-default}`, and `$${` for a literal `${`.

use std::ffi::OsString;

pub(in crate::config) type Lookup<'a> = &'a dyn Fn(&str) -> Option<OsString>;

/// Defaults within defaults.
const MAX_DEPTH: usize = 8;
const MALFORMED: &str = "a `${` starts no variable; write ${NAME} or ${NAME:-default}, or $${ for \
    the two characters themselves";

/// What a variable holds is never expanded in its turn.
pub(super) fn expand(text: &str, lookup: Lookup<'_>) -> Result<String, String> {
    expand_within(text, lookup, MAX_DEPTH)
}

fn expand_within(mut rest: &str, lookup: Lookup<'_>, depth: usize) -> Result<String, String> {
    let mut out = String::new();
    while let Some((before, after)) = rest.split_once("${") {
        out += before;
        if before.ends_with('$') {
            out.push('{');
            rest = after;
            continue;
        }
        let end = closing_brace(after).filter(|_| depth > 0).ok_or(MALFORMED)?;
        let inside = &after[..end];
        let (name, default) =
            inside.split_once(":-").map_or((inside, None), |(name, default)| (name, Some(default)));
        if !is_name(name) {
            return Err(MALFORMED.into());
        }
        let value = lookup(name).map(OsString::into_string).transpose();
        let value = value.map_err(|_| format!("the variable {name} is not UTF-8; set it anew"))?;
        out += &match (value, default) {
            (Some(value), None) => value,
            (Some(value), _) if !value.is_empty() => value,
            (_, Some(default)) => expand_within(default, lookup, depth - 1)?,
            (None, None) => {
                return Err(format!(
                    "the variable {name} is not set; set it, or give a default as in ${{{name}:-default}}"
                ));
            }
        };
        rest = &after[end + 1..];
    }
    Ok(out + rest)
}

fn closing_brace(text: &str) -> Option<usize> {
    let mut open = 1;
    text.bytes().position(|byte| {
        open += isize::from(byte == b'{') - isize::from(byte == b'}');
        open == 0
    })
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

//! Other loggers' errors, as a MAGIC error with its causes.

use std::borrow::Cow;

use magic_core::{ErrorInfo, Field, Object, Value};

use super::{
    into_text,
    keys::Role,
    members::{Members, is_text},
    stack::{self, Link, MAX_LINKS},
};

const UNNAMED: &str = "Error";
const NAME_KEYS: [&str; 5] = ["name", "type", "kind", "class", "exc_type"];
const MESSAGE_KEYS: [&str; 4] = ["message", "msg", "exc_value", "value"];
const STACK_KEYS: [&str; 4] = ["stack", "stack_trace", "stacktrace", "traceback"];
/// How Go, Python and others write that there is no error.
const NO_ERROR: [&str; 6] = ["", "<nil>", "nil", "null", "None", "NoneType: None"];

pub(super) fn take<'a>(members: &mut Members<'a>) -> Option<ErrorInfo<'a>> {
    let is_stack = |value: &Value<'_>| value.as_str().is_some_and(|text| text.contains('\n'));
    let names_an_error =
        |value: &Value<'_>| value.as_str().is_some_and(|text| !stack::links(text).is_empty());

    let mut error = if let Some(error) = members.take(Role::Error, is_error) {
        read(error, 0)?
    } else if let Some(message) = members.take_text(Role::ErrorMessage) {
        ErrorInfo::new(members.take_text(Role::ErrorName).unwrap_or(UNNAMED.into()), message)
    } else {
        // winston spreads an error's members over the line.
        let mut error = read(members.take(Role::Stack, names_an_error)?, 0)?;
        if error.chain().count() == 1
            && let Some(cause) = members.take(Role::Cause, is_error)
        {
            error = error.with_cause(read(cause, 1)?);
        }
        error
    };
    if error.code().is_none()
        && let Some(code) = members.take(Role::ErrorCode, is_code)
    {
        error = error.with_code(code);
    }
    if error.stack().is_none()
        && error.members().get("stack").is_none()
        && let Some(stack) = members.take(Role::Stack, is_stack).and_then(into_text)
    {
        error = with_stack(error, stack);
    }
    Some(error)
}

fn is_error(value: &Value<'_>) -> bool {
    match value {
        Value::String(text) => !NO_ERROR.contains(&&**text),
        Value::Object(members) => is_error_object(members),
        // structlog's list starts with the outermost.
        Value::Array(links) => {
            let is_link = |link: &Value<'_>| {
                link.as_object().is_some_and(|link| {
                    link.get("exc_type").is_some()
                        && is_error_object(link)
                        && link.get("cause").is_none()
                })
            };
            (1..=MAX_LINKS).contains(&links.len()) && links.iter().all(is_link)
        }
        _ => false,
    }
}

fn is_error_object(members: &Object<'_>) -> bool {
    // An empty `value` or `msg` is an error's message only beside a name.
    text_key(members, &MESSAGE_KEYS).is_some_and(|key| {
        key == "message"
            || text_key(members, &NAME_KEYS).is_some()
            || members.get(key).is_some_and(is_text)
    })
}

fn is_code(value: &Value<'_>) -> bool {
    matches!(value, Value::String(_) | Value::Number(_))
}

fn text_key(members: &Object<'_>, keys: &[&'static str]) -> Option<&'static str> {
    keys.iter().copied().find(|key| members.get(key).and_then(Value::as_str).is_some())
}

/// Reads a value that [`is_error`] accepts, and that lies `depth` causes down.
fn read(value: Value<'_>, depth: usize) -> Option<ErrorInfo<'_>> {
    match value {
        Value::String(text) => match chain(&stack::links(&text)) {
            Some(error) => Some(error.with_stack(text)),
            None => chain(&stack::links_in_line(&text)),
        },
        Value::Object(members) => read_object(members, depth),
        Value::Array(mut links) => {
            let links = links.to_mut().drain(..).rev().filter_map(|link| read(link, depth));
            links.reduce(|cause, error| error.with_cause(cause))
        }
        _ => None,
    }
}

fn read_object(mut members: Object<'_>, depth: usize) -> Option<ErrorInfo<'_>> {
    let [name, message, stack] = [&NAME_KEYS[..], &MESSAGE_KEYS, &STACK_KEYS]
        .map(|keys| into_text(members.remove(text_key(&members, keys)?)?));
    let has_cause = depth < MAX_LINKS && members.get("cause").is_some_and(is_error);
    let cause = has_cause.then(|| read(members.remove("cause")?, depth + 1)).flatten();
    // These names are the schema's, and what is still under them has another shape.
    for key in ["name", "message", "stack", "code"] {
        let fits = key == "code" && members.get(key).is_some_and(is_code);
        if !fits && let Some(value) = members.remove(key).filter(|value| *value != Value::Null) {
            members.insert_beside(format!("{key}_"), value);
        }
    }
    let own = [Field::new("name", name.unwrap_or(UNNAMED.into())), Field::new("message", message?)];
    let mut error = ErrorInfo::from_members(own.into_iter().chain(members).collect()).ok()?;
    if let Some(cause) = cause {
        error = error.with_cause(cause);
    }
    Some(stack.into_iter().fold(error, with_stack))
}

/// Adds a stack, and the causes that only it names.
fn with_stack<'a>(mut error: ErrorInfo<'a>, stack: Cow<'a, str>) -> ErrorInfo<'a> {
    let links = stack::links(&stack);
    if error.members().get("cause").is_none()
        && let Some(cause) = links.get(1..).and_then(chain)
    {
        // pino joins the messages of the whole chain.
        let messages = Vec::from_iter(links.iter().map(|(_, message)| *message));
        if error.message() == messages.join(": ") {
            error.members_mut().insert("message", messages[0].to_owned());
        }
        error = error.with_cause(cause);
    }
    error.with_stack(stack)
}

fn chain(links: &[Link<'_>]) -> Option<ErrorInfo<'static>> {
    let errors = links.iter().rev().map(|&(name, message)| {
        // Our text formats follow a message with its code.
        let coded = message.strip_suffix(')').and_then(|text| text.rsplit_once(" (code="));
        let coded = coded.filter(|(_, code)| name.is_some() && !code.contains([' ', '"']));
        let error =
            |message: &str| ErrorInfo::new(name.unwrap_or(UNNAMED).to_owned(), message.to_owned());
        coded.map_or_else(
            || error(message),
            |(message, code)| {
                let number = Value::from_json(code).ok().filter(is_code);
                error(message).with_code(number.unwrap_or(code.into()).into_owned())
            },
        )
    });
    errors.reduce(|cause, error| error.with_cause(cause))
}

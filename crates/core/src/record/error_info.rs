//! An error and its causes, as a record holds them.

use std::{borrow::Cow, iter};

use crate::{Field, Object, Value};

/// A record's `error` member: a name, a message, and perhaps a stack, a code and a cause.
///
/// ```
/// use magic_core::ErrorInfo;
///
/// let refused = ErrorInfo::new("io::Error", "connection refused").with_code(111);
/// let error = ErrorInfo::new("QueryError", "no connection").with_cause(refused);
/// let names: Vec<String> = error.chain().map(|link| link.name().to_owned()).collect();
/// assert_eq!(names, ["QueryError", "io::Error"]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ErrorInfo<'a>(Object<'a>);

impl<'a> ErrorInfo<'a> {
    /// An error of the kind `name`.
    pub fn new(name: impl Into<Cow<'a, str>>, message: impl Into<Cow<'a, str>>) -> Self {
        Self(vec![Field::new("name", name.into()), Field::new("message", message.into())].into())
    }

    /// Takes an object as an error.
    ///
    /// # Errors
    ///
    /// Gives the object back unless its `name` and `message` are strings, any `stack` is a string,
    /// and any `code` is a string or a number.
    #[inline]
    pub fn from_members(members: Object<'a>) -> Result<Self, Object<'a>> {
        if is_error(&members) { Ok(Self(members)) } else { Err(members) }
    }

    /// Adds a stack trace.
    #[must_use]
    pub fn with_stack(mut self, stack: impl Into<Cow<'a, str>>) -> Self {
        self.0.insert("stack", stack.into());
        self
    }

    /// Adds a code. One that is neither a string nor a number is stored as its JSON text.
    #[must_use]
    pub fn with_code(mut self, code: impl Into<Value<'a>>) -> Self {
        match code.into() {
            code @ (Value::String(_) | Value::Number(_)) => self.0.insert("code", code),
            other => self.0.insert("code", other.to_string()),
        }
        self
    }

    /// Adds the error that caused this one.
    #[must_use]
    pub fn with_cause(mut self, cause: Self) -> Self {
        self.0.insert("cause", cause.0);
        self
    }

    /// The kind of error, such as the name of its type.
    pub fn name(&self) -> &str {
        self.text("name").unwrap_or_default()
    }

    /// What went wrong.
    pub fn message(&self) -> &str {
        self.text("message").unwrap_or_default()
    }

    /// The stack trace.
    pub fn stack(&self) -> Option<&str> {
        self.text("stack")
    }

    /// The code, a string or a number.
    pub fn code(&self) -> Option<&Value<'a>> {
        self.0.get("code")
    }

    /// This error, then its cause, and so on. A `cause` that is no error stays among the
    /// [`members`](Self::members) of the last.
    pub fn chain(&self) -> impl Iterator<Item = ErrorInfo<'_>> {
        let links = iter::successors(Some(&self.0), |members| {
            members.get("cause")?.as_object().filter(|cause| is_error(cause))
        });
        links.map(|members| ErrorInfo(members.as_borrowed()))
    }

    /// The members other than the name, the message, the stack and a cause that is an error.
    pub fn details(&self) -> impl Iterator<Item = &Field<'a>> {
        self.0.iter().filter(|member| match member.key() {
            "name" | "message" | "stack" => false,
            "cause" => !member.value().as_object().is_some_and(is_error),
            _ => true,
        })
    }

    /// All members, those that MAGIC v1 does not define included.
    #[inline]
    pub fn members(&self) -> &Object<'a> {
        &self.0
    }

    /// All members, to change. Keep to the types that [`ErrorInfo::from_members`] lists, or the
    /// record no longer meets the schema.
    pub fn members_mut(&mut self) -> &mut Object<'a> {
        &mut self.0
    }

    /// Copies whatever is borrowed.
    pub fn into_owned(self) -> ErrorInfo<'static> {
        ErrorInfo(self.0.into_owned())
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.as_str()
    }
}

fn is_error(members: &Object<'_>) -> bool {
    matches!(
        ["name", "message", "stack", "code"].map(|key| members.get(key)),
        [
            Some(Value::String(_)),
            Some(Value::String(_)),
            None | Some(Value::String(_)),
            None | Some(Value::String(_) | Value::Number(_)),
        ]
    )
}

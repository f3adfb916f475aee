//! Naming a part of a record, and finding what is there.

use std::{fmt, str::FromStr};

use magic_core::{Field, Object, Record, Value};

use crate::{
    QueryError,
    parse::is_keyword,
    print::Quoted,
    scan::{Scanner, is_key_character},
    syntax::Root,
};

/// A field as a query names it, such as `level`, `user.id` or `context."user agent"`.
///
/// ```
/// let line = r#"{"timestamp":0,"level":"info","message":"","context":{"user":{"roles":["admin"]}}}"#;
/// let record = magic_core::Record::from_json(line)?;
/// assert_eq!(magic_query::Path::parse("user.roles[0]")?.get(&record), Some("admin".into()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    root: Root,
    keys: Vec<String>,
}

impl Path {
    /// Parses the name of a field.
    ///
    /// # Errors
    ///
    /// Fails if `text` is anything else.
    pub fn parse(text: &str) -> Result<Self, QueryError> {
        let mut scanner = Scanner::new(text)?;
        scanner.skip_space();
        let path = scanner.path()?;
        scanner.skip_space();
        if scanner.rest().is_empty() { Ok(path) } else { Err(scanner.not_a_path()) }
    }

    /// The value there, unless it is missing or `null`. Where the path leads through a list to several,
    /// it is the first. `time` gives milliseconds, and `tag` and `style` give lists.
    pub fn get<'r>(&self, record: &'r Record<'_>) -> Option<Value<'r>> {
        let mut items = Vec::new();
        let mut first = None;
        self.visit(record, &mut |value| match self.root {
            Root::Tag | Root::Style => {
                items.push(value);
                false
            }
            _ => first.replace(value).is_none(),
        });
        first.or_else(|| (!items.is_empty()).then(|| Value::Array(items.into_iter().collect())))
    }

    /// Whether `test` holds for a value there, with each list taken apart and each `null` left out.
    #[doc(hidden)]
    pub fn any(&self, record: &Record<'_>, mut test: impl FnMut(&Value<'_>) -> bool) -> bool {
        fn any_item(value: &Value<'_>, test: &mut impl FnMut(&Value<'_>) -> bool) -> bool {
            match value {
                Value::Null => false,
                Value::Array(items) => items.iter().any(|item| any_item(item, test)),
                _ => test(value),
            }
        }
        self.visit(record, &mut |value| any_item(&value, &mut test))
    }

    /// Where it starts.
    #[doc(hidden)]
    pub fn root(&self) -> Root {
        self.root
    }

    /// The steps from there. A key of an object fits one step, or several joined by dots. In a list, a
    /// step of digits picks an item, counting from 0, and any other step is taken in each item.
    #[doc(hidden)]
    pub fn keys(&self) -> &[String] {
        &self.keys
    }

    /// A first key in quotes is never the name of a member.
    pub(crate) fn new(mut keys: Vec<String>, starts_quoted: bool) -> Self {
        // A member without fields leaves names such as `service.name` to the context.
        let root = Root::named(&keys[0])
            .filter(|root| !starts_quoted && (root.is_object() || keys.len() == 1));
        if root.is_some() {
            keys.remove(0);
        }
        Self { root: root.unwrap_or(Root::Bare), keys }
    }

    pub(crate) fn exists(&self, record: &Record<'_>) -> bool {
        match self.root {
            Root::Context if self.keys.is_empty() => record.context().next().is_some(),
            _ => self.visit(record, &mut |_| true),
        }
    }

    /// Gives `found` each value but `null`, until it returns true.
    fn visit<'r>(&self, record: &'r Record<'_>, found: &mut impl FnMut(Value<'r>) -> bool) -> bool {
        let keys = &self.keys[..];
        let mut text = |text: Option<&'r str>| text.is_some_and(|text| found(text.into()));
        match self.root {
            Root::Id => text(Some(record.id())),
            Root::Level => text(Some(record.level().as_str())),
            Root::Message => text(Some(record.message().text())),
            Root::LoggerId => text(record.logger_id()),
            Root::Service => text(record.service()),
            Root::Environment => text(record.environment()),
            Root::Tag => record.tags().iter().any(|tag| text(Some(tag))),
            Root::Style => {
                record.message().ranges().iter().any(|range| text(Some(range.descriptor())))
            }
            Root::Time => found(record.timestamp().as_millis().into()),
            Root::Error => record.error().is_some_and(|it| in_object(it.members(), keys, found)),
            Root::Trace => record.trace().is_some_and(|it| in_object(it.members(), keys, found)),
            Root::Metadata => {
                !record.metadata().is_empty() && in_object(record.metadata(), keys, found)
            }
            Root::Context if keys.is_empty() => {
                let context = Object::from_iter(record.context().map(Field::as_borrowed));
                !context.is_empty() && found(context.into())
            }
            Root::Context => record.context().any(|field| in_field(field, keys, found)),
            Root::Bare => {
                let own = || record.context().chain(record.extra());
                let is_taken = || own().any(|field| after(field.key(), keys).is_some());
                own().any(|field| in_field(field, keys, found))
                    || record.metadata().iter().any(|field| {
                        after(field.key(), keys).is_some()
                            && !is_taken()
                            && in_field(field, keys, found)
                    })
            }
        }
    }
}

fn in_object<'r>(
    object: &'r Object<'_>,
    keys: &[String],
    found: &mut impl FnMut(Value<'r>) -> bool,
) -> bool {
    if keys.is_empty() {
        return found(object.as_borrowed().into());
    }
    object.iter().any(|field| in_field(field, keys, found))
}

fn in_field<'r>(
    field: &'r Field<'_>,
    keys: &[String],
    found: &mut impl FnMut(Value<'r>) -> bool,
) -> bool {
    after(field.key(), keys).is_some_and(|rest| in_value(field.value(), rest, found))
}

/// What is left of `keys` after those that spell `name`.
#[inline]
fn after<'k>(mut name: &str, mut keys: &'k [String]) -> Option<&'k [String]> {
    loop {
        let (key, rest) = keys.split_first()?;
        name = name.strip_prefix(key.as_str())?;
        if name.is_empty() {
            return Some(rest);
        }
        (name, keys) = (name.strip_prefix('.')?, rest);
    }
}

fn in_value<'r>(
    value: &'r Value<'_>,
    keys: &[String],
    found: &mut impl FnMut(Value<'r>) -> bool,
) -> bool {
    match (value, keys) {
        (Value::Null, _) => false,
        (_, []) => found(value.as_borrowed()),
        (Value::Object(object), _) => in_object(object, keys, found),
        (Value::Array(items), [key, rest @ ..]) if key.bytes().all(|b| b.is_ascii_digit()) => {
            let item = key.parse().ok().and_then(|index: usize| items.get(index));
            item.is_some_and(|item| in_value(item, rest, found))
        }
        (Value::Array(items), _) => items.iter().any(|item| in_value(item, keys, found)),
        _ => false,
    }
}

impl FromStr for Path {
    type Err = QueryError;

    fn from_str(text: &str) -> Result<Self, QueryError> {
        Self::parse(text)
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.root.name())?;
        for (index, key) in self.keys.iter().enumerate() {
            let is_first = index == 0 && self.root == Root::Bare;
            let is_taken = || {
                let is_alone = self.keys.len() == 1;
                let is_digits = key.starts_with(|c: char| c.is_ascii_digit() || c == '-');
                is_keyword(key)
                    || is_digits
                    || Root::named(key).is_some_and(|root| is_alone || root.is_object())
            };
            f.write_str(if is_first { "" } else { "." })?;
            if key.is_empty() || !key.chars().all(is_key_character) || is_first && is_taken() {
                Quoted(key).fmt(f)?;
            } else {
                f.write_str(key)?;
            }
        }
        Ok(())
    }
}

//! The kinds of value that keys of any table have.

use std::{env, marker::PhantomData, path::PathBuf, time::Duration};

use bytesize::ByteSize;
use jiff::{Span, SpanRelativeTo};
use magic_core::{Field, Level, Object, Part, Value};

use super::Item;
use crate::config::file::{Content, read_text};

/// A way to read a value. Numbers, `true` and `false` may be written as text, so that a variable can
/// hold them.
pub trait Read {
    /// What it gives.
    type Value;

    /// Reads `item`, or notes why it cannot.
    fn read(item: &Item<'_>) -> Option<Self::Value>;
}

/// A number counts as the text that it is written in, so a version 1.10 stays that.
impl Read for String {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        match item.content() {
            Content::Text(text) => Some(text.clone()),
            Content::Number(_) => Some(item.node.written.clone()),
            _ => item.misfit("text in quotes"),
        }
    }
}

/// Text, a number, `true` or `false`, as text.
#[derive(Debug)]
pub struct Scalar;

impl Read for Scalar {
    type Value = String;

    fn read(item: &Item<'_>) -> Option<String> {
        match item.content() {
            Content::Bool(truth) => Some(truth.to_string()),
            _ => item.read::<String>(),
        }
    }
}

impl Read for bool {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        if let Content::Bool(truth) = item.content() {
            return Some(*truth);
        }
        item.parse("true or false", |text| match &*text.to_lowercase() {
            "true" | "yes" | "on" | "1" => Some(true),
            "false" | "no" | "off" | "0" => Some(false),
            _ => None,
        })
    }
}

macro_rules! integers {
    ($($kind:ty),+) => {$(
        impl Read for $kind {
            type Value = Self;

            fn read(item: &Item<'_>) -> Option<Self> {
                let wanted = match Self::BITS {
                    64 => "a whole number, 0 or more".into(),
                    _ => format!("a whole number from {} to {}", Self::MIN, Self::MAX),
                };
                item.parse(&wanted, |text| text.parse().ok())
            }
        }
    )+};
}

integers!(i32, u16, u32, u64, usize);

impl Read for f64 {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        let parse = |text: &str| text.parse().ok().filter(|number: &Self| number.is_finite());
        item.parse("a number, such as 0.25", parse)
    }
}

impl Read for Duration {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        let wanted = r#"a number and one of ms, s, m, h, d or w, such as "200ms" or "1h 30m""#;
        item.parse(wanted, parse_duration)
    }
}

/// Reads a duration as a file has it, such as `200ms` or `1h 30m`.
pub fn parse_duration(text: &str) -> Option<Duration> {
    if text == "0" {
        return Some(Duration::ZERO);
    }
    let span = text.parse::<Span>().ok()?;
    span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.try_into().ok()
}

/// A number of bytes, or text such as `"10MiB"`.
#[derive(Debug)]
pub struct Size<T = usize>(PhantomData<T>);

impl<T: TryFrom<u64>> Read for Size<T> {
    type Value = T;

    fn read(item: &Item<'_>) -> Option<T> {
        let wanted = r#"a number of bytes, or a size such as "500 KB", "10MiB" or "1.5 GiB""#;
        item.parse(wanted, |text| text.parse::<ByteSize>().ok()?.as_u64().try_into().ok())
    }
}

/// It starts from the folder of the file, or from the user's home after `~`.
impl Read for PathBuf {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        let text = item.read::<String>()?;
        if text.trim().is_empty() {
            return item.refuse("it is empty; write a path");
        } else if text.starts_with('{') && text.contains('"') {
            return item.refuse("it holds JSON; write the path of a file");
        } else if text.contains("://") {
            return item.refuse("it is a URL; write the path of a file or a folder");
        } else if text.contains(char::is_control) {
            return item.refuse(
                "the path has a tab, a line break or the like, as \\t and \\n in double quotes give; \
                 put a Windows path in single quotes, as in 'C:\\temp\\new.log'",
            );
        }
        let path = Self::from(text);
        match path.strip_prefix("~") {
            Ok(rest) => env::home_dir()
                .map(|home| home.join(rest))
                .or_else(|| item.refuse("there is no home folder for `~`; write the whole path")),
            Err(_) => Some(item.reading.document.folder().unwrap_or("".as_ref()).join(path)),
        }
    }
}

/// The text of the file at a path. A PEM block stands for itself, so that a variable can hold one.
pub(in crate::config) struct FileText;

impl Read for FileText {
    type Value = String;

    fn read(item: &Item<'_>) -> Option<String> {
        let text = item.read::<String>()?;
        if text.contains("-----BEGIN") {
            return Some(text);
        }
        let path = item.read::<PathBuf>()?;
        // A key that was given in place of its path would be shown with it.
        let start = match item.reading.document.folder() {
            _ if PathBuf::from(&text).is_absolute() => String::new(),
            Some(folder) => format!(", which starts from {}", folder.display()),
            None => ", which starts from the working directory".into(),
        };
        let explain = |error| format!("cannot read the file: {error}; check the path{start}");
        item.accept(read_text(&path).map_err(explain))
    }
}

/// A list, or a single value.
impl<T: Read> Read for Vec<T> {
    type Value = Vec<T::Value>;

    fn read(item: &Item<'_>) -> Option<Self::Value> {
        // Each is read, so that no table among them is left with keys that were not asked for.
        Vec::from_iter(item.list().iter().map(T::read)).into_iter().collect()
    }
}

/// A table of the user's own keys. A dotted key is one key, with or without quotes.
#[derive(Debug)]
pub struct Pairs<T>(PhantomData<T>);

impl<T: Read> Read for Pairs<T> {
    type Value = Vec<(String, T::Value)>;

    fn read(item: &Item<'_>) -> Option<Self::Value> {
        let mut pairs = Vec::new();
        for (key, value) in item.entries() {
            if value.is_table() {
                let inner = Self::read(&value)?.into_iter();
                pairs.extend(inner.map(|(rest, value)| (format!("{key}.{rest}"), value)));
            } else {
                pairs.push((key.to_owned(), value.read::<T>()?));
            }
        }
        Some(pairs)
    }
}

impl Read for Value<'static> {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        Some(match item.content() {
            Content::Text(text) => text.clone().into(),
            Content::Number(number) => match number.parse::<i128>() {
                Ok(integer) => integer.into(),
                Err(_) => item.read::<f64>()?.into(),
            },
            Content::Bool(truth) => (*truth).into(),
            Content::List(_) => Self::Array(item.read::<Vec<Self>>()?.into_iter().collect()),
            Content::Table(_) => {
                let field = |(key, value): (&str, Item<'_>)| {
                    Some(Field::new(key.to_owned(), value.read::<Self>()?))
                };
                item.entries().into_iter().map(field).collect::<Option<Object<'_>>>()?.into()
            }
            Content::Unexpanded(problem) => return item.refuse(problem),
        })
    }
}

impl Read for Level {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        let named = item.scalar("a level, such as \"info\"")?.parse().ok();
        named.or_else(|| item.choose(&Self::ALL.map(|level| (level.as_str(), level))))
    }
}

impl Read for Part {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        item.choose(Self::NAMES)
    }
}

/// `true` is the default settings, and `false` reads as no value.
#[cfg(feature = "tokio")]
impl Read for crate::Tls {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        if !item.is_table() {
            let is_path =
                matches!(item.content(), Content::Text(text) if text.contains(['.', '/']));
            return match is_path {
                true => item.misfit("a table, such as { ca = \"ca.pem\" }"),
                false => item.read::<bool>()?.then(Self::new),
            };
        }
        Some(options!(&item.table()?, Self::new();
            ca: FileText,
            identity(certificate: FileText, key: FileText),
        ))
    }
}

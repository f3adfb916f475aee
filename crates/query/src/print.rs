//! Writing the syntax tree as a query.

use std::fmt::{self, Display, Write};

use magic_core::visible;

use crate::syntax::{Constant, Node};

impl Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // The language has no word for "true", and every record has a level.
            Self::And(parts) if parts.is_empty() => f.write_str("level exists"),
            Self::Style(style) if style.as_str().is_empty() => f.write_str("style exists"),
            Self::And(parts) => join(f, parts, " and ", |f, part| match part {
                Self::Or(_) => write!(f, "({part})"),
                _ => part.fmt(f),
            }),
            Self::Or(parts) => join(f, parts, " or ", |f, part| part.fmt(f)),
            Self::Not(inner) => match **inner {
                Self::And(_) | Self::Or(_) => write!(f, "not ({inner})"),
                _ => write!(f, "not {inner}"),
            },
            Self::Level(comparison, level) => write!(f, "level {} {level}", comparison.as_str()),
            Self::Time(comparison, time) => write!(f, "time {} \"{time}\"", comparison.as_str()),
            Self::Tag(pattern) => write!(f, "tag = {}", Quoted(pattern)),
            Self::Style(style) => write!(f, "style = {}", Quoted(style.as_str())),
            Self::Search(pattern) => Quoted(pattern.as_str()).fmt(f),
            Self::Exists(path) => write!(f, "{path} exists"),
            Self::Equals(path, constants) => match &constants[..] {
                [constant] => write!(f, "{path} = {constant}"),
                _ => {
                    write!(f, "{path} in (")?;
                    join(f, constants, ", ", |f, constant| constant.fmt(f))?;
                    f.write_char(')')
                }
            },
            Self::Compare(path, comparison, constant) => {
                write!(f, "{path} {} {constant}", comparison.as_str())
            }
            Self::Matches(path, pattern) => write!(f, "{path} ~ {}", Quoted(pattern.as_str())),
        }
    }
}

impl Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(digits) => f.write_str(digits),
            Self::Text(text) => Quoted(text).fmt(f),
        }
    }
}

fn join<T>(
    f: &mut fmt::Formatter<'_>,
    items: &[T],
    separator: &str,
    write: impl Fn(&mut fmt::Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    items.iter().enumerate().try_for_each(|(index, item)| {
        f.write_str(if index == 0 { "" } else { separator })?;
        write(f, item)
    })
}

/// A text in double quotes, which is safe to print.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for character in self.0.chars() {
            let mut buffer = [0; 4];
            let text = &*character.encode_utf8(&mut buffer);
            match character {
                '"' | '\\' | '\n' | '\r' | '\t' => character.escape_default().fmt(f)?,
                _ if visible(text) == text => f.write_str(text)?,
                _ => write!(f, "\\u{:04x}", u32::from(character))?,
            }
        }
        f.write_char('"')
    }
}

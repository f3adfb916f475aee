//! The inside of a `{...}` hole, in the grammar of `std::fmt`.

const TRAITS: [&str; 11] = ["", "?", "x?", "X?", "x", "X", "o", "b", "e", "E", "p"];

#[derive(Debug)]
pub(crate) struct Hole {
    pub(crate) value: Reference,
    /// The fill, alignment, sign, `#` and `0`.
    pub(crate) flags: String,
    pub(crate) width: Option<Count>,
    pub(crate) precision: Option<Count>,
    /// What picks the formatting trait, such as `?`.
    pub(crate) kind: String,
}

/// Which argument, field or variable is meant.
#[derive(Debug)]
pub(crate) enum Reference {
    Next,
    Index(usize),
    Name(String),
}

#[derive(Debug)]
pub(crate) enum Count {
    Literal(u16),
    Of(Reference),
}

impl Hole {
    pub(crate) fn has_spec(&self) -> bool {
        !(self.flags.is_empty() && self.kind.is_empty())
            || self.width.is_some()
            || self.precision.is_some()
    }

    /// Reads from after a hole's `{` through its `}`, and returns what follows too.
    pub(crate) fn parse(mut text: &str) -> Result<(Self, &str), String> {
        let rest = &mut text;
        let value = reference(take_while(rest, |c| is_word(c) || c == '.'))?;
        let mut hole =
            Self { value, flags: String::new(), width: None, precision: None, kind: String::new() };
        take_while(rest, char::is_whitespace);
        if eat(rest, ":") {
            hole.parse_spec(rest)?;
        }
        take_while(rest, char::is_whitespace);
        match rest.strip_prefix('}') {
            Some(after) => Ok((hole, after)),
            None if rest.contains('}') => Err("a hole takes a name or a number, not an expression; \
                                               pass that as a field or an argument, or write `{{` for a brace"
                .into()),
            None => Err("this `{` is never closed; write `{{` for a brace".into()),
        }
    }

    fn parse_spec(&mut self, rest: &mut &str) -> Result<(), String> {
        let start = *rest;
        let leading = Vec::from_iter(rest.char_indices().take(2));
        if let Some((align, _)) = leading.into_iter().rfind(|(_, c)| matches!(c, '<' | '^' | '>'))
            // In `{x:}</>` the brace ends the hole, though `std::fmt` would take it for a fill.
            && !rest.starts_with('}')
        {
            *rest = &rest[align + 1..];
        }
        _ = eat(rest, "+") || eat(rest, "-");
        eat(rest, "#");
        if !rest.starts_with("0$") {
            eat(rest, "0");
        }
        self.flags = start[..start.len() - rest.len()].to_owned();
        self.width = count(rest)?;
        if eat(rest, ".") {
            let precision =
                if eat(rest, "*") { Some(Count::Of(Reference::Next)) } else { count(rest)? };
            self.precision =
                Some(precision.ok_or("a precision must follow the `.`, as in `{:.2}`")?);
        }
        self.kind = take_while(rest, |c| is_word(c) || c == '?').to_owned();
        if TRAITS.contains(&self.kind.as_str()) {
            Ok(())
        } else {
            Err(format!(
                "`{}` is not a format; use none, `?`, `x`, `X`, `o`, `b`, `e`, `E` or `p`",
                self.kind
            ))
        }
    }
}

fn count(rest: &mut &str) -> Result<Option<Count>, String> {
    let mut ahead = *rest;
    let word = take_while(&mut ahead, is_word);
    if !word.is_empty() && eat(&mut ahead, "$") {
        *rest = ahead;
        return Ok(Some(Count::Of(reference(word)?)));
    }
    match take_while(rest, |c| c.is_ascii_digit()) {
        "" => Ok(None),
        digits => digits
            .parse()
            .map(|n| Some(Count::Literal(n)))
            .map_err(|_| format!("{digits} is above 65535")),
    }
}

fn reference(word: &str) -> Result<Reference, String> {
    if word.is_empty() {
        Ok(Reference::Next)
    } else if word.starts_with(|c: char| c.is_ascii_digit()) {
        word.parse()
            .map(Reference::Index)
            .map_err(|_| format!("`{word}` is neither a name nor a number"))
    } else {
        Ok(Reference::Name(word.to_owned()))
    }
}

pub(crate) fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn take_while<'a>(rest: &mut &'a str, accept: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.find(|c| !accept(c)).unwrap_or(rest.len()));
    *rest = after;
    taken
}

fn eat(rest: &mut &str, expected: &str) -> bool {
    rest.strip_prefix(expected).map(|after| *rest = after).is_some()
}

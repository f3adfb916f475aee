//! Checking a theme's settings, and resolving each to its look.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use magic_core::{Appearance, DefaultTheme, Style, Theme as _};

use super::{
    Compiled, CustomColor, Theme, ThemeBuilder, ThemeError, built_in::STYLES, error::place,
};

/// The most words in a name that a descriptor can reach.
const MAX_NAME_WORDS: usize = 8;
/// The most styles in a chain of one defined by the next.
const MAX_CHAIN: usize = 64;
/// The names under these are the ones that layouts ask for, so any other is a slip.
const RESERVED: [&str; 3] = ["level.", "log.", "visual."];

pub(super) fn compile(source: ThemeBuilder) -> Result<Theme, ThemeError> {
    let mut resolver = Resolver {
        source: &source,
        looks: HashMap::new(),
        resolved: HashSet::new(),
        open: Vec::new(),
    };
    for (name, color) in &source.colors {
        resolver.add_color(name, color)?;
    }
    for name in source.styles.keys() {
        check_name(&place("styles", name), name)?;
        resolver.style(name)?;
    }
    let mut tags = Vec::new();
    for (pattern, look) in &source.tags {
        tags.push((pattern.clone(), resolver.look(&pattern_place("tags", pattern)?, look)?));
    }
    let mut themes = Vec::new();
    for (pattern, theme) in &source.themes {
        pattern_place("themes", pattern)?;
        themes.push((pattern.clone(), overlay(&source, &theme.0.source).build()?));
    }
    let looks = resolver.looks;
    Ok(Theme(Arc::new(Compiled { source, looks, tags, themes })))
}

/// A theme that a tag picks sets all that a built-in theme does, and keeps the rest of the `outer` one.
fn overlay(outer: &ThemeBuilder, picked: &ThemeBuilder) -> ThemeBuilder {
    let mut both = ThemeBuilder { themes: Default::default(), ..outer.clone() };
    both.styles
        .retain(|name, _| DefaultTheme.lookup(name).is_none() && !picked.colors.contains_key(name));
    both.colors.extend(picked.colors.clone());
    both.styles.extend(picked.styles.clone());
    both.tags.extend(picked.tags.clone());
    both
}

struct Resolver<'s> {
    source: &'s ThemeBuilder,
    looks: HashMap<String, Appearance>,
    resolved: HashSet<&'s str>,
    /// The styles that are being resolved, outermost first.
    open: Vec<&'s str>,
}

impl Resolver<'_> {
    fn add_color(&mut self, name: &str, color: &CustomColor) -> Result<(), ThemeError> {
        let at = place("colors", name);
        check_name(&at, name)?;
        if color.fallbacks.len() > 2 {
            return Err(ThemeError::new(
                at,
                "there are more than two fallbacks; give one for 256 colours and one for 16",
            ));
        }
        for prefix in ["", "bg."] {
            let read = |value: &String| {
                let value = without_spaces_in_brackets(value);
                let look = built_in(&format!("bg.{value}")).filter(|_| !value.contains('.'));
                look.and_then(|_| built_in(&format!("{prefix}{value}"))).ok_or_else(|| {
                    let remedy =
                        "write #rrggbb, rgb(r,g,b), ansi(0) to ansi(255), or a name such as orange";
                    ThemeError::new(&at, format!("`{value}` is no colour; {remedy}"))
                })
            };
            let with_fallback = |look: Appearance, value| Ok(look.with_fallback(read(value)?));
            let look = color.fallbacks.iter().try_fold(read(&color.value)?, with_fallback)?;
            // A style may have the name of a colour, and then wins, but for its own definition.
            self.looks.insert(format!("{prefix}{name}"), look);
        }
        Ok(())
    }

    /// The look of `name`, if it is a style or a colour. Within its own definition, a name means what
    /// it does without that definition.
    fn style(&mut self, name: &str) -> Result<Option<Appearance>, ThemeError> {
        let source = self.source;
        let underlying = self.looks.get(name).copied();
        let is_resolved = self.resolved.contains(name);
        let definition = source.styles.get_key_value(name);
        let Some((name, looks)) =
            definition.filter(|_| !is_resolved && self.open.last() != Some(&name))
        else {
            return Ok(underlying.or_else(|| DefaultTheme.lookup(name)));
        };
        let at = name
            .strip_prefix("level.")
            .map_or_else(|| place("styles", name), |level| place("levels", level));
        if self.open.contains(&&**name) || self.open.len() == MAX_CHAIN {
            let chain = self.open.join(" → ");
            let problem = format!(
                "it is defined by way of {chain} → {name}; give one of them a look of its own"
            );
            return Err(ThemeError::new(at, problem));
        }
        self.open.push(name);
        for look in looks {
            let look = self.look(&at, look)?;
            self.looks.insert(name.clone(), look);
        }
        self.open.pop();
        self.resolved.insert(name);
        Ok(self.looks.get(name).copied())
    }

    /// Resolves a descriptor as a message's would be, but refuses a part that means nothing.
    fn look(&mut self, at: &str, descriptor: &str) -> Result<Appearance, ThemeError> {
        let descriptor = without_spaces_in_brackets(descriptor);
        let words = Vec::from_iter(descriptor.split(['.', ' ']).filter(|word| !word.is_empty()));
        let (mut look, mut rest) = (Appearance::new(), &words[..]);
        'parts: while let [first, ..] = rest {
            for count in (1..=rest.len().min(MAX_NAME_WORDS)).rev() {
                let name = rest[..count].join(".");
                if let Some(part) =
                    built_in(&name).map_or_else(|| self.style(&name), |part| Ok(Some(part)))?
                {
                    (look, rest) = (look.under(part), &rest[count..]);
                    continue 'parts;
                }
            }
            let remedy = "use a built-in such as red, bgBlue, bold or #ff5733, or define it under `colors` or `styles`";
            let word = if *first == "bg" {
                rest[..rest.len().min(2)].join(".")
            } else {
                (*first).to_owned()
            };
            return Err(ThemeError::new(
                at,
                format!("`{word}` is no colour, effect or style; {remedy}"),
            ));
        }
        Ok(look)
    }
}

fn built_in(descriptor: &str) -> Option<Appearance> {
    let style = descriptor.parse::<Style>().ok().filter(Style::is_built_in)?;
    Some(Appearance::resolve(style.as_str(), &DefaultTheme))
}

/// People write `rgb(1, 2, 3)`, which a message's descriptor may not hold.
fn without_spaces_in_brackets(text: &str) -> String {
    let mut is_inside = false;
    let is_kept = |character: &char| {
        is_inside = (is_inside || *character == '(') && *character != ')';
        !(is_inside && *character == ' ')
    };
    text.trim().chars().filter(is_kept).collect()
}

fn check_name(at: &str, name: &str) -> Result<(), ThemeError> {
    let first = name.split('.').next().unwrap_or_default();
    let reserved = RESERVED.into_iter().find(|prefix| name.starts_with(prefix));
    let problem = if name.parse::<Style>().is_err() || name.split('.').count() > MAX_NAME_WORDS {
        "a name is up to 8 words joined with dots, each a letter and then letters, digits, _ or -"
            .into()
    } else if built_in(first).is_some() || first.eq_ignore_ascii_case("bg") {
        format!("`{first}` is built in, and means the same under every theme; choose another name")
    } else if let Some(prefix) = reserved.filter(|_| DefaultTheme.lookup(name).is_none()) {
        let known = STYLES.iter().map(|(name, _)| *name).filter(|name| name.starts_with(prefix));
        return Err(ThemeError::unknown(at, "part that is drawn", name, known));
    } else {
        return Ok(());
    };
    Err(ThemeError::new(at, problem))
}

fn pattern_place(section: &str, pattern: &str) -> Result<String, ThemeError> {
    let at = place(section, pattern);
    if pattern.split('.').any(str::is_empty) {
        return Err(ThemeError::new(
            at,
            "that matches no tag; write a tag such as db.query, or a pattern such as *.slow",
        ));
    }
    Ok(at)
}

//! A theme as its author states it.

use std::collections::BTreeMap;

use magic_core::Level;

use super::{Theme, ThemeError, compile};

/// Sets up a [`Theme`]. A look is a descriptor, such as `red.bold`, which may also use the theme's own
/// colours and style names. Of two settings for one name, the later wins.
#[derive(Clone, Debug, Default)]
#[must_use = "call `build` to get the theme"]
pub struct ThemeBuilder {
    pub(super) colors: BTreeMap<String, CustomColor>,
    /// Each definition lies over the one before it, which it may name.
    pub(super) styles: BTreeMap<String, Vec<String>>,
    pub(super) tags: BTreeMap<String, String>,
    pub(super) themes: BTreeMap<String, Theme>,
}

impl ThemeBuilder {
    /// Names a colour, for use as `name` and as `bg.name` in the theme and in messages.
    #[doc(alias = "register_custom_color")]
    pub fn color(mut self, name: impl Into<String>, color: impl Into<CustomColor>) -> Self {
        let name = name.into();
        self.styles.remove(&name);
        self.colors.insert(name, color.into());
        self
    }

    /// Gives a look to a name, such as `error.critical` or `visual.header`. An empty look is plain, and
    /// one with the name itself in it, such as `error.bold`, builds on the look that the name had.
    pub fn style(mut self, name: impl Into<String>, look: impl ToString) -> Self {
        let (name, look) = (name.into(), look.to_string());
        let builds_on_earlier = look.contains(&name);
        let looks = self.styles.entry(name).or_default();
        looks.retain(|_| builds_on_earlier);
        looks.push(look);
        self
    }

    /// Gives a look to a level.
    pub fn level(self, level: Level, look: impl ToString) -> Self {
        self.style(format!("level.{level}"), look)
    }

    /// Gives a look to the tags that a [pattern](magic_core::tag_matches) matches, and to the messages
    /// of their records. A child tag keeps whatever of its parent's look it does not set itself.
    pub fn tag(mut self, pattern: impl Into<String>, look: impl ToString) -> Self {
        self.tags.insert(pattern.into(), look.to_string());
        self
    }

    /// Lays a whole theme over this one, for the records with a tag that `pattern` matches.
    #[doc(alias = "theme_by_tag")]
    pub fn theme_for_tag(mut self, pattern: impl Into<String>, theme: Theme) -> Self {
        self.themes.insert(pattern.into(), theme);
        self
    }

    /// Checks the theme and makes it.
    ///
    /// # Errors
    ///
    /// Fails, with the place and the remedy, for a name or a colour that is not one, a look with an
    /// unknown part, and styles that are defined by each other.
    pub fn build(self) -> Result<Theme, ThemeError> {
        compile::compile(self)
    }
}

/// A colour of your own, and what a terminal that cannot show it gets instead.
#[derive(Clone, Debug)]
#[must_use]
pub struct CustomColor {
    pub(super) value: String,
    pub(super) fallbacks: Vec<String>,
}

impl CustomColor {
    /// A colour as a descriptor spells it: `#ff5733`, `rgb(255,87,51)`, `ansi(202)` or `orange`.
    pub fn new(value: impl Into<String>) -> Self {
        Self { value: value.into(), fallbacks: Vec::new() }
    }

    /// A colour by its red, green and blue.
    pub fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self::new(format!("rgb({red},{green},{blue})"))
    }

    /// A colour from the 256-colour palette.
    pub fn ansi(index: u8) -> Self {
        Self::new(format!("ansi({index})"))
    }

    /// The colour for a terminal that cannot show this one, in place of the nearest that it has. A
    /// second fallback is for one that cannot show the first.
    pub fn fallback(mut self, value: impl Into<String>) -> Self {
        self.fallbacks.push(value.into());
        self
    }
}

impl<T: Into<String>> From<T> for CustomColor {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

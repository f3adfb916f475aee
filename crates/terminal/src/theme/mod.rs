//! Themes: what style names and tags look like.

mod builder;
mod built_in;
mod compile;
mod error;
mod file;
mod live;

use std::{collections::HashMap, fmt, sync::Arc};

pub use builder::{CustomColor, ThemeBuilder};
pub use error::ThemeError;
pub use live::LiveTheme;
use magic_core::{Appearance, tag_matches};

/// The looks of levels, visuals, style names and tags. It is cheap to clone.
///
/// ```
/// use magic_terminal::{CustomColor, Theme};
///
/// let theme = Theme::named("ocean")?
///     .extend()
///     .color("brand", CustomColor::new("#ff5733").fallback("red"))
///     .style("error.critical", "brand.bold.underline")
///     .tag("db", "yellow")
///     .tag("*.slow", "bold")
///     .theme_for_tag("acme", Theme::named("neon")?)
///     .build()?;
/// # Ok::<(), magic_terminal::ThemeError>(())
/// ```
#[derive(Clone, Default)]
pub struct Theme(Arc<Compiled>);

#[derive(Default)]
struct Compiled {
    source: ThemeBuilder,
    looks: HashMap<String, Appearance>,
    tags: Vec<(String, Appearance)>,
    themes: Vec<(String, Theme)>,
}

impl Theme {
    /// The names of the built-in themes.
    pub fn names() -> impl Iterator<Item = &'static str> {
        built_in::names()
    }

    /// A built-in theme: `default`, `ocean`, `forest`, `sunset`, `minimal`, `cyberpunk`, `dark` or `neon`.
    ///
    /// # Errors
    ///
    /// Fails for any other name, and lists these.
    pub fn named(name: &str) -> Result<Self, ThemeError> {
        built_in::named("", name)?.build()
    }

    /// Starts a theme that lies over the default one.
    pub fn builder() -> ThemeBuilder {
        ThemeBuilder::default()
    }

    /// Starts a theme that lies over this one. A colour that it replaces changes wherever it is used.
    pub fn extend(&self) -> ThemeBuilder {
        self.0.source.clone()
    }
}

impl magic_core::Theme for Theme {
    fn lookup(&self, name: &str) -> Option<Appearance> {
        self.0.looks.get(name).copied()
    }

    fn tag(&self, tag: &str) -> Option<Appearance> {
        cascade(&self.0.tags, tag).copied().reduce(Appearance::under)
    }

    fn for_tag(&self, tag: &str) -> Option<Arc<dyn magic_core::Theme>> {
        Some(Arc::new(cascade(&self.0.themes, tag).next_back()?.clone()))
    }

    fn is_fixed(&self) -> bool {
        true
    }
}

/// The rules that match `tag`, from the most general to the most specific. A rule that matches a parent
/// comes before one that needs its child. Then a wildcard comes before a name, and a shorter pattern
/// before a longer.
fn cascade<'r, T>(rules: &'r [(String, T)], tag: &str) -> impl DoubleEndedIterator<Item = &'r T> {
    let mut matching =
        Vec::from_iter(rules.iter().filter(|(pattern, _)| tag_matches(pattern, tag)));
    if matching.len() > 1 {
        let parents = Vec::from_iter(tag.match_indices('.').map(|(end, _)| &tag[..end]));
        matching.sort_by_cached_key(|(pattern, _)| {
            let depth = parents.partition_point(|parent| !tag_matches(pattern, parent));
            (depth, !pattern.contains('*'), pattern.len())
        });
    }
    matching.into_iter().map(|(_, value)| value)
}

impl fmt::Debug for Theme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Theme").field(&self.0.source).finish()
    }
}

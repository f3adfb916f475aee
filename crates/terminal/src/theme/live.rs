//! A theme that changes while the program runs.

use std::sync::Arc;

use arc_swap::ArcSwap;
use magic_core::Appearance;

use super::Theme;

/// A theme that can be replaced. Give a clone to each console, and keep one to [`set`](Self::set).
///
/// ```
/// use magic_terminal::{LiveTheme, Theme};
///
/// let theme = LiveTheme::new(Theme::named("forest")?);
/// let console = magic_transport_console::ConsoleTransport::stderr().theme(theme.clone());
/// theme.set(Theme::named("sunset")?);
/// # Ok::<(), magic_terminal::ThemeError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct LiveTheme(Arc<ArcSwap<Theme>>);

impl LiveTheme {
    /// A theme that starts as `theme`.
    pub fn new(theme: Theme) -> Self {
        Self(Arc::new(ArcSwap::from_pointee(theme)))
    }

    /// Replaces the theme for every clone, from the next line or progress bar on.
    #[doc(alias = "set_theme")]
    pub fn set(&self, theme: Theme) {
        self.0.store(Arc::new(theme));
    }

    /// The present theme.
    pub fn get(&self) -> Theme {
        Theme::clone(&self.0.load())
    }
}

impl magic_core::Theme for LiveTheme {
    fn lookup(&self, name: &str) -> Option<Appearance> {
        self.0.load().lookup(name)
    }

    fn tag(&self, tag: &str) -> Option<Appearance> {
        self.0.load().tag(tag)
    }

    fn for_tag(&self, tag: &str) -> Option<Arc<dyn magic_core::Theme>> {
        self.0.load().for_tag(tag)
    }
}

//! Looking up what style names mean.

use super::{
    Appearance,
    descriptor::{Part, split_part},
};

use crate::{Level, Record};

/// The most dot-separated words in one theme name. It keeps resolving linear in the descriptor.
const MAX_NAME_WORDS: usize = 8;

/// Gives a look to the names that are not built in, such as `error.critical`.
///
/// A name that a theme leaves out gets its look from [`DefaultTheme`], or else none. A closure is a
/// theme:
///
/// ```
/// use magic_core::{Appearance, Color, Effect};
///
/// let brand = Appearance::new().with_foreground(Color::Rgb(255, 87, 51));
/// let theme = |name: &str| (name == "custom.brand").then_some(brand);
/// assert_eq!(Appearance::resolve("custom.brand.bold", &theme), brand.with_effect(Effect::Bold));
/// ```
pub trait Theme: Send + Sync {
    /// The look of `name`, which may hold dots.
    fn lookup(&self, name: &str) -> Option<Appearance>;

    /// The look of a record's tag, in place of `log.tag`. It also lies under the record's message.
    fn tag(&self, _tag: &str) -> Option<Appearance> {
        None
    }

    /// Another theme to show a record with, chosen by one of its tags.
    fn for_tag(&self, _tag: &str) -> Option<std::sync::Arc<dyn Theme>> {
        None
    }

    /// Whether its looks never change, so that they may be remembered.
    #[doc(hidden)]
    fn is_fixed(&self) -> bool {
        false
    }
}

impl Record<'_> {
    /// Lends the theme that one of the record's tags picks from `theme`, or else `theme` itself.
    pub fn with_theme<R>(&self, theme: &dyn Theme, show: impl FnOnce(&dyn Theme) -> R) -> R {
        show(self.tags().iter().find_map(|tag| theme.for_tag(tag)).as_deref().unwrap_or(theme))
    }

    /// The look that the record's tags lay under its message. A later tag's lies over an earlier one's.
    pub fn tags_appearance(&self, theme: &dyn Theme) -> Appearance {
        self.tags()
            .iter()
            .filter_map(|tag| theme.tag(tag))
            .fold(Appearance::new(), Appearance::under)
    }
}

impl<F: Fn(&str) -> Option<Appearance> + Send + Sync> Theme for F {
    fn lookup(&self, name: &str) -> Option<Appearance> {
        self(name)
    }
}

/// The theme under all others. Its colours are mid-tones, which read on a dark background and on a
/// light one; a terminal's own blue and yellow often read on only one.
///
/// It has names for messages, such as `success`, `warning`, `error` and `muted`, for the parts of a
/// console line, such as `level.warn` and `log.time`, and for visuals, such as `visual.border`. The
/// manual's page on themes lists them.
#[derive(Clone, Copy, Debug, Default)]
pub struct DefaultTheme;

impl Theme for DefaultTheme {
    fn lookup(&self, name: &str) -> Option<Appearance> {
        use super::{Color::Palette, Effect::*};
        let plain = Appearance::new();
        let [red, green, amber, blue, violet, teal, gray, white] =
            [196, 28, 136, 32, 98, 30, 243, 231].map(|index| plain.with_foreground(Palette(index)));
        Some(match name {
            "success" | "level.info" | "visual.added" => green,
            "info" | "level.debug" | "visual.progress" => blue,
            "warning" => amber,
            "error" | "log.error" | "visual.removed" => red,
            "error.critical" => red.with_effect(Bold).with_effect(Underline),
            "highlight" | "visual.title" => plain.with_effect(Bold),
            "code" | "visual.hunk" => teal,
            "visual.header" | "visual.column" => blue.with_effect(Bold),
            "visual.separator" | "visual.border" | "visual.track" => gray,
            "log.page" => plain,
            "link" => blue.with_effect(Underline),
            "level.warn" => amber.with_effect(Bold),
            "level.error" => red.with_effect(Bold),
            "level.fatal" => white.with_background(Palette(160)).with_effect(Bold),
            "log.tag" => violet,
            "log.key" => gray.with_effect(Italic),
            "muted" | "level.trace" | "log.time" | "log.service" | "log.value" | "log.gutter" => {
                gray
            }
            _ => return None,
        })
    }

    fn is_fixed(&self) -> bool {
        true
    }
}

impl Appearance {
    /// The look of `level` under `theme`, which is that of the name `level.warn` or its kin.
    pub fn of_level(level: Level, theme: &dyn Theme) -> Self {
        let names = [
            "level.trace",
            "level.debug",
            "level.info",
            "level.warn",
            "level.error",
            "level.fatal",
        ];
        Self::resolve(names[level as usize], theme)
    }

    /// The look of a record's `tag` under `theme`.
    pub fn of_tag(tag: &str, theme: &dyn Theme) -> Self {
        let usual = if tag == "success" { "success" } else { "log.tag" };
        theme.tag(tag).unwrap_or_else(|| Self::resolve(usual, theme))
    }

    /// The look of a descriptor under `theme`.
    ///
    /// Parts apply from left to right. Where a part is not built in, the longest name that starts
    /// there and that the theme knows applies; a part that starts no such name is skipped.
    pub fn resolve(mut descriptor: &str, theme: &dyn Theme) -> Self {
        let mut appearance = Self::new();
        while !descriptor.is_empty() {
            let (part, rest) = match split_part(descriptor) {
                (Part::BuiltIn(part), rest) => (part, rest),
                (Part::Other(_), rest) => longest_name(descriptor, theme)
                    .or_else(|| longest_name(descriptor, &DefaultTheme))
                    .unwrap_or((Self::new(), rest)),
            };
            (appearance, descriptor) = (appearance.under(part), rest);
        }
        appearance
    }
}

/// The look of the longest name at the start of `descriptor`, and what follows that name.
fn longest_name<'a>(descriptor: &'a str, theme: &dyn Theme) -> Option<(Appearance, &'a str)> {
    let too_far = descriptor.match_indices('.').nth(MAX_NAME_WORDS - 1);
    let mut name = too_far.map_or(descriptor, |(end, _)| &descriptor[..end]);
    loop {
        if let Some(appearance) = theme.lookup(name) {
            return Some((appearance, descriptor.get(name.len() + 1..).unwrap_or_default()));
        }
        name = name.rsplit_once('.')?.0;
    }
}

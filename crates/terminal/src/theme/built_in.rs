//! The built-in themes. Each but the default and the minimal one is a palette under the same styles.

use magic_core::{Appearance, Color, ColorDepth, DefaultTheme};

use super::{CustomColor, ThemeBuilder, ThemeError};

/// The names of a palette's colours.
const ROLES: [&str; 8] =
    ["primary", "secondary", "accent", "good", "caution", "danger", "quiet", "paper"];

/// Each palette has the colours of [`ROLES`], each with its stand-in among a terminal's basic 16.
/// `ocean`, `forest` and `sunset` are mid-tones for any background; the others want a dark one.
const PALETTES: [(&str, [&str; 8]); 6] = [
    (
        "ocean",
        [
            "#1f8ad6 blue",
            "#109a9a cyan",
            "#6f7fe8 brightBlue",
            "#14a07c green",
            "#c4851a yellow",
            "#e5566a red",
            "#6f8ba1 gray",
            "#0b1d2b black",
        ],
    ),
    (
        "forest",
        [
            "#4a9a45 green",
            "#8a942a brightGreen",
            "#b57a45 yellow",
            "#2f9e68 green",
            "#c28617 yellow",
            "#d9573b red",
            "#7f8c72 gray",
            "#141c13 black",
        ],
    ),
    (
        "sunset",
        [
            "#e56f2c brightRed",
            "#d9589a magenta",
            "#a070d8 brightMagenta",
            "#7d9a32 green",
            "#c48712 yellow",
            "#ee4455 red",
            "#a0808c gray",
            "#22141f black",
        ],
    ),
    (
        "cyberpunk",
        [
            "#ff3ea5 brightMagenta",
            "#22e4f0 brightCyan",
            "#f5e642 brightYellow",
            "#22f0b5 brightCyan",
            "#ff9f1c yellow",
            "#ff4a5e brightRed",
            "#8b7cc0 gray",
            "#120a24 black",
        ],
    ),
    (
        "dark",
        [
            "#82a8dc blue",
            "#7cbcb8 cyan",
            "#b39ad6 magenta",
            "#94bd84 green",
            "#dcb878 yellow",
            "#e08088 red",
            "#808898 gray",
            "#16181d black",
        ],
    ),
    (
        "neon",
        [
            "#3dd6ff brightCyan",
            "#ff6bf5 brightMagenta",
            "#b98cff brightBlue",
            "#52ff3d brightGreen",
            "#f7ff2e brightYellow",
            "#ff4d6d brightRed",
            "#8a8aa3 gray",
            "#07070c black",
        ],
    ),
];

/// Every name that the default theme has, with its look in a palette and in the minimal theme.
pub(super) const STYLES: [(&str, [&str; 2]); 33] = [
    ("success", ["good", ""]),
    ("info", ["primary", ""]),
    ("warning", ["caution", "bold"]),
    ("error", ["danger", "bold"]),
    ("error.critical", ["danger.bold.underline", "bold.underline"]),
    ("highlight", ["accent.bold", "bold"]),
    ("muted", ["quiet", "dim"]),
    ("code", ["secondary", "italic"]),
    ("link", ["primary.underline", "underline"]),
    ("level.trace", ["quiet.italic", "dim"]),
    ("level.debug", ["quiet", "dim"]),
    ("level.info", ["good", ""]),
    ("level.warn", ["caution.bold", "bold"]),
    ("level.error", ["danger.bold", "bold.underline"]),
    ("level.fatal", ["paper.bg.danger.bold", "bold.reverse"]),
    ("log.time", ["quiet", "dim"]),
    ("log.service", ["quiet", "dim"]),
    ("log.tag", ["accent", "dim"]),
    ("log.key", ["secondary", "dim.italic"]),
    ("log.value", ["quiet", "dim"]),
    ("log.error", ["danger", "bold"]),
    ("log.gutter", ["quiet", "dim"]),
    ("log.page", ["#dde1e8.bg.paper", ""]),
    ("visual.header", ["primary.bold", "bold"]),
    ("visual.separator", ["quiet", "dim"]),
    ("visual.border", ["quiet", "dim"]),
    ("visual.title", ["accent.bold", "bold"]),
    ("visual.column", ["primary.bold", "bold"]),
    ("visual.progress", ["primary", "bold"]),
    ("visual.track", ["quiet", "dim"]),
    ("visual.added", ["good", "bold"]),
    ("visual.removed", ["danger", "dim"]),
    ("visual.hunk", ["secondary", "dim"]),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    ["default", "minimal"].into_iter().chain(PALETTES.map(|(name, _)| name))
}

/// The theme of that name, which was asked for `at` some place.
pub(super) fn named(at: &str, name: &str) -> Result<ThemeBuilder, ThemeError> {
    find(name).ok_or_else(|| ThemeError::unknown(at, "built-in theme", name, names()))
}

fn find(name: &str) -> Option<ThemeBuilder> {
    let styled = |column: usize| {
        STYLES
            .iter()
            .fold(ThemeBuilder::default(), |theme, (name, looks)| theme.style(*name, looks[column]))
    };
    match &*name.trim().to_ascii_lowercase() {
        "default" => Some(ThemeBuilder::default()),
        "minimal" => Some(styled(1)),
        name => {
            let (_, palette) = PALETTES.iter().find(|palette| palette.0 == name)?;
            let add = |theme: ThemeBuilder, (role, entry)| Some(theme.color(role, color(entry)?));
            ROLES.into_iter().zip(*palette).try_fold(styled(0), add)
        }
    }
}

/// With 256 colours the nearest is close enough. With 16 it is often grey.
fn color(entry: &str) -> Option<CustomColor> {
    let (exact, basic) = entry.split_once(' ')?;
    let nearest =
        Appearance::resolve(exact, &DefaultTheme).foreground()?.nearest(ColorDepth::Ansi256);
    let Color::Palette(index) = nearest else { return None };
    Some(CustomColor::new(exact).fallback(format!("ansi({index})")).fallback(basic))
}

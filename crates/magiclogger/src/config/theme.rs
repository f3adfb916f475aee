//! A theme by name, from a file, or written out in a table.

use super::read::{Item, Read, Table};

#[cfg(feature = "terminal")]
pub(super) type Theme = magic_terminal::Theme;
#[cfg(not(feature = "terminal"))]
pub(super) type Theme = magic_core::DefaultTheme;

/// Checks the theme at the top of the file, even if nothing uses it.
pub(super) fn check(top: &Table<'_>) {
    top.get::<Theme>("theme");
}

/// Gives `target` the table's theme, or else the one at the top of the file.
pub(super) fn apply<T>(table: &Table<'_>, target: T, set: impl FnMut(T, Theme) -> T) -> T {
    let item = table.item("theme").or_else(|| table.top().item("theme"));
    item.and_then(|item| item.read::<Theme>()).into_iter().fold(target, set)
}

#[cfg(not(feature = "terminal"))]
impl Read for Theme {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        let problem = super::read::not_compiled("theme", "terminal");
        if item.is("default") { Some(Self {}) } else { item.refuse(problem) }
    }
}

#[cfg(feature = "terminal")]
impl Read for Theme {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        if item.is_table() {
            return written_out(&item.table()?);
        }
        let wanted = "the name of a theme, the path of its file, or a table";
        if item.scalar(wanted)?.contains(['.', '/', '\\']) {
            return item.accept(Self::from_file(item.read::<std::path::PathBuf>()?));
        }
        item.accept(Self::named(item.choose(&Vec::from_iter(Self::names().map(|n| (n, n))))?))
    }
}

#[cfg(feature = "terminal")]
fn written_out(table: &Table<'_>) -> Option<Theme> {
    let sections =
        ["colors", "levels", "styles", "tags", "themes"].map(|key| (key, table.item(key)));
    if let Some(base) = table.item("extends") {
        base.position_among(&Vec::from_iter(Theme::names()))?;
    }
    let json = table.whole().read::<magic_core::Value<'static>>()?.to_string();
    let message = match Theme::from_json(&json) {
        Ok(theme) => return Some(theme),
        Err(error) => error.to_string(),
    };
    // The error names its place within the theme, which tells the line.
    for (section, entries) in sections {
        for (key, entry) in entries.iter().flat_map(Item::entries) {
            let place = format!(": at {}: ", super::file::place_of(section, key));
            if let Some((_, problem)) = message.split_once(&place) {
                return entry.refuse(problem);
            }
        }
    }
    table.whole().refuse(message)
}

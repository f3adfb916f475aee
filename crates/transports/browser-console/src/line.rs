//! A record's line, as a format with a `%c` before each piece, and the CSS of each.

use js_sys::Array;
use magic_core::{Appearance, Color, Effect, Record, Theme, css, visible};

pub(crate) fn arguments(record: &Record<'_>, theme: &dyn Theme) -> Array {
    let (mut format, arguments) = (String::new(), Array::new());
    arguments.push(&"".into());
    let mut add = |text: &str, look: Appearance| {
        // A `%s` would not do, since consoles look for formats again in what it brings.
        format.extend(["%c", &text.replace('%', "%%")]);
        arguments.push(&for_console(look).into());
    };
    let plain = Appearance::new();
    add(record.level().label(), Appearance::of_level(record.level(), theme));
    add(" ", plain);
    for tag in record.tags().iter().filter(|tag| !tag.starts_with("magic.")) {
        add(&["[", &visible(tag), "]"].concat(), Appearance::of_tag(tag, theme));
        add(" ", plain);
    }
    let (message, base) = (record.message().visible(&['\n']), record.tags_appearance(theme));
    message
        .segments(theme)
        .for_each(|segment| add(segment.text(), base.under(segment.appearance())));
    // A console makes a link of a URL that stands in one piece.
    if let Some(url) = record.link().filter(|url| !message.text().contains(url)) {
        add(&[" ", url].concat(), plain);
    }
    arguments.set(0, format.into());
    arguments
}

/// A console takes neither `opacity` nor `visibility`.
fn for_console(look: Appearance) -> String {
    let is_faint = look.has(Effect::Dim) && look.foreground().is_none();
    let declarations = css(if is_faint { look.with_foreground(Color::Palette(8)) } else { look });
    if look.has(Effect::Hidden) { declarations + ";color:transparent" } else { declarations }
}

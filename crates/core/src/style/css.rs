//! A look as CSS.

use super::{Appearance, Color, Effect};

/// A terminal's 16 basic colours, as tones that read on a light page and on a dark one.
const BASIC: [&str; 16] = [
    "#3b3f46", "#dc4545", "#2c9a4b", "#b8860b", "#3b7ddd", "#b858c8", "#1a9aa8", "#aab0b8",
    "#7d848e", "#f25c5c", "#36b35a", "#cf9d12", "#5596f2", "#cf6fdf", "#22b1c1", "#f4f6f8",
];

/// The declarations of a look. Nothing but numbers and constants goes into them.
pub fn css(look: Appearance) -> String {
    let [mut text, mut behind] = [look.foreground(), look.background()].map(|color| color.map(hex));
    // White is dimmed so that it shows on a light page, which on a colour of its own it need not be.
    if behind.is_some() && look.foreground() == Some(Color::Palette(7)) {
        text = Some(hex(Color::Palette(15)));
    }
    if look.has(Effect::Reverse) {
        (text, behind) =
            (behind.or_else(|| Some("Canvas".into())), text.or_else(|| Some("CanvasText".into())));
    }
    let lines = match [Effect::Underline, Effect::Strikethrough].map(|effect| look.has(effect)) {
        [true, true] => Some("underline line-through"),
        [true, false] => Some("underline"),
        [false, true] => Some("line-through"),
        [false, false] => None,
    };
    let declarations = [
        ("color", text.as_deref()),
        ("background-color", behind.as_deref()),
        ("font-weight", look.has(Effect::Bold).then_some("bold")),
        ("font-style", look.has(Effect::Italic).then_some("italic")),
        ("opacity", look.has(Effect::Dim).then_some(".65")),
        ("visibility", look.has(Effect::Hidden).then_some("hidden")),
        ("text-decoration", lines),
    ];
    let stated =
        declarations.into_iter().filter_map(|(property, value)| Some([property, value?].join(":")));
    Vec::from_iter(stated).join(";")
}

fn hex(color: Color) -> String {
    match (color, color.to_rgb()) {
        (Color::Palette(index @ ..16), _) => BASIC[usize::from(index)].into(),
        (_, (red, green, blue)) => format!("#{red:02x}{green:02x}{blue:02x}"),
    }
}

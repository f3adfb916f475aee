//! How a piece of text looks once its style names are resolved.

use anstyle_lossy::palette::VGA;

/// Colours and effects. The default is the look of unstyled text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Appearance {
    foreground: Option<Ink>,
    background: Option<Ink>,
    effects: u8,
}

impl Appearance {
    /// The look of unstyled text.
    pub const fn new() -> Self {
        Self { foreground: None, background: None, effects: 0 }
    }

    /// The colour of the text.
    pub const fn foreground(self) -> Option<Color> {
        Ink::color(self.foreground)
    }

    /// The colour behind the text.
    pub const fn background(self) -> Option<Color> {
        Ink::color(self.background)
    }

    /// Whether the text has `effect`.
    pub const fn has(self, effect: Effect) -> bool {
        self.effects & effect.bit() != 0
    }

    /// Sets the colour of the text.
    #[must_use]
    pub const fn with_foreground(self, color: Color) -> Self {
        Self { foreground: Some(Ink::new(color)), ..self }
    }

    /// Sets the colour behind the text.
    #[must_use]
    pub const fn with_background(self, color: Color) -> Self {
        Self { background: Some(Ink::new(color)), ..self }
    }

    /// Names the colours for a terminal that cannot show this look's own. Each colour takes two
    /// fallbacks, which are tried in order; if neither can be shown, the nearest to the last is.
    ///
    /// ```
    /// use magic_core::{Appearance, Color, ColorDepth};
    ///
    /// let [brand, red] = [Color::Rgb(255, 87, 51), Color::Palette(1)].map(|c| Appearance::new().with_foreground(c));
    /// let mut out = Vec::new();
    /// brand.with_fallback(red).write_ansi("Acme", ColorDepth::Ansi256, &mut out);
    /// assert_eq!(out, b"\x1b[31mAcme\x1b[0m");
    /// ```
    #[must_use]
    pub fn with_fallback(self, fallback: Self) -> Self {
        let with = |ink: Option<Ink>, color| ink.map(|ink| ink.with_fallback(color));
        self.with_inks([
            with(self.foreground, fallback.foreground()),
            with(self.background, fallback.background()),
        ])
    }

    /// Adds an effect.
    #[must_use]
    pub const fn with_effect(self, effect: Effect) -> Self {
        Self { effects: self.effects | effect.bit(), ..self }
    }

    /// Lays `top` over this look: its colours win, and the effects add up.
    #[must_use]
    pub fn under(self, top: Self) -> Self {
        Self {
            foreground: top.foreground.or(self.foreground),
            background: top.background.or(self.background),
            effects: self.effects | top.effects,
        }
    }

    pub(super) fn effects(self) -> impl Iterator<Item = Effect> {
        Effect::ALL.into_iter().filter(move |effect| self.has(*effect))
    }

    pub(super) fn without(self, effect: Effect) -> Self {
        Self { effects: self.effects & !effect.bit(), ..self }
    }

    pub(super) fn with_colors(self, foreground: Option<Color>, background: Option<Color>) -> Self {
        self.with_inks([foreground, background].map(|color| color.map(Ink::new)))
    }

    /// The foreground and the background.
    pub(super) fn inks(self) -> [Option<Ink>; 2] {
        [self.foreground, self.background]
    }

    pub(super) fn with_inks(self, [foreground, background]: [Option<Ink>; 2]) -> Self {
        Self { foreground, background, ..self }
    }
}

/// A colour, and the palette colours that its author would have in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ink {
    color: Color,
    fallbacks: [Option<u8>; 2],
}

impl Ink {
    const fn new(color: Color) -> Self {
        Self { color, fallbacks: [None; 2] }
    }

    const fn color(ink: Option<Self>) -> Option<Color> {
        if let Some(ink) = ink { Some(ink.color) } else { None }
    }

    fn with_fallback(mut self, color: Option<Color>) -> Self {
        if let Some(Color::Palette(index)) = color.map(|color| color.nearest(ColorDepth::Ansi256)) {
            self.fallbacks[usize::from(self.fallbacks[0].is_some())] = Some(index);
        }
        self
    }

    /// The colour to use on a terminal of `depth`.
    pub(super) fn at(self, depth: ColorDepth) -> Color {
        let choose = |chosen: Color, fallback| {
            if chosen.nearest(depth) == chosen { chosen } else { Color::Palette(fallback) }
        };
        self.fallbacks.into_iter().flatten().fold(self.color, choose).nearest(depth)
    }
}

/// A colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Color {
    /// One of a terminal's 256 colours. The first 16 are the ones that its user chooses.
    Palette(u8),
    /// Red, green and blue.
    Rgb(u8, u8, u8),
}

impl Color {
    /// The red, green and blue, with the VGA palette's for the first 16 colours.
    pub fn to_rgb(self) -> (u8, u8, u8) {
        let rgb = anstyle_lossy::color_to_rgb(self.to_anstyle(), VGA);
        (rgb.0, rgb.1, rgb.2)
    }

    /// The nearest colour that a terminal of `depth` can show.
    #[must_use]
    pub fn nearest(self, depth: ColorDepth) -> Self {
        let color = self.to_anstyle();
        match depth {
            ColorDepth::Ansi16 => {
                let basic = anstyle_lossy::color_to_ansi(color, VGA);
                Self::Palette(anstyle::Ansi256Color::from_ansi(basic).0)
            }
            ColorDepth::Ansi256 => Self::Palette(anstyle_lossy::color_to_xterm(color).0),
            ColorDepth::None | ColorDepth::TrueColor => self,
        }
    }

    fn to_anstyle(self) -> anstyle::Color {
        match self {
            Self::Palette(index) => anstyle::Ansi256Color(index).into(),
            Self::Rgb(red, green, blue) => anstyle::RgbColor(red, green, blue).into(),
        }
    }
}

/// How many colours a terminal can show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ColorDepth {
    /// No escape sequences at all.
    None,
    /// The 16 basic colours.
    Ansi16,
    /// The 256-colour palette.
    Ansi256,
    /// 24-bit colour.
    TrueColor,
}

/// A way to draw text, other than its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effect {
    /// Heavier.
    Bold,
    /// Fainter.
    Dim,
    /// Slanted.
    Italic,
    /// With a line under it.
    Underline,
    /// Blinking.
    Blink,
    /// With the two colours swapped.
    Reverse,
    /// Not drawn, though it takes up its place.
    Hidden,
    /// With a line through it.
    Strikethrough,
}

impl Effect {
    pub(super) const ALL: [Self; 8] = [
        Self::Bold,
        Self::Dim,
        Self::Italic,
        Self::Underline,
        Self::Blink,
        Self::Reverse,
        Self::Hidden,
        Self::Strikethrough,
    ];

    const fn bit(self) -> u8 {
        1 << self as u8
    }

    pub(super) const fn name(self) -> &'static str {
        ["bold", "dim", "italic", "underline", "blink", "reverse", "hidden", "strikethrough"]
            [self as usize]
    }

    /// The ANSI parameter that switches the effect on.
    pub(super) const fn code(self) -> u8 {
        [1, 2, 3, 4, 5, 7, 8, 9][self as usize]
    }
}

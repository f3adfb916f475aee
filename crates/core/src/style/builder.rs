//! The chainable style builder.

use std::{error::Error, fmt, str::FromStr};

use super::{StyleRange, Styled, StyledText, descriptor};

/// A valid descriptor, built by chaining or parsed from text.
///
/// ```
/// use magic_core::Style;
///
/// let alarm = Style::new().red().bold();
/// let brand: Style = "custom.brandColor".parse()?;
/// let line = alarm.paint("ERROR:") + " cannot reach " + brand.underline().paint("Acme");
/// assert_eq!(
///     line.to_markup(),
///     "<red.bold>ERROR:</> cannot reach <custom.brandColor.underline>Acme</>",
/// );
/// # Ok::<(), magic_core::ParseStyleError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[must_use = "a style does nothing until it paints a text"]
pub struct Style(String);

macro_rules! named_parts {
    ($($method:ident $name:literal),+ $(,)?) => {$(
        #[doc = concat!("Adds `", $name, "`.")]
        pub fn $method(self) -> Self {
            self.with($name)
        }
    )+};
}

impl Style {
    /// A style that changes nothing.
    pub const fn new() -> Self {
        Self(String::new())
    }

    /// The descriptor.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Lays the style on the whole of `text`, under any styles that it has. A string is taken as
    /// text, never as markup.
    #[must_use]
    pub fn paint<'t>(&self, text: impl Into<Styled<'t>>) -> StyledText {
        let mut styled = text.into().into_owned();
        let whole = StyleRange::new(0..styled.text().len(), self.0.clone());
        styled.set_ranges([whole].into_iter().chain(styled.ranges().iter().cloned()).collect());
        styled
    }

    /// Adds every part of `other`.
    pub fn and(self, other: &Self) -> Self {
        if other.0.is_empty() { self } else { self.with(&other.0) }
    }

    /// Adds a text colour by its red, green and blue.
    pub fn rgb(self, red: u8, green: u8, blue: u8) -> Self {
        self.with(&format!("#{red:02x}{green:02x}{blue:02x}"))
    }

    /// Adds a background colour by its red, green and blue.
    pub fn bg_rgb(self, red: u8, green: u8, blue: u8) -> Self {
        self.with("bg").rgb(red, green, blue)
    }

    /// Adds a text colour from the 256-colour palette.
    pub fn ansi(self, index: u8) -> Self {
        self.with(&format!("ansi({index})"))
    }

    /// Adds a background colour from the 256-colour palette.
    pub fn bg_ansi(self, index: u8) -> Self {
        self.with("bg").ansi(index)
    }

    named_parts! {
        bold "bold", dim "dim", italic "italic", underline "underline", blink "blink",
        reverse "reverse", hidden "hidden", strikethrough "strikethrough",

        black "black", red "red", green "green", yellow "yellow", blue "blue", magenta "magenta",
        cyan "cyan", white "white", gray "gray", orange "orange", purple "purple", teal "teal",
        pink "pink", brown "brown", indigo "indigo", lime "lime",

        bright_black "brightBlack", bright_red "brightRed", bright_green "brightGreen",
        bright_yellow "brightYellow", bright_blue "brightBlue", bright_magenta "brightMagenta",
        bright_cyan "brightCyan", bright_white "brightWhite", bright_gray "brightGray",
        bright_orange "brightOrange", bright_purple "brightPurple", bright_teal "brightTeal",
        bright_pink "brightPink", bright_brown "brightBrown", bright_indigo "brightIndigo",
        bright_lime "brightLime",

        bg_black "bgBlack", bg_red "bgRed", bg_green "bgGreen", bg_yellow "bgYellow",
        bg_blue "bgBlue", bg_magenta "bgMagenta", bg_cyan "bgCyan", bg_white "bgWhite",
        bg_gray "bgGray", bg_orange "bgOrange", bg_purple "bgPurple", bg_teal "bgTeal",
        bg_pink "bgPink", bg_brown "bgBrown", bg_indigo "bgIndigo", bg_lime "bgLime",

        bg_bright_black "bgBrightBlack", bg_bright_red "bgBrightRed",
        bg_bright_green "bgBrightGreen", bg_bright_yellow "bgBrightYellow",
        bg_bright_blue "bgBrightBlue", bg_bright_magenta "bgBrightMagenta",
        bg_bright_cyan "bgBrightCyan", bg_bright_white "bgBrightWhite",
        bg_bright_gray "bgBrightGray", bg_bright_orange "bgBrightOrange",
        bg_bright_purple "bgBrightPurple", bg_bright_teal "bgBrightTeal",
        bg_bright_pink "bgBrightPink", bg_bright_brown "bgBrightBrown",
        bg_bright_indigo "bgBrightIndigo", bg_bright_lime "bgBrightLime",
    }

    /// Whether the style has built-in parts only, and so looks the same under every theme.
    pub fn is_built_in(&self) -> bool {
        descriptor::is_built_in(&self.0)
    }

    fn with(mut self, part: &str) -> Self {
        self.0.extend([if self.0.is_empty() { "" } else { "." }, part]);
        self
    }
}

impl FromStr for Style {
    type Err = ParseStyleError;

    fn from_str(text: &str) -> Result<Self, ParseStyleError> {
        let owned = text.to_owned();
        if descriptor::is_descriptor(text) { Ok(Self(owned)) } else { Err(ParseStyleError(owned)) }
    }
}

impl fmt::Display for Style {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// A text that is not a style descriptor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseStyleError(String);

impl fmt::Display for ParseStyleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} is not a style; join names, #rrggbb, rgb(r,g,b) or ansi(n) ", self.0)?;
        f.write_str("with dots and no spaces, as in red.bold")
    }
}

impl Error for ParseStyleError {}

//! Styled text: plain text plus style ranges, the ways to make it, and the ways to show it.

mod ansi_read;
mod ansi_write;
mod appearance;
mod builder;
mod css;
mod descriptor;
mod markup_read;
mod markup_write;
mod range;
mod segments;
mod simplify;
mod text;
mod theme;
mod utf16;

pub use appearance::{Appearance, Color, ColorDepth, Effect};
pub use builder::{ParseStyleError, Style};
pub use css::css;
pub use markup_read::MarkupError;
pub use range::StyleRange;
pub use segments::Segment;
pub use text::{Styled, StyledText};
pub use theme::{DefaultTheme, Theme};
pub(crate) use utf16::{Utf16Offsets, from_utf16};

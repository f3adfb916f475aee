//! How a table, a diff or a progress bar travels from whoever makes it to the console that draws it.
//!
//! A visual is an ordinary record: a message, a tag such as `magic.table`, and its data in the field
//! [`FIELD`]. So every transport gets it, and a console draws it only from what the plugins, redaction
//! among them, have left of it.

use std::{fmt, sync::Arc};

use serde::Serialize;

pub use crate::overlay::{set_shared_overlay, with_shared_overlay};
use crate::{BoxError, ColorDepth, Hint, Level, Record, StyledText, Theme, Value, visible};

/// The key of the field that holds a visual's data.
pub const FIELD: &str = "visual";

/// Something that a logger can show, such as a table.
pub trait Visual {
    /// The parts of its record.
    fn into_figure(self, presenter: &impl Presenter) -> Figure;
}

/// The parts of a visual's record.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Figure {
    /// What a layout that cannot draw it shows.
    pub message: StyledText,
    /// The value of the field [`FIELD`].
    pub data: Value<'static>,
    /// What draws it, which also names its tag.
    pub drawer: Drawer,
}

impl Figure {
    /// A figure of these parts.
    pub fn new(drawer: Drawer, message: StyledText, data: impl Into<Value<'static>>) -> Self {
        Self { message, data: data.into(), drawer }
    }
}

impl Visual for Figure {
    fn into_figure(self, _: &impl Presenter) -> Figure {
        self
    }
}

/// Draws the records that have one tag.
#[derive(Clone, Copy)]
pub struct Drawer {
    tag: &'static str,
    draw: fn(&Record<'_>, Option<usize>) -> Option<StyledText>,
}

impl Drawer {
    /// `draw` gets a record, and the columns that it may fill if they are known. It gives the lines
    /// that take the place of the message, or nothing if the record's data is not of the right shape.
    pub const fn new(
        tag: &'static str,
        draw: fn(&Record<'_>, Option<usize>) -> Option<StyledText>,
    ) -> Self {
        Self { tag, draw }
    }

    /// The tag of its records.
    pub const fn tag(self) -> &'static str {
        self.tag
    }

    /// Draws `record` within `width` columns.
    pub fn draw(self, record: &Record<'_>, width: Option<usize>) -> Option<StyledText> {
        (self.draw)(record, width)
    }
}

impl PartialEq for Drawer {
    fn eq(&self, other: &Self) -> bool {
        self.tag == other.tag
    }
}

impl Eq for Drawer {}

impl fmt::Debug for Drawer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Drawer").field(&self.tag).finish()
    }
}

/// A logger, as a visual sees it.
pub trait Presenter: Clone + Send + Sync + 'static {
    /// What a field would hold for `value`.
    fn capture(&self, value: &impl Serialize) -> Value<'static>;

    /// Logs a visual at `level`.
    #[track_caller]
    fn present(&self, level: Level, figure: Figure);

    /// The terminal on which its records of `level` with `tag` are shown to a person, if there is one.
    fn screen(&self, level: Level, tag: &'static str) -> Option<Arc<dyn Screen>>;
}

/// The terminal behind a console, for what is drawn live between its lines.
pub trait Screen: Send + Sync {
    /// The console's theme.
    fn theme(&self) -> &dyn Theme;

    /// The colours that the console uses.
    fn color_depth(&self) -> ColorDepth;

    /// The present columns and rows.
    fn size(&self) -> Option<(usize, usize)>;

    /// Writes `bytes` as they are, without waiting for a lock that a logging thread may hold.
    ///
    /// # Errors
    ///
    /// Fails if the terminal does.
    fn write(&self, bytes: &[u8]) -> Result<(), BoxError>;
}

/// The tag of a hyperlink, whose data has a `url`.
pub const LINK_TAG: &str = "magic.link";

impl Record<'_> {
    /// What draws the record, if it is a visual.
    pub fn drawer(&self) -> Option<Drawer> {
        let drawer =
            |hint: &Hint<'_>| if let Hint::Drawn(drawer) = hint { Some(*drawer) } else { None };
        self.hints().iter().find_map(drawer)
    }

    /// Where the message leads, if the record is a hyperlink that is safe to follow: an `http`,
    /// `https` or `mailto` URL with no space or hidden character. A renderer still has to escape it.
    pub fn link(&self) -> Option<&str> {
        self.tags().iter().find(|tag| *tag == LINK_TAG)?;
        let url = self.field(FIELD)?.as_object()?.get("url")?.as_str()?;
        let starts =
            |scheme: &str| url.get(..scheme.len()).is_some_and(|s| s.eq_ignore_ascii_case(scheme));
        let is_plain = !url.contains(char::is_whitespace) && visible(url) == url;
        (is_plain && ["http://", "https://", "mailto:"].into_iter().any(starts)).then_some(url)
    }
}

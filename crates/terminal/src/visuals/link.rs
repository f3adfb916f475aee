//! Hyperlinks.

use magic_core::{
    Field, Object, Record, Styled, StyledText,
    visual::{Drawer, Figure, LINK_TAG, Presenter, Visual},
};

use super::data;
use crate::text::{one_line, painted};

pub(super) const LINK: Drawer = Drawer::new(LINK_TAG, draw);

/// Text that leads to a URL. The URL is always shown beside it, and a terminal with colour, HTML and
/// Markdown make the two clickable if it is an `http`, `https` or `mailto` one.
#[derive(Clone, Debug)]
#[must_use = "give it to a logger's `show`"]
#[doc(alias = "hyperlink")]
pub struct Link {
    text: StyledText,
    url: String,
}

impl Link {
    /// A link that says `text`.
    pub fn new<'t>(text: impl Into<Styled<'t>>, url: impl Into<String>) -> Self {
        Self { text: painted("link", text), url: url.into() }
    }
}

impl Visual for Link {
    fn into_figure(self, _: &impl Presenter) -> Figure {
        Figure::new(LINK, self.text, Object::from(vec![Field::new("url", self.url)]))
    }
}

fn draw(record: &Record<'_>, _: Option<usize>) -> Option<StyledText> {
    let url = data(record)?.get("url")?.as_str()?;
    Some(match record.message() {
        text if text.text().is_empty() || text.text() == url => painted("link", one_line(url)),
        text => one_line(text) + " " + painted("muted", "(" + one_line(url) + ")"),
    })
}

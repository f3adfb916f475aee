//! What the logging methods take as a message.

use magic_core::Styled;

use crate::capture::MessageSource;

/// The message of a logging method: a string, a [`StyledText`](crate::StyledText) or a [`Template`].
///
/// A string is text, whatever it holds. It has neither markup nor holes.
#[derive(Clone, Debug)]
pub struct Message<'a> {
    text: Styled<'a>,
    has_holes: bool,
}

impl Message<'_> {
    pub(crate) fn source(&self) -> MessageSource<'_> {
        if self.has_holes {
            MessageSource::Holes(&self.text)
        } else {
            MessageSource::Ready(&self.text)
        }
    }

    pub(crate) fn into_owned(self) -> Message<'static> {
        Message { text: self.text.into_owned(), has_holes: self.has_holes }
    }

    /// Appends text in which there are no braces.
    pub(crate) fn push(&mut self, text: Styled<'_>) {
        self.text.push(text);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.text.text().is_empty()
    }
}

impl<'a, T: Into<Styled<'a>>> From<T> for Message<'a> {
    fn from(text: T) -> Self {
        Self { text: text.into(), has_holes: false }
    }
}

/// A message that is known only at run time, whose `{key}` holes are filled from the record's fields.
///
/// A hole takes the call's field of that key, or else the context's; `{user.name}` also looks inside an
/// object. One that names nothing stays as it is, and `{{` and `}}` are braces. What fills a hole is
/// never read as markup or as another hole.
///
/// ```
/// use magic_pipeline::{Logger, StyledText, Template};
///
/// # let (log, translated) = (Logger::noop(), "<cyan>{user}</> a ouvert une session");
/// let template = Template::new(StyledText::parse(translated));
/// log.with_field("user", "ada").info(&template);
/// ```
#[derive(Clone, Debug)]
#[doc(alias("sprintf", "interpolate"))]
pub struct Template<'a>(Styled<'a>);

impl<'a> Template<'a> {
    /// A template from a string, or with styles from a [`StyledText`](crate::StyledText).
    pub fn new(text: impl Into<Styled<'a>>) -> Self {
        Self(text.into())
    }
}

impl<'a> From<Template<'a>> for Message<'a> {
    fn from(template: Template<'a>) -> Self {
        Self { text: template.0, has_holes: true }
    }
}

impl<'a> From<&'a Template<'_>> for Message<'a> {
    fn from(template: &'a Template<'_>) -> Self {
        Self { text: template.0.as_borrowed(), has_holes: true }
    }
}

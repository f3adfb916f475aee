//! Logging through methods, one record at a time.

use std::{borrow::Cow, panic::Location};

use magic_core::{CallSite, ErrorInfo, Level, Object, Styled};
use serde::Serialize;

use crate::{
    AnyError, Logger,
    call::Call,
    capture::{ErrorSource, Fields, Message, Tags, erase_error},
};

/// One record in the making, which a level method such as [`Entry::warn`] logs.
///
/// It copies each value as it is added, whatever the level turns out to be. Where that cost
/// matters, use a macro.
#[derive(Debug)]
#[must_use = "nothing is logged until a level method is called"]
pub struct Entry<'a> {
    logger: &'a Logger,
    fields: Object<'static>,
    tags: Vec<Cow<'static, str>>,
    error: Option<ErrorInfo<'static>>,
    site: Option<CallSite<'a>>,
}

macro_rules! level_methods {
    ($receiver:ty) => {
        level_methods!($receiver: trace Trace, debug Debug, info Info, warn Warn, error Error);

        /// Logs `message` at the `info` level, with the tag `success`.
        #[track_caller]
        pub fn success<'m>(self: $receiver, message: impl Into<Styled<'m>>) {
            self.with_tag("success").info(message);
        }

        /// Logs `message` at the `fatal` level, and flushes. It exits only under
        /// [`Builder::exit_on_fatal`](crate::Builder::exit_on_fatal).
        #[track_caller]
        pub fn fatal<'m>(self: $receiver, message: impl Into<Styled<'m>>) {
            self.log(Level::Fatal, message);
        }
    };
    ($receiver:ty: $($method:ident $level:ident),+) => {$(
        #[doc = concat!("Logs `message` at the `", stringify!($method), "` level.")]
        #[track_caller]
        pub fn $method<'m>(self: $receiver, message: impl Into<Styled<'m>>) {
            self.log(Level::$level, message);
        }
    )+};
}

impl<'a> Entry<'a> {
    /// Adds a field, as nested JSON.
    pub fn with_field(mut self, key: impl Into<Cow<'static, str>>, value: impl Serialize) -> Self {
        self.fields.insert(key, self.logger.capture_value(&value));
        self
    }

    /// Adds a tag.
    pub fn with_tag(mut self, tag: impl Into<Cow<'static, str>>) -> Self {
        self.tags.push(tag.into());
        self
    }

    /// Sets the error, with its causes.
    pub fn with_error<Kind>(mut self, error: &(impl AnyError<Kind> + ?Sized)) -> Self {
        let error = erase_error(error);
        self.error = self
            .logger
            .capture(|arena| ErrorSource::Live(&error).capture(arena).map(ErrorInfo::into_owned));
        self
    }

    /// Says where the record comes from, if not from the caller of the level method.
    pub fn with_call_site(self, site: CallSite<'a>) -> Self {
        Self { site: Some(site), ..self }
    }

    /// Logs `message` at `level`. A string is text, never markup; a
    /// [`StyledText`](crate::StyledText) brings its styles.
    #[track_caller]
    pub fn log<'m>(self, level: Level, message: impl Into<Styled<'m>>) {
        if !self.logger.is_enabled(level) {
            return;
        }
        let caller = Location::caller();
        self.logger.submit(&Call {
            site: &self.site.unwrap_or(CallSite::new("", caller.file(), caller.line())),
            level,
            tags: &[Tags::List(&self.tags)],
            error: self.error.as_ref().map_or(ErrorSource::None, ErrorSource::Ready),
            fields: Fields::Ready(&self.fields),
            message: Message::Ready(&message.into()),
        });
    }

    level_methods!(Self);
}

/// Logging through methods.
impl Logger {
    /// Starts one record.
    pub fn entry(&self) -> Entry<'_> {
        Entry { logger: self, fields: Object::new(), tags: Vec::new(), error: None, site: None }
    }

    /// Starts one record with a field.
    #[doc(alias = "with_metadata")]
    pub fn with_field(
        &self,
        key: impl Into<Cow<'static, str>>,
        value: impl Serialize,
    ) -> Entry<'_> {
        self.entry().with_field(key, value)
    }

    /// Starts one record with a tag.
    pub fn with_tag(&self, tag: impl Into<Cow<'static, str>>) -> Entry<'_> {
        self.entry().with_tag(tag)
    }

    /// Starts one record with an error.
    pub fn with_error<Kind>(&self, error: &(impl AnyError<Kind> + ?Sized)) -> Entry<'_> {
        self.entry().with_error(error)
    }

    /// Logs `message` at `level`. A string is text, never markup; a
    /// [`StyledText`](crate::StyledText) brings its styles.
    #[track_caller]
    pub fn log<'m>(&self, level: Level, message: impl Into<Styled<'m>>) {
        self.entry().log(level, message);
    }

    level_methods!(&Self);
}

//! Logging through methods, one record at a time.

use std::{borrow::Cow, fmt, panic::Location};

use magic_core::{
    CallSite, ErrorInfo, Field, Level, Value,
    visual::{self, Drawer},
};
use magic_delivery::Submission;
use serde::Serialize;

use crate::{
    AnyError, CriticalError, Logger, Message, TraceContext,
    call::{Call, Options, submit, submit_critical},
    capture::{ErrorSource, Fields, Held, Lazy, Tags, erase_error, members_of},
};

type Name = Cow<'static, str>;

/// One record in the making, which a level method such as [`Entry::warn`] logs.
///
/// It copies each value as it is added, whatever the level turns out to be. Where that cost
/// matters, use a macro or [`Entry::with_lazy_field`].
#[must_use = "nothing is logged until a level method is called"]
#[doc(alias = "LogBuilder")]
pub struct Entry<'a> {
    pub(crate) logger: &'a Logger,
    pub(crate) parts: Parts<'a>,
}

#[derive(Default)]
pub(crate) struct Parts<'a> {
    fields: Vec<(Name, Held<'a>)>,
    hidden: Vec<Name>,
    tags: Vec<Name>,
    groups: Vec<Name>,
    to: Option<Vec<Name>>,
    error: Option<ErrorInfo<'static>>,
    trace: Option<TraceContext>,
    drawer: Option<Drawer>,
    pub(crate) site: Option<CallSite<'a>>,
}

impl Parts<'_> {
    pub(crate) fn add_field(&mut self, logger: &Logger, key: Name, value: &impl Serialize) {
        self.fields.push((key, Held::Value(logger.capture_value(value))));
    }

    pub(crate) fn add_visual(&mut self, drawer: Drawer, data: Value<'static>) {
        self.fields.push((visual::FIELD.into(), Held::Value(data)));
        self.tags.push(drawer.tag().into());
        self.drawer = Some(drawer);
    }

    pub(crate) fn hide(&mut self, key: Name) {
        self.hidden.push(key);
    }
}

macro_rules! level_methods {
    ($receiver:ty) => {
        level_methods!($receiver: trace Trace, debug Debug, info Info, warn Warn, error Error);

        /// Logs `message` at the `fatal` level, and flushes. It exits only under
        /// [`Builder::exit_on_fatal`](crate::Builder::exit_on_fatal).
        #[track_caller]
        pub fn fatal<'m>(self: $receiver, message: impl Into<Message<'m>>) {
            self.log(Level::Fatal, message);
        }
    };
    ($receiver:ty: $($method:ident $level:ident),+) => {$(
        #[doc = concat!("Logs `message` at the `", stringify!($method), "` level.")]
        #[track_caller]
        pub fn $method<'m>(self: $receiver, message: impl Into<Message<'m>>) {
            self.log(Level::$level, message);
        }
    )+};
}

impl<'a> Entry<'a> {
    /// Adds a field, as nested JSON.
    pub fn with_field(mut self, key: impl Into<Cow<'static, str>>, value: impl Serialize) -> Self {
        self.parts.add_field(self.logger, key.into(), &value);
        self
    }

    /// Adds the members of a struct or a map as fields. Any other value goes under the key `value`.
    pub fn with_fields(mut self, members: impl Serialize) -> Self {
        let members =
            members_of(self.logger.capture_value(&members)).into_iter().map(Field::into_parts);
        self.parts.fields.extend(members.map(|(key, value)| (key, Held::Value(value))));
        self
    }

    /// Adds a field whose value is worked out only if the record passes the level and any sampling. If
    /// `value` panics, a placeholder stands in.
    #[doc(alias = "lazy")]
    pub fn with_lazy_field<T: Serialize>(
        mut self,
        key: impl Into<Cow<'static, str>>,
        value: impl Fn() -> T + Send + 'a,
    ) -> Self {
        self.parts.fields.push((key.into(), Held::Lazy(Box::new(Lazy(value)))));
        self
    }

    /// Adds a field that is stored, but that the console's pretty lines leave out.
    #[doc(alias = "meta")]
    pub fn with_hidden_field(
        mut self,
        key: impl Into<Cow<'static, str>>,
        value: impl Serialize,
    ) -> Self {
        let key = key.into();
        self.parts.hide(key.clone());
        self.with_field(key, value)
    }

    /// Adds a tag.
    pub fn with_tag(self, tag: impl Into<Cow<'static, str>>) -> Self {
        self.with_tags([tag])
    }

    /// Adds tags.
    pub fn with_tags(mut self, tags: impl IntoIterator<Item: Into<Cow<'static, str>>>) -> Self {
        self.parts.tags.extend(tags.into_iter().map(Into::into));
        self
    }

    /// Puts the record in the [group](crate::Group) `name` too.
    pub fn with_group(mut self, name: impl Into<Cow<'static, str>>) -> Self {
        self.parts.groups.push(name.into());
        self
    }

    /// Sends the record only to the transports of these names, whatever its groups. Their own routes
    /// still hold. A name that the logger lacks goes to the diagnostics handler, with the record.
    pub fn to(mut self, transports: impl IntoIterator<Item: Into<Cow<'static, str>>>) -> Self {
        self.parts.to.get_or_insert_default().extend(transports.into_iter().map(Into::into));
        self
    }

    /// Sets the error, with its causes.
    pub fn with_error<Kind>(mut self, error: &(impl AnyError<Kind> + ?Sized)) -> Self {
        let (error, policy) = (erase_error(error), &self.logger.family().settings.errors);
        self.parts.error = self.logger.capture(|arena| {
            ErrorSource::Live(&error).capture(arena, policy).map(ErrorInfo::into_owned)
        });
        self
    }

    /// Sets the place in a trace, over any other.
    pub fn with_trace(mut self, trace: TraceContext) -> Self {
        self.parts.trace = Some(trace);
        self
    }

    /// Says where the record comes from, if not from the caller of the level method. Its module decides
    /// which level of a filter holds.
    pub fn with_call_site(mut self, site: CallSite<'a>) -> Self {
        self.parts.site = Some(site);
        self
    }

    /// Logs `message` at `level`.
    #[track_caller]
    pub fn log<'m>(self, level: Level, message: impl Into<Message<'m>>) {
        self.try_log(level, message);
    }

    /// Logs `message` at `level`, and says what became of the record.
    #[track_caller]
    pub fn try_log<'m>(self, level: Level, message: impl Into<Message<'m>>) -> Submission {
        if !self.logger.is_enabled(level) {
            return Submission::Filtered;
        }
        self.call(level, &message.into(), |call| submit(self.logger, call))
    }

    /// Logs the fields and the error at `level`, with no message.
    #[track_caller]
    pub fn emit(self, level: Level) {
        self.log(level, "");
    }

    /// Logs `message` at `level`, and returns only when it is delivered, as [`critical!`] does.
    ///
    /// # Errors
    ///
    /// Fails unless every transport that it is routed to, and one at least, has it.
    ///
    #[cfg_attr(feature = "macros", doc = "[`critical!`]: crate::critical")]
    #[track_caller]
    #[doc(alias("log_critical", "log_async"))]
    pub fn critical<'m>(
        self,
        level: Level,
        message: impl Into<Message<'m>>,
    ) -> Result<(), CriticalError> {
        self.call(level, &message.into(), |call| submit_critical(Some(self.logger), call))
    }

    /// Logs `message` at the `info` level, with the tag `success`.
    #[track_caller]
    pub fn success<'m>(self, message: impl Into<Message<'m>>) {
        self.with_tag("success").info(message);
    }

    level_methods!(Self);

    #[track_caller]
    pub(crate) fn call<R>(
        &self,
        level: Level,
        message: &Message<'_>,
        submit: impl FnOnce(&Call<'_>) -> R,
    ) -> R {
        let Parts { fields, hidden, tags, groups, to, error, trace, drawer, site } = &self.parts;
        let to = to.as_ref().map(|to| [Tags::List(to)]);
        let options = Options {
            to: to.as_ref().map(|to| &to[..]),
            groups: &[Tags::List(groups)],
            hidden: &[Tags::List(hidden)],
            trace: *trace,
            drawer: *drawer,
            ..Options::default()
        };
        // A call that is given no tags and no options can take the plain path.
        let has_options = to.is_some()
            || trace.is_some()
            || drawer.is_some()
            || !groups.is_empty()
            || !hidden.is_empty();
        submit(&Call {
            site: &site.unwrap_or(caller()),
            level,
            tags: (!tags.is_empty()).then_some(Tags::List(tags)).as_slice(),
            error: error.as_ref().map_or(ErrorSource::None, ErrorSource::Ready),
            fields: Fields::Held(fields),
            message: message.source(),
            options: has_options.then_some(&options),
        })
    }
}

#[track_caller]
pub(crate) fn caller() -> CallSite<'static> {
    let caller = Location::caller();
    CallSite::new("", caller.file(), caller.line())
}

/// Shows the keys of the fields but not their values, which may be secret.
impl fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry")
            .field("fields", &Vec::from_iter(self.parts.fields.iter().map(|(key, _)| key)))
            .field("tags", &self.parts.tags)
            .finish_non_exhaustive()
    }
}

/// Logging through methods.
impl Logger {
    /// Starts one record.
    pub fn entry(&self) -> Entry<'_> {
        Entry { logger: self, parts: Parts::default() }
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

    /// Starts one record with [the members of a struct or a map](Entry::with_fields).
    pub fn with_fields(&self, members: impl Serialize) -> Entry<'_> {
        self.entry().with_fields(members)
    }

    /// Starts one record with an error.
    pub fn with_error<Kind>(&self, error: &(impl AnyError<Kind> + ?Sized)) -> Entry<'_> {
        self.entry().with_error(error)
    }

    /// Starts one record [for these transports alone](Entry::to).
    pub fn to(&self, transports: impl IntoIterator<Item: Into<Cow<'static, str>>>) -> Entry<'_> {
        self.entry().to(transports)
    }

    /// Logs an error with no message, at the `error` level. [`Entry::emit`] takes any level.
    #[track_caller]
    pub fn error_only<Kind>(&self, error: &(impl AnyError<Kind> + ?Sized)) {
        self.with_error(error).emit(Level::Error);
    }

    /// Logs the members of a struct or a map with no message, at the `info` level.
    #[track_caller]
    #[doc(alias = "metadata_only")]
    pub fn fields_only(&self, members: impl Serialize) {
        self.with_fields(members).emit(Level::Info);
    }

    /// Logs `message` at `level`.
    #[track_caller]
    pub fn log<'m>(&self, level: Level, message: impl Into<Message<'m>>) {
        self.entry().log(level, message);
    }

    /// Logs `message` at `level`, and [returns only when it is delivered](Entry::critical).
    ///
    /// # Errors
    ///
    /// Fails unless every transport that it is routed to, and one at least, has it.
    #[track_caller]
    pub fn critical<'m>(
        &self,
        level: Level,
        message: impl Into<Message<'m>>,
    ) -> Result<(), CriticalError> {
        self.entry().critical(level, message)
    }

    /// Logs `message` at the `info` level, with the tag `success`.
    #[track_caller]
    pub fn success<'m>(&self, message: impl Into<Message<'m>>) {
        self.entry().success(message);
    }

    level_methods!(&Self);
}

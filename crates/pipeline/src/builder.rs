//! Setting up a logger.

use std::{borrow::Cow, fmt, ops::RangeInclusive, sync::Arc, time::Duration};

use magic_core::{
    Clock, Constants, ErrorInfo, Level, Object, OwnedRecord, Plugin, Record, Timestamp,
};
use magic_delivery::{Delivery, Destination, Diagnostic, Diagnostics, IntoDestination, Route};
use serde::Serialize;

use crate::{
    ErrorRef, Group, Logger, SetupError, TraceContext,
    capture::capture_apart,
    child::add_once,
    env,
    family::Family,
    levels::{Filter, Levels},
    settings::Settings,
    used, wiring,
};

/// The record's id, time and level must fit, and a reader takes lines of up to 16 MiB.
const RECORD_BYTES: RangeInclusive<usize> = 1 << 10..=16 << 20;
/// With the record's own levels, this stays within the 128 that common JSON parsers take.
const DEPTHS: RangeInclusive<usize> = 1..=120;

/// Sets up a [`Logger`].
///
/// | Option | Default |
/// |---|---|
/// | [`transport`](Self::transport) | the console on standard error, with `magiclogger`'s `console` feature |
/// | [`level`](Self::level), [`filter`](Self::filter), [`read_env`](Self::read_env) | the environment's, or else `Info` |
/// | [`service`](Self::service), [`environment`](Self::environment), [`id`](Self::id) | none |
/// | [`context`](Self::context), [`tag`](Self::tag), [`plugin`](Self::plugin) | none |
/// | [`route`](Self::route), [`group`](Self::group), [`ungrouped`](Self::ungrouped) | every record goes everywhere |
/// | [`nest_context`](Self::nest_context), [`nest_fields`](Self::nest_fields), [`flatten`](Self::flatten) | all side by side in `context`, as given |
/// | [`call_sites`](Self::call_sites), [`backtraces`](Self::backtraces) | not stored |
/// | [`error_serializer`](Self::error_serializer) | name, message, causes, and the code of a system error |
/// | [`trace_source`](Self::trace_source) | OpenTelemetry, with `magiclogger`'s `opentelemetry` feature |
/// | [`clock`](Self::clock) | the system's |
/// | [`diagnostics`](Self::diagnostics) | a rate-limited line on standard error |
/// | [`max_record_bytes`](Self::max_record_bytes) | 1 MiB |
/// | [`max_held_bytes`](Self::max_held_bytes) | 4 MiB |
/// | [`max_depth`](Self::max_depth) | 64 |
/// | [`flush_timeout`](Self::flush_timeout) | 5 s |
/// | [`exit_on_fatal`](Self::exit_on_fatal) | does not exit |
#[must_use = "call `build` to get the logger"]
pub struct Builder {
    /// Holds the members that every record shares.
    model: OwnedRecord,
    settings: Settings,
    transports: Vec<(String, Destination)>,
    routes: Vec<(String, Route)>,
    /// The rule without a name is for ungrouped records.
    groups: Vec<(Option<String>, Group)>,
    plugins: Vec<(String, Arc<dyn Plugin>)>,
    level: Option<Level>,
    filter: Option<String>,
    reads_env: Option<bool>,
    context: Object<'static>,
    tags: Vec<Cow<'static, str>>,
    /// Adds those two. It is set with them, so that a program without them lacks its code.
    finish: Option<Finish>,
    clock: Option<Arc<dyn Clock>>,
    diagnostics: Diagnostics,
}

type Finish = fn(&Logger, Object<'static>, Vec<Cow<'static, str>>) -> Logger;

impl Builder {
    pub(crate) fn new() -> Self {
        let mut model = Record::new("", Timestamp::default(), Level::Info, "");
        let metadata = model.metadata_mut();
        #[cfg(any(unix, windows))]
        {
            metadata.insert("hostname", gethostname::gethostname().to_string_lossy().into_owned());
            metadata.insert("pid", std::process::id());
        }
        cfg_select! {
            target_os = "unknown" => {
                metadata.insert("platform", "browser");
                let agent = magic_delivery::support::user_agent();
                agent.into_iter().for_each(|agent| metadata.insert("userAgent", agent));
            }
            _ => metadata.insert("platform", std::env::consts::OS),
        }
        Self {
            model,
            settings: Settings::default(),
            transports: Vec::new(),
            routes: Vec::new(),
            groups: Vec::new(),
            plugins: Vec::new(),
            level: None,
            filter: None,
            reads_env: None,
            context: Object::new(),
            tags: Vec::new(),
            finish: None,
            clock: None,
            diagnostics: Diagnostics::default(),
        }
    }

    /// The `service` of every record.
    pub fn service(mut self, service: impl Into<String>) -> Self {
        self.model.set_service(service.into());
        self
    }

    /// The `environment` of every record, such as `production`.
    pub fn environment(mut self, environment: impl Into<String>) -> Self {
        self.model.set_environment(environment.into());
        self
    }

    /// The `loggerId` of every record.
    pub fn id(mut self, id: impl Into<String>) -> Self {
        self.model.set_logger_id(id.into());
        self
    }

    /// Adds a field to the context of every record.
    pub fn context(mut self, key: impl Into<Cow<'static, str>>, value: impl Serialize) -> Self {
        self.context.insert(key, capture_apart(&value));
        Self { finish: Some(Logger::starting_with), ..self }
    }

    /// Adds a tag to every record.
    pub fn tag(mut self, tag: impl Into<Cow<'static, str>>) -> Self {
        add_once(&mut self.tags, tag.into());
        Self { finish: Some(Logger::starting_with), ..self }
    }

    /// The lowest level that is logged.
    pub fn level(self, level: Level) -> Self {
        Self { level: Some(level), ..self }
    }

    /// Levels by module, as [`Logger::set_filter`] takes them: `info,hyper=warn`. A lone level in it wins
    /// over [`Builder::level`].
    pub fn filter(self, filter: impl Into<String>) -> Self {
        used::FILTERS.note();
        Self { filter: Some(filter.into()), ..self }
    }

    /// Whether the environment overrides the levels and the groups. Unless this is called, it overrides
    /// the groups, and gives the levels if neither a level nor a filter is set.
    ///
    /// | Variable | Holds |
    /// |---|---|
    /// | the first of `MAGIC_LOG`, `RUST_LOG` and `LOG_LEVEL` that is set | a filter |
    /// | `MAGIC_GROUPS` | the only active groups, each perhaps with a level: `db:warn,auth` |
    ///
    /// A part that cannot be read is ignored, and named to the diagnostics handler.
    #[doc(alias = "from_env")]
    pub fn read_env(self, reads_env: bool) -> Self {
        Self { reads_env: Some(reads_env), ..self }
    }

    /// Adds a transport, under a name by which routes and errors refer to it. Wrap it in a
    /// [`Destination`] to give it a level or size its queue.
    pub fn transport<Kind>(
        mut self,
        name: impl Into<String>,
        transport: impl IntoDestination<Kind>,
    ) -> Self {
        self.transports.push((name.into(), transport.into_destination()));
        self
    }

    /// Sets which records the transport of that name takes.
    pub fn route(mut self, transport: impl Into<String>, route: Route) -> Self {
        used::ROUTES.note();
        self.routes.push((transport.into(), route));
        self
    }

    /// Sets the rule for the records of a group.
    pub fn group(mut self, name: impl Into<String>, group: Group) -> Self {
        self.groups.push((Some(name.into()), group));
        self
    }

    /// Sets the rule for records of no group.
    pub fn ungrouped(mut self, rule: Group) -> Self {
        self.groups.push((None, rule));
        self
    }

    /// Adds a plugin, after those added before, under a name by which it can be changed later.
    pub fn plugin(mut self, name: impl Into<String>, plugin: impl Plugin) -> Self {
        used::PLUGINS.note();
        self.plugins.push((name.into(), Arc::new(plugin)));
        self
    }

    /// Stores the context of loggers and scopes as one object under `key` of the record's `context`.
    /// Plugins and routes see a record before any nesting or flattening.
    #[doc(alias("context_field_name", "fields_key"))]
    pub fn nest_context(mut self, key: impl Into<String>) -> Self {
        used::SHAPES.note();
        self.settings.shape.context_key = Some(key.into());
        self
    }

    /// Stores each call's own fields as one object under `key` of the record's `context`.
    #[doc(alias = "metadata_field_name")]
    pub fn nest_fields(mut self, key: impl Into<String>) -> Self {
        used::SHAPES.note();
        self.settings.shape.fields_key = Some(key.into());
        self
    }

    /// Whether the objects in a record's `context` are [flattened](Object::flatten) into dotted keys.
    pub fn flatten(mut self, flattens: bool) -> Self {
        used::SHAPES.note();
        self.settings.shape.flattens = flattens;
        self
    }

    /// Whether each record has the `file`, `line` and `module` of its call as `metadata.source`.
    #[doc(alias("source", "caller", "with_line_number"))]
    pub fn call_sites(mut self, stores_call_site: bool) -> Self {
        used::SHAPES.note();
        self.settings.shape.stores_call_site = stores_call_site;
        self
    }

    /// Whether an error has a `stack`: the one that `anyhow` captured, or else that of the logging call.
    /// Reading a stack takes milliseconds.
    pub fn backtraces(mut self, has_backtraces: bool) -> Self {
        used::ERROR_OPTIONS.note();
        self.settings.errors.has_backtraces = has_backtraces;
        self
    }

    /// Has the last word on how each error of a chain is stored. It is given the error, and what would
    /// be stored apart from the cause. If it panics, a placeholder stands in for that error.
    ///
    /// ```
    /// use std::num::ParseIntError;
    ///
    /// let builder = magic_pipeline::Logger::builder().error_serializer(|error, stored| {
    ///     match error.downcast_ref::<ParseIntError>() {
    ///         Some(error) => stored.with_code(format!("{:?}", error.kind())),
    ///         None => stored,
    ///     }
    /// });
    /// ```
    pub fn error_serializer(
        mut self,
        serializer: impl Fn(ErrorRef<'_>, ErrorInfo<'static>) -> ErrorInfo<'static>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        used::ERROR_OPTIONS.note();
        self.settings.errors.serializer = Some(Box::new(serializer));
        self
    }

    /// Asks `source` for the present span at each record. Its answer wins over a logger's or a scope's.
    pub fn trace_source(
        mut self,
        source: impl Fn() -> Option<TraceContext> + Send + Sync + 'static,
    ) -> Self {
        self.settings.trace_source = Some(Box::new(source));
        self
    }

    /// The clock of the records and the timers. Timeouts and ticks keep to real time.
    pub fn clock(self, clock: impl Clock) -> Self {
        Self { clock: Some(Arc::new(clock)), ..self }
    }

    /// Hears of each loss and other fault, and of each flush and close that the program asks for, on the
    /// thread where it happens. What the handler logs to this logger is ignored.
    #[doc(alias("on_error", "set_error_handler", "on_transport_panic"))]
    pub fn diagnostics(self, handler: impl Fn(&Diagnostic<'_>) + Send + Sync + 'static) -> Self {
        Self { diagnostics: Diagnostics::new(handler), ..self }
    }

    /// The size of the JSON line above which a record is cut and tagged `magic.cut`: from 1 KiB to
    /// 16 MiB.
    pub fn max_record_bytes(mut self, bytes: usize) -> Self {
        self.settings.max_record_bytes = bytes;
        self
    }

    /// How many bytes of JSON lines may wait while the logger is [paused](Logger::pause).
    pub fn max_held_bytes(mut self, bytes: usize) -> Self {
        self.settings.max_held_bytes = bytes;
        self
    }

    /// How deep a value may nest, and how many causes an error may have, before `…[cut]` stands in
    /// for the rest: from 1 to 120.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.settings.max_depth = depth;
        self
    }

    /// How long the logger's own flushes wait: for a fatal or a critical record, for a removed
    /// transport, on drop and at exit.
    pub fn flush_timeout(mut self, timeout: Duration) -> Self {
        self.settings.flush_timeout = timeout;
        self
    }

    /// Ends the process with `code` once a fatal record is flushed, or at once if its level is off. A
    /// panic does not count as one, nor does a [raw](Logger::raw) record.
    pub fn exit_on_fatal(mut self, code: i32) -> Self {
        self.settings.fatal_exit_code = Some(code);
        self
    }

    /// Makes the logger, and starts the threads of its transports.
    ///
    /// # Errors
    ///
    /// Fails, naming the cause, if a filter cannot be read, a route or a group names no transport, two
    /// transports or plugins share a name, there is no transport and no console to fall back on, a limit
    /// is out of range, a seal refuses its transport, or a thread cannot be started.
    pub fn build(mut self) -> Result<Logger, SetupError> {
        let mut filter = self.checked_filter()?;
        filter.level = filter.level.or(self.level.map(Levels::from));
        if self.transports.is_empty() {
            self.transports
                .push(("console".into(), wiring::console().ok_or(SetupError::NoTransport)?));
        }
        if let (None, Some(source)) = (&self.settings.trace_source, wiring::trace_source()) {
            self = self.trace_source(source);
        }

        let logger = Self::first_logger(&self.model, self.settings, self.diagnostics, self.clock);
        if env::IS_THERE && self.reads_env.unwrap_or(self.level.is_none() && self.filter.is_none())
        {
            env::read_filter(&mut filter, &logger);
        }
        logger.apply_filter(filter);
        self.transports
            .into_iter()
            .try_for_each(|(name, transport)| logger.add_transport(&name, transport))?;
        if used::ROUTES.is_used() {
            self.routes.into_iter().try_for_each(|(name, route)| logger.set_route(&name, route))?;
        }
        if used::GROUPS.is_used() {
            for (name, group) in self.groups {
                match name {
                    Some(name) => logger.set_group(&name, group)?,
                    None => logger.set_ungrouped(group)?,
                }
            }
        }
        if env::IS_THERE && self.reads_env != Some(false) {
            env::read_groups(&logger);
        }
        if used::PLUGINS.is_used() {
            self.plugins
                .into_iter()
                .try_for_each(|(name, plugin)| logger.add_shared_plugin(&name, plugin))?;
        }

        Ok(match self.finish {
            Some(finish) => finish(&logger, self.context, self.tags),
            None => logger,
        })
    }

    fn checked_filter(&self) -> Result<Filter, SetupError> {
        for (option, value, allowed) in [
            ("max_record_bytes", self.settings.max_record_bytes, RECORD_BYTES),
            ("max_depth", self.settings.max_depth, DEPTHS),
        ] {
            if !allowed.contains(&value) {
                return Err(SetupError::OutOfRange { option, value, allowed });
            }
        }
        self.filter
            .as_deref()
            .filter(|_| used::FILTERS.is_used())
            .map_or(Ok(Filter::default()), Filter::parse)
    }

    pub(crate) fn without_transports(self) -> Logger {
        Self::first_logger(&self.model, self.settings, self.diagnostics, self.clock)
    }

    fn first_logger(
        model: &Record<'_>,
        settings: Settings,
        diagnostics: Diagnostics,
        clock: Option<Arc<dyn Clock>>,
    ) -> Logger {
        Logger::first_of(Family::new(
            settings,
            Delivery::new(Constants::of(model), diagnostics, clock),
        ))
    }
}

/// Checks a builder's limits and its filter, and starts nothing.
///
/// # Errors
///
/// Fails as [`Builder::build`] would for those.
pub fn check_builder(builder: &Builder) -> Result<(), SetupError> {
    builder.checked_filter().map(drop)
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("level", &self.level)
            .field("filter", &self.filter)
            .field("groups", &self.groups)
            .field("transports", &self.transports)
            .finish_non_exhaustive()
    }
}

//! Setting up a logger.

use std::{
    any::type_name,
    fmt,
    ops::RangeInclusive,
    sync::{Arc, OnceLock, atomic::AtomicBool},
    time::Duration,
};

use magic_core::{Constants, Level, OwnedRecord, Plugin, Record, Timestamp};
use magic_delivery::{
    Delivery, Destination, Diagnostic, Diagnostics, IntoDestination,
    support::{Ticker, at_exit},
};

use crate::{
    Logger, SetupError,
    pipeline::{Pipeline, Settings, Stop},
    wiring,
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
/// | [`level`](Self::level) | `Info` |
/// | [`service`](Self::service), [`environment`](Self::environment), [`id`](Self::id) | none |
/// | [`plugin`](Self::plugin) | none |
/// | [`diagnostics`](Self::diagnostics) | a rate-limited line on standard error |
/// | [`max_record_bytes`](Self::max_record_bytes) | 1 MiB |
/// | [`max_depth`](Self::max_depth) | 64 |
/// | [`flush_timeout`](Self::flush_timeout) | 5 s |
/// | [`exit_on_fatal`](Self::exit_on_fatal) | does not exit |
#[must_use = "call `build` to get the logger"]
pub struct Builder {
    /// Holds the members that every record shares.
    model: OwnedRecord,
    settings: Settings,
    transports: Vec<(String, Destination)>,
    plugins: Vec<Stop>,
    diagnostics: Diagnostics,
}

impl Builder {
    pub(crate) fn new() -> Self {
        let mut model = Record::new("", Timestamp::default(), Level::Info, "");
        let metadata = model.metadata_mut();
        #[cfg(any(unix, windows))]
        {
            metadata.insert("hostname", gethostname::gethostname().to_string_lossy().into_owned());
            metadata.insert("pid", std::process::id());
        }
        metadata.insert("platform", std::env::consts::OS);
        let settings = Settings {
            level: Level::Info,
            max_record_bytes: 1 << 20,
            max_depth: 64,
            flush_timeout: Duration::from_secs(5),
            fatal_exit_code: None,
        };
        Self {
            model,
            settings,
            transports: Vec::new(),
            plugins: Vec::new(),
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

    /// The lowest level that is logged.
    pub fn level(mut self, level: Level) -> Self {
        self.settings.level = level;
        self
    }

    /// Adds a transport, under a name by which errors and ledgers refer to it. Wrap it in a
    /// [`Destination`] to size its queue.
    pub fn transport<Kind>(
        mut self,
        name: impl Into<String>,
        transport: impl IntoDestination<Kind>,
    ) -> Self {
        self.transports.push((name.into(), transport.into_destination()));
        self
    }

    /// Adds a plugin, after those added before.
    pub fn plugin<P: Plugin>(mut self, plugin: P) -> Self {
        let lowest_level = plugin.lowest_level();
        self.plugins.push(Stop { name: type_name::<P>(), plugin: Box::new(plugin), lowest_level });
        self
    }

    /// Hears of each of the logger's own faults, on the thread where it happens. What the handler
    /// logs to this logger is ignored.
    pub fn diagnostics(self, handler: impl Fn(&Diagnostic<'_>) + Send + Sync + 'static) -> Self {
        Self { diagnostics: Diagnostics::new(handler), ..self }
    }

    /// The size of the JSON line above which a record is cut and tagged `magic.cut`: from 1 KiB to
    /// 16 MiB.
    pub fn max_record_bytes(mut self, bytes: usize) -> Self {
        self.settings.max_record_bytes = bytes;
        self
    }

    /// How deep a value may nest, and how many causes an error may have, before `…[cut]` stands in
    /// for the rest: from 1 to 120.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.settings.max_depth = depth;
        self
    }

    /// How long the logger's own flushes wait: after a fatal record, on drop and at exit.
    pub fn flush_timeout(mut self, timeout: Duration) -> Self {
        self.settings.flush_timeout = timeout;
        self
    }

    /// Ends the process with `code` once a fatal record is flushed. A panic does not count as one.
    pub fn exit_on_fatal(mut self, code: i32) -> Self {
        self.settings.fatal_exit_code = Some(code);
        self
    }

    /// Makes the logger, and starts the threads of its transports.
    ///
    /// # Errors
    ///
    /// Fails if two transports share a name, there is no transport and no console to fall back on,
    /// a limit is out of range, or a thread cannot be started.
    pub fn build(self) -> Result<Logger, SetupError> {
        let Self { model, settings, mut transports, mut plugins, diagnostics } = self;
        for (option, value, allowed) in [
            ("max_record_bytes", settings.max_record_bytes, RECORD_BYTES),
            ("max_depth", settings.max_depth, DEPTHS),
        ] {
            if !allowed.contains(&value) {
                return Err(SetupError::OutOfRange { option, value, allowed });
            }
        }
        if transports.is_empty() {
            transports.push(("console".into(), wiring::console().ok_or(SetupError::NoTransport)?));
        }

        let constants = Constants::of(&model);
        let mut delivery = Delivery::new(constants.clone(), diagnostics);
        for (name, destination) in transports {
            if delivery.ledgers().any(|(taken, _)| taken == name) {
                return Err(SetupError::DuplicateTransport { name });
            }
            delivery.add(&name, destination).map_err(|source| SetupError::Thread { source })?;
        }
        plugins.sort_by_cached_key(|stop| stop.plugin.stage());
        let threshold =
            plugins.iter().filter_map(|stop| stop.lowest_level).fold(settings.level, Level::min);
        let (tickers, drained) = (OnceLock::new(), AtomicBool::new(false));
        let pipeline =
            Arc::new(Pipeline { settings, threshold, delivery, plugins, tickers, drained });
        start_tickers(&pipeline).map_err(|source| SetupError::Thread { source })?;
        at_exit(Arc::<Pipeline>::downgrade(&pipeline));
        Ok(Logger { pipeline, constants: Arc::new(constants) })
    }
}

fn start_tickers(pipeline: &Arc<Pipeline>) -> std::io::Result<()> {
    let tickers = pipeline.plugins.iter().enumerate().filter_map(|(index, stop)| {
        let pipeline = Arc::downgrade(pipeline);
        let tick = move || pipeline.upgrade().into_iter().for_each(|pipeline| pipeline.tick(index));
        Some(Ticker::start(stop.plugin.tick_interval()?, tick))
    });
    let tickers = tickers.collect::<Result<_, _>>()?;
    pipeline.tickers.get_or_init(|| tickers);
    Ok(())
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("settings", &self.settings)
            .field("transports", &self.transports)
            .finish_non_exhaustive()
    }
}

//! Forwards MagicLogger's records to a `slog` logger.
//!
//! ```
//! use magic_transport_to_slog::ToSlogTransport;
//!
//! let other = slog::Logger::root(slog::Discard, slog::o!());
//! let log = magic_pipeline::Logger::builder().transport("slog", ToSlogTransport::new(other)).build()?;
//! log.with_field("port", 80).info("for any drain");
//! # Ok::<(), magic_pipeline::SetupError>(())
//! ```
//!
//! - The record's [attributes](Record::to_attributes) are key-values: strings, numbers and booleans as
//!   themselves, and the rest as JSON. Styles are `magic.styles`. `fatal` becomes `critical`.
//! - `slog` takes only `'static` names, so each is kept for the life of the process, up to 1 MiB of them.
//!   A field with a new key beyond that goes into the JSON object `magic.attributes`.
//! - A drain that panics, as a fused one does when it fails, costs a counted record.

use std::{
    collections::BTreeSet,
    sync::{PoisonError, RwLock},
    time::Duration,
};

use magic_core::{BoxError, CallSite, Level, Object, Primitive, Record, Transport, Value};
use slog::{BorrowedKV, FlushError, KV, RecordLocation, RecordStatic, Serializer};

const MAX_NAME_BYTES: usize = 1 << 20;

/// Forwards records to a [`slog::Logger`].
#[derive(Clone, Debug)]
#[must_use = "give the transport to a logger"]
pub struct ToSlogTransport(slog::Logger);

impl ToSlogTransport {
    /// Forwards to `logger`.
    pub fn new(logger: slog::Logger) -> Self {
        Self(logger)
    }
}

impl Transport for ToSlogTransport {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        let level = match record.level() {
            Level::Trace => slog::Level::Trace,
            Level::Debug => slog::Level::Debug,
            Level::Info => slog::Level::Info,
            Level::Warn => slog::Level::Warning,
            Level::Error => slog::Level::Error,
            Level::Fatal => slog::Level::Critical,
        };
        let site = record.call_site().copied().unwrap_or(CallSite::new("", "", 0));
        let [file, module] =
            [site.file(), site.module()].map(|name| kept(name).unwrap_or_default());
        let location = RecordLocation { file, module, line: site.line(), column: 0, function: "" };
        let (message, attributes) = record.to_attributes();
        let about = RecordStatic { location: &location, tag: "", level };
        self.0.log(&slog::Record::new(
            &about,
            &format_args!("{message}"),
            BorrowedKV(&Attributes(attributes)),
        ));
        Ok(())
    }

    fn flush(&self, _: Duration) -> Result<(), BoxError> {
        match self.0.flush() {
            Ok(()) | Err(FlushError::NotSupported) => Ok(()),
            Err(error) => Err(error.to_string().into()),
        }
    }
}

struct Attributes<'a>(Object<'a>);

impl KV for Attributes<'_> {
    #[allow(
        clippy::useless_conversion,
        reason = "slog's `dynamic-keys` feature changes the type of a key"
    )]
    fn serialize(&self, _: &slog::Record<'_>, serializer: &mut dyn Serializer) -> slog::Result {
        let mut unkept = Vec::new();
        for field in &self.0 {
            let Some(key) = kept(field.key()) else {
                unkept.push(field.as_borrowed());
                continue;
            };
            match field.value().as_primitive() {
                Some(Primitive::Bool(flag)) => serializer.emit_bool(key.into(), flag),
                Some(Primitive::Signed(integer)) => serializer.emit_i64(key.into(), integer),
                Some(Primitive::Unsigned(integer)) => serializer.emit_u64(key.into(), integer),
                Some(Primitive::Float(float)) => serializer.emit_f64(key.into(), float),
                Some(Primitive::Text(text)) => serializer.emit_str(key.into(), text),
                None => serializer.emit_arguments(key.into(), &format_args!("{}", field.value())),
            }?;
        }
        if unkept.is_empty() {
            return Ok(());
        }
        serializer.emit_arguments(
            "magic.attributes".into(),
            &format_args!("{}", Value::Object(unkept.into())),
        )
    }
}

/// A copy of `name` that lives as long as the process, while there is room for one.
fn kept(name: &str) -> Option<&'static str> {
    /// What a name costs beside its text.
    const OVERHEAD: usize = 64;
    static NAMES: RwLock<(BTreeSet<&str>, usize)> = RwLock::new((BTreeSet::new(), 0));
    if let Some(known) = NAMES.read().unwrap_or_else(PoisonError::into_inner).0.get(name) {
        return Some(known);
    }
    let (names, bytes) = &mut *NAMES.write().unwrap_or_else(PoisonError::into_inner);
    *bytes = Some(*bytes + name.len() + OVERHEAD).filter(|total| *total <= MAX_NAME_BYTES)?;
    let name = &*String::leak(name.to_owned());
    names.insert(name);
    Some(name)
}

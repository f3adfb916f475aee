//! Forwards MagicLogger's records to a `tracing` subscriber, as events.
//!
//! ```
//! use magic_transport_to_tracing::ToTracingTransport;
//!
//! let log = magic_pipeline::Logger::builder().transport("tracing", ToTracingTransport::new()).build()?;
//! log.with_field("port", 80).info("an event in the current span");
//! # Ok::<(), magic_pipeline::SetupError>(())
//! ```
//!
//! - The record's [attributes](Record::to_attributes) are the event's fields: strings, numbers and
//!   booleans as themselves, and the rest as JSON. Styles are `magic.styles`.
//! - The target is the call's module, or else `magiclogger`. `fatal` becomes `error`.
//! - `tracing` takes only `'static` call sites, so one is kept for each place, level and set of keys, up
//!   to 4 MiB of them. Beyond that, a new kind of event has its fields in the JSON object `magic.attributes`.
//! - A record that the subscriber's own filter drops counts as delivered.
//! - An event that comes back through MagicLogger's layer to the same logger is ignored there.

mod sites;

use magic_core::{BoxError, Field, Object, Primitive, Record, Transport, Value};
use tracing_core::{
    Dispatch, Event, dispatcher,
    field::{self, display},
};

/// Forwards records to a `tracing` subscriber.
#[derive(Clone, Debug, Default)]
#[must_use = "give the transport to a logger"]
pub struct ToTracingTransport(Option<Dispatch>);

impl ToTracingTransport {
    /// Forwards to whichever subscriber is the default on the thread that logs.
    pub fn new() -> Self {
        Self(None)
    }

    /// Forwards to `subscriber`, which need not be installed.
    pub fn to(subscriber: impl Into<Dispatch>) -> Self {
        Self(Some(subscriber.into()))
    }
}

impl Transport for ToTracingTransport {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        let (message, mut attributes) = record.to_attributes();
        let metadata = sites::for_record(record, &attributes).unwrap_or_else(|| {
            attributes =
                Object::from(vec![Field::new(sites::SPARE_KEY, std::mem::take(&mut attributes))]);
            sites::spare(record.level())
        });
        let values = attributes.iter().map(|field| typed(field.value()));
        let values = Vec::from_iter([Box::new(display(message)) as _].into_iter().chain(values));
        let values = Vec::from_iter(values.iter().map(|value| Some(&**value)));
        let send = |subscriber: &Dispatch| {
            if subscriber.enabled(metadata) {
                subscriber.event(&Event::new(metadata, &metadata.fields().value_set_all(&values)));
            }
        };
        self.0.as_ref().map_or_else(|| dispatcher::get_default(send), send);
        Ok(())
    }
}

fn typed<'a>(value: &'a Value<'_>) -> Box<dyn field::Value + 'a> {
    match value.as_primitive() {
        Some(Primitive::Bool(flag)) => Box::new(flag),
        Some(Primitive::Signed(integer)) => Box::new(integer),
        Some(Primitive::Unsigned(integer)) => Box::new(integer),
        Some(Primitive::Float(float)) => Box::new(float),
        Some(Primitive::Text(text)) => Box::new(text),
        None => Box::new(display(value)),
    }
}

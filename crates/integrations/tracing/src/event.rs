//! Reading an event's values.

use std::{error::Error, fmt};

use magic_core::Value;
use magic_pipeline::{
    TraceContext,
    support::{self, Collector},
};
use tracing_core::{
    Event,
    field::{Field, Visit},
};
use tracing_subscriber::registry::{LookupSpan, SpanRef};

use crate::span::SpanData;

/// One value of an event or a span.
pub(crate) enum Seen<'a> {
    Typed(Value<'a>),
    Debug(&'a dyn fmt::Debug),
    Error(&'a (dyn Error + 'static)),
}

impl fmt::Display for Seen<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Typed(Value::String(text)) => f.write_str(text),
            Self::Typed(value) => write!(f, "{value}"),
            Self::Debug(value) => write!(f, "{value:?}"),
            Self::Error(error) => write!(f, "{error}"),
        }
    }
}

/// Calls a function with each name and value.
pub(crate) struct Each<F>(pub(crate) F);

macro_rules! typed {
    ($($method:ident: $type:ty),+) => {$(
        fn $method(&mut self, field: &Field, value: $type) {
            self.0(name_of(field), Seen::Typed(value.into()));
        }
    )+};
}

impl<F: FnMut(&'static str, Seen<'_>)> Visit for Each<F> {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.0(name_of(field), Seen::Debug(value));
    }

    fn record_error(&mut self, field: &Field, error: &(dyn Error + 'static)) {
        self.0(name_of(field), Seen::Error(error));
    }

    typed!(record_bool: bool, record_i64: i64, record_u64: u64, record_i128: i128, record_u128: u128, record_f64: f64, record_str: &str);
}

fn name_of(field: &Field) -> &'static str {
    field.name().strip_prefix("r#").unwrap_or(field.name())
}

pub(crate) struct Incoming<'a, S: LookupSpan<'a>> {
    pub(crate) event: &'a Event<'a>,
    pub(crate) target: &'a str,
    pub(crate) is_from_log: bool,
    pub(crate) span: Option<SpanRef<'a, S>>,
}

impl<'a, S: LookupSpan<'a>> support::Event for Incoming<'a, S> {
    /// Of two fields called `message`, the macro's own text is the first.
    fn message(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut written = None;
        self.event.record(&mut Each(|name, seen: Seen<'_>| {
            if name == "message" && written.is_none() {
                written = Some(fmt::Display::fmt(&seen, f));
            }
        }));
        written.unwrap_or(Ok(()))
    }

    fn fields(&self, collector: &mut Collector<'_, '_>) {
        collector.value("log.target", &self.target);
        if let Some(innermost) = &self.span {
            let spans = || innermost.scope().from_root();
            let names = fmt::from_fn(|f| {
                spans().zip(0..).try_for_each(|(span, index)| {
                    write!(f, "{}{}", if index > 0 { ":" } else { "" }, span.name())
                })
            });
            collector.text("log.span", format_args!("{names}"));
            for span in spans() {
                let extensions = span.extensions();
                let fields = extensions.get::<SpanData>().into_iter().flat_map(|data| &data.fields);
                fields.for_each(|field| collector.value(field.key(), field.value()));
            }
        }
        let (mut has_message, mut has_error) = (false, false);
        self.event.record(&mut Each(|name: &str, seen: Seen<'_>| match seen {
            _ if name == "message" && !has_message => has_message = true,
            _ if self.is_from_log && name.starts_with("log.") => {}
            Seen::Error(_) if !has_error => has_error = true,
            Seen::Typed(value) => collector.value(name, &value),
            other => collector.text(name, format_args!("{other}")),
        }));
    }

    fn error(&self, take: &mut dyn FnMut(&(dyn Error + 'static))) {
        let mut take = Some(take);
        self.event.record(&mut Each(|_, seen: Seen<'_>| {
            if let Seen::Error(error) = seen {
                take.take().into_iter().for_each(|take| take(error));
            }
        }));
    }

    fn span(&self) -> Option<TraceContext> {
        Some(self.span.as_ref()?.extensions().get::<SpanData>()?.trace)
    }
}

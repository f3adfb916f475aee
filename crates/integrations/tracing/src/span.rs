//! What is kept of a span for the events inside it.

use magic_core::{Object, Value};
use magic_pipeline::{Scope, TraceContext, support};
use tracing_core::{
    field::Visit,
    span::{Attributes, Record},
};
use tracing_subscriber::registry::{LookupSpan, SpanRef};

use crate::event::{Each, Seen};

pub(crate) struct SpanData {
    pub(crate) fields: Object<'static>,
    pub(crate) trace: TraceContext,
}

pub(crate) fn open<'a, S: LookupSpan<'a>>(span: &SpanRef<'a, S>, attributes: &Attributes<'_>) {
    let fields = capture(|visitor| attributes.record(visitor));
    let parent =
        span.parent().and_then(|parent| Some(parent.extensions().get::<SpanData>()?.trace));
    // A span that was open before a request's trace began has no part in that trace.
    let scope = Scope::current().trace();
    let parent = parent
        .filter(|parent| scope.is_none_or(|scope| scope.trace_id() == parent.trace_id()))
        .or(scope);
    let trace =
        named_trace(&fields).or(parent.map(TraceContext::child)).unwrap_or_else(TraceContext::root);
    // A second layer finds the first one's data.
    span.extensions_mut().replace(SpanData { fields, trace });
}

pub(crate) fn record<'a, S: LookupSpan<'a>>(span: &SpanRef<'a, S>, values: &Record<'_>) {
    // A value may log, so it is formatted before the span is locked.
    let fields = capture(|visitor| values.record(visitor));
    if let Some(data) = span.extensions_mut().get_mut::<SpanData>() {
        data.trace = named_trace(&fields).unwrap_or(data.trace);
        data.fields.merge(fields);
    }
}

fn named_trace(fields: &Object<'_>) -> Option<TraceContext> {
    let text = |key| fields.get(key).and_then(Value::as_str);
    let caller = text("traceparent").and_then(|header| header.parse().ok());
    caller.map(TraceContext::child).or_else(|| {
        let trace_id =
            u128::from_str_radix(text("trace_id").filter(|id| id.len() == 32)?, 16).ok()?;
        TraceContext::new(trace_id, TraceContext::root().span_id())
    })
}

fn capture(visit: impl FnOnce(&mut dyn Visit)) -> Object<'static> {
    let mut fields = Object::new();
    visit(&mut Each(|name, seen: Seen<'_>| match seen {
        Seen::Typed(value) => fields.insert(name, value.into_owned()),
        other => {
            fields.insert(name, support::text_of(&other));
        }
    }));
    fields
}

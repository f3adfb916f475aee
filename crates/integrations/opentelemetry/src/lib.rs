//! Gives MagicLogger's records the trace of the current OpenTelemetry span.
//!
//! With `magiclogger`'s `opentelemetry` feature every logger does this by itself. Otherwise:
//!
//! ```
//! # let builder = magic_testing::Capture::new().builder();
//! let log = builder.trace_source(magic_opentelemetry::current_trace).build()?;
//! # Ok::<(), magic_pipeline::SetupError>(())
//! ```
//!
//! A `tracing` span counts too, while `tracing-opentelemetry` has it entered.

use magic_pipeline::TraceContext;
use opentelemetry::{Context, trace::TraceContextExt};

/// The place of this thread's current span, sampled or not, if there is a valid one.
pub fn current_trace() -> Option<TraceContext> {
    struct Canary;

    impl Drop for Canary {
        fn drop(&mut self) {}
    }

    thread_local! {
        // OpenTelemetry panics once its own local is gone. This one is made after that, so it goes first.
        static CANARY: Canary = {
            Context::map_current(|_| ());
            Canary
        };
    }
    CANARY.try_with(|_| Context::map_current(trace_of)).ok()?
}

fn trace_of(context: &Context) -> Option<TraceContext> {
    let span = context.span();
    let span = span.span_context();
    let (trace_id, span_id) = (span.trace_id().to_bytes(), span.span_id().to_bytes());
    Some(
        TraceContext::new(u128::from_be_bytes(trace_id), u64::from_be_bytes(span_id))?
            .with_sampled(span.is_sampled()),
    )
}

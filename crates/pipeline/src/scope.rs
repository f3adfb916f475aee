//! A logger and context that follow a thread or a future.

use std::{
    borrow::Cow,
    cell::RefCell,
    fmt,
    mem::{self, ManuallyDrop},
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
};

use magic_core::{Field, Object};
use pin_project_lite::pin_project;
use serde::Serialize;

use crate::{Logger, TraceContext, capture::capture_apart, used};

thread_local! {
    /// It is empty again before the thread ends. With no destructor, it outlives the other locals.
    static CURRENT: RefCell<ManuallyDrop<Option<Scope>>> = const { RefCell::new(ManuallyDrop::new(None)) };
}

/// A logger, context and a trace for all that a closure or a future logs.
///
/// Its logger gets the macro calls that name none, and the records of `log` and `tracing`. Its context
/// and trace go on the records of every logger.
///
/// ```
/// use magic_pipeline::{Scope, info};
///
/// async fn charge(order: u64) {
///     let work = async {
///         info!("this has `order` in its context, on whichever thread it runs");
///     };
///     Scope::current().with_context("order", order).wrap(work).await;
/// }
/// ```
///
/// A new thread or task starts outside any scope. Take one along with `Scope::current().wrap(task)`.
#[derive(Clone, Default)]
#[must_use = "a scope does nothing until it runs a closure or wraps a future"]
#[doc(alias("async_local_storage", "mdc", "new_context"))]
pub struct Scope(Arc<Parts>);

#[derive(Clone, Default)]
struct Parts {
    logger: Option<Logger>,
    context: Object<'static>,
    trace: Option<TraceContext>,
}

impl Scope {
    /// A scope with nothing in it, which hides any around it.
    pub fn new() -> Self {
        Self::default()
    }

    /// The scope that this code runs in, or an empty one.
    pub fn current() -> Self {
        current().unwrap_or_default()
    }

    /// The same scope with this logger.
    pub fn with_logger(mut self, logger: Logger) -> Self {
        Arc::make_mut(&mut self.0).logger = Some(logger);
        self
    }

    /// The same scope with one more field of context, which wins over a logger's and gives way to a call's.
    pub fn with_context(
        mut self,
        key: impl Into<Cow<'static, str>>,
        value: impl Serialize,
    ) -> Self {
        Arc::make_mut(&mut self.0).context.insert(key, capture_apart(&value));
        self
    }

    /// The same scope with this place in a trace.
    pub fn with_trace(mut self, trace: TraceContext) -> Self {
        Arc::make_mut(&mut self.0).trace = Some(trace);
        self
    }

    /// Its logger.
    pub fn logger(&self) -> Option<&Logger> {
        self.0.logger.as_ref()
    }

    /// Its context.
    pub fn context(&self) -> &Object<'static> {
        &self.0.context
    }

    /// Its place in a trace.
    pub fn trace(&self) -> Option<TraceContext> {
        self.0.trace
    }

    /// Runs `work` in this scope, on this thread.
    #[doc(alias("enter", "in_scope"))]
    pub fn run<R>(&self, work: impl FnOnce() -> R) -> R {
        struct Restore(Option<Scope>);

        impl Drop for Restore {
            fn drop(&mut self) {
                // The inner scope is dropped outside the borrow, since that may close a logger.
                drop(replace(self.0.take()));
            }
        }

        used::SCOPES.note();
        let _outer = Restore(replace(Some(self.clone())));
        work()
    }

    /// Has `future` polled and dropped in this scope, on whichever thread that happens.
    #[doc(alias = "instrument")]
    pub fn wrap<F: IntoFuture>(self, future: F) -> Scoped<F::IntoFuture> {
        Scoped { future: Some(self.run(|| future.into_future())), scope: self }
    }
}

/// Shows the keys of the context but not their values, which may be secret.
impl fmt::Debug for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope")
            .field("logger", &self.logger())
            .field("context", &Vec::from_iter(self.context().iter().map(Field::key)))
            .field("trace", &self.trace())
            .finish()
    }
}

impl Logger {
    /// The present scope with this logger in it: `log.scope().run(|| ..)` or `log.scope().wrap(future)`.
    pub fn scope(&self) -> Scope {
        Scope::current().with_logger(self.clone())
    }
}

#[inline]
pub(crate) fn current() -> Option<Scope> {
    used::SCOPES.is_used().then(|| CURRENT.with_borrow(|scope| Option::clone(scope)))?
}

/// The logger of the present scope.
#[inline]
pub(crate) fn scoped_logger() -> Option<Logger> {
    used::SCOPES
        .is_used()
        .then(|| CURRENT.with_borrow(|scope| scope.as_ref()?.logger().cloned()))?
}

fn replace(scope: Option<Scope>) -> Option<Scope> {
    CURRENT.with_borrow_mut(|current| mem::replace(&mut **current, scope))
}

pin_project! {
    /// A future in a [`Scope`].
    #[must_use = "a future does nothing until it is awaited"]
    #[derive(Debug)]
    pub struct Scoped<F> {
        #[pin]
        future: Option<F>,
        scope: Scope,
    }

    impl<F> PinnedDrop for Scoped<F> {
        fn drop(this: Pin<&mut Self>) {
            let mut this = this.project();
            this.scope.run(|| this.future.set(None));
        }
    }
}

impl<F: Future> Future for Scoped<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        // The future is only ever taken out to be dropped.
        this.scope
            .run(|| this.future.as_pin_mut().map_or(Poll::Pending, |future| future.poll(context)))
    }
}

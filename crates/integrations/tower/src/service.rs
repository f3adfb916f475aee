//! The service and its future.

use std::{
    fmt,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
};

use http::{Request, Response};
use magic_pipeline::Scoped;
use pin_project_lite::pin_project;
use tower_service::Service;

use crate::{RequestLogLayer, exchange::Exchange};

/// The service of a [`RequestLogLayer`].
#[derive(Clone, Debug)]
pub struct RequestLog<S> {
    pub(crate) inner: S,
    pub(crate) options: Arc<RequestLogLayer>,
}

impl<S, In, Out> Service<Request<In>> for RequestLog<S>
where
    S: Service<Request<In>, Response = Response<Out>, Error: fmt::Display + 'static>,
{
    type Response = Response<Out>;
    type Error = S::Error;
    type Future = ResponseFuture<S::Future>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request<In>) -> Self::Future {
        let (mut head, body) = request.into_parts();
        let mut exchange = Exchange::begin(&self.options, &mut head);
        let scope = exchange.scope();
        let future =
            exchange.run(|| scope.run(|| self.inner.call(Request::from_parts(head, body))));
        ResponseFuture { inner: scope.wrap(future), exchange, flushing: None }
    }
}

type Flush = Pin<Box<dyn Future<Output = ()> + Send>>;

pin_project! {
    /// The future of a [`RequestLog`].
    #[must_use = "a future does nothing until it is awaited"]
    pub struct ResponseFuture<F: Future> {
        #[pin]
        inner: Scoped<F>,
        exchange: Exchange,
        // The answer, while it waits for a flush.
        flushing: Option<(Flush, F::Output)>,
    }
}

impl<F, Out, E> Future for ResponseFuture<F>
where
    F: Future<Output = Result<Response<Out>, E>>,
    E: fmt::Display + 'static,
{
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        let (mut flush, answer) = match this.flushing.take() {
            Some(flushing) => flushing,
            None => {
                let answer = ready!(this.exchange.run(|| this.inner.poll(context)));
                let answer = answer
                    .map(|response| this.exchange.respond(response))
                    .inspect_err(|error| this.exchange.fail(error));
                match this.exchange.flush() {
                    Some(flush) => (Box::pin(flush) as Flush, answer),
                    None => return Poll::Ready(answer),
                }
            }
        };
        if flush.as_mut().poll(context).is_ready() {
            return Poll::Ready(answer);
        }
        *this.flushing = Some((flush, answer));
        Poll::Pending
    }
}

impl<F: Future> fmt::Debug for ResponseFuture<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResponseFuture").finish_non_exhaustive()
    }
}

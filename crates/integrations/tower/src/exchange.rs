//! One request, from its arrival to its line.

use std::{any::Any, error::Error, fmt, sync::Arc, time::Duration};

use http::{Method, Response, Uri, request};
use magic_core::{BoxError, CallSite, Level, Style, StyledText};
use magic_pipeline::{Entry, Logger, Scope, Template, TraceContext, support};

use crate::{RequestId, RequestLogLayer};

pub(crate) struct Exchange {
    options: Arc<RequestLogLayer>,
    logger: Logger,
    /// The one around the request, whose context its line keeps wherever it is dropped.
    scope: Scope,
    id: RequestId,
    method: Method,
    uri: Uri,
    is_skipped: bool,
    started: Duration,
    state: State,
}

#[derive(PartialEq)]
enum State {
    Waiting,
    /// Left so only by a panic.
    Running,
    Done,
}

impl Exchange {
    pub(crate) fn begin(options: &Arc<RequestLogLayer>, head: &mut request::Parts) -> Self {
        let (started, outer) = (support::monotonic(&options.logger), Scope::current());
        let id = RequestId::taken_or_made(head.headers.get(&options.header));
        // Two such headers leave it open which is meant, so the standard has a new trace start.
        let mut headers = head.headers.get_all("traceparent").iter();
        let caller = headers
            .next()
            .filter(|_| headers.next().is_none())
            .and_then(|header| header.to_str().ok()?.parse().ok());
        let trace = caller.map_or_else(TraceContext::root, TraceContext::child);
        head.headers.insert(options.header.clone(), id.0.clone());
        head.extensions.insert(id.clone());
        head.extensions.insert(trace);

        let (method, path) = (head.method.as_str(), head.uri.path());
        let is_skipped = options.skips(path);
        let mut logger = options
            .logger
            .with_context("request_id", id.as_str())
            .with_hidden_context("http.method", method)
            .with_hidden_context("http.path", path)
            .with_trace(trace);
        if let Some(hook) = options.on_request.as_ref().filter(|_| !is_skipped) {
            logger = hook(logger, head);
        }
        head.extensions.insert(logger.clone());
        let scope = outer.with_logger(logger.clone()).with_trace(trace);
        Self {
            options: Arc::clone(options),
            logger,
            scope,
            id,
            method: head.method.clone(),
            uri: head.uri.clone(),
            is_skipped,
            started,
            state: State::Waiting,
        }
    }

    pub(crate) fn scope(&self) -> Scope {
        self.scope.clone()
    }

    /// Runs a step of the service.
    pub(crate) fn run<T>(&mut self, step: impl FnOnce() -> T) -> T {
        self.state = State::Running;
        let result = step();
        self.state = State::Waiting;
        result
    }

    pub(crate) fn respond<Body>(&mut self, response: Response<Body>) -> Response<Body> {
        let (mut head, body) = response.into_parts();
        head.headers.insert(self.options.header.clone(), self.id.0.clone());
        let (level, style) = match head.status.as_u16() {
            500.. => (Level::Error, Style::new().red()),
            400.. => (Level::Warn, Style::new().yellow()),
            300.. => (Level::Info, Style::new().cyan()),
            _ => (Level::Info, Style::new().green()),
        };
        self.finish(level, style.bold().paint(head.status.as_str()), |options, entry, duration| {
            let entry = entry.with_hidden_field("status", head.status.as_u16());
            match &options.on_response {
                Some(hook) => hook(entry, &head, duration),
                None => Some(entry),
            }
        });
        Response::from_parts(head, body)
    }

    pub(crate) fn fail(&mut self, error: &(impl fmt::Display + 'static)) {
        let described = ServiceError(support::text_of(error));
        // Tower's own layers box their errors, and only so is the chain of causes within reach.
        let boxed = (error as &dyn Any).downcast_ref::<BoxError>();
        self.finish(
            Level::Error,
            Style::new().red().bold().paint("failed"),
            |options, entry, duration| {
                let (entry, error): (_, &(dyn Error + 'static)) = match boxed {
                    Some(boxed) => (entry.with_error(boxed), &**boxed),
                    None => (entry.with_error(&described), &described),
                };
                match &options.on_error {
                    Some(hook) => hook(entry, error, duration),
                    None => Some(entry),
                }
            },
        );
    }

    pub(crate) fn flush(&self) -> Option<impl Future<Output = ()> + Send + use<>> {
        self.options.flushes.then(|| support::settle_async(self.logger.clone()))
    }

    fn finish(
        &mut self,
        level: Level,
        outcome: StyledText,
        complete: impl for<'a> FnOnce(&RequestLogLayer, Entry<'a>, Duration) -> Option<Entry<'a>>,
    ) {
        self.state = State::Done;
        if self.is_skipped && level < Level::Error {
            return;
        }
        let duration = support::monotonic(&self.options.logger).saturating_sub(self.started);
        // As holes and fields, the method and the path are within a redactor's reach.
        let message =
            Template::new(Style::new().bold().paint("{http.method}") + " {http.path} " + outcome);
        let entry = self.logger.entry().with_tag("http").with_call_site(CallSite::new(
            "magic_tower",
            "",
            0,
        ));
        let entry = entry
            .with_hidden_field("http.method", self.method.as_str())
            .with_hidden_field("http.path", self.uri.path());
        self.scope.run(|| {
            if let Some(entry) = complete(&self.options, entry, duration) {
                support::log_with_duration(entry, level, message.into(), duration);
            }
        });
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        let (level, outcome) = match self.state {
            State::Waiting => (Level::Warn, Style::new().yellow().bold().paint("cancelled")),
            State::Running => (Level::Error, Style::new().red().bold().paint("panicked")),
            State::Done => return,
        };
        self.finish(level, outcome, |_, entry, _| Some(entry));
    }
}

/// An error of which only the text is known.
#[derive(Debug)]
struct ServiceError(String);

impl fmt::Display for ServiceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for ServiceError {}

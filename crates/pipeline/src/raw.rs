//! Passing on a record that was made elsewhere.

use std::sync::Arc;

use magic_core::{CallSite, Constants, Field, Object, Record};
use magic_delivery::Submission;

use crate::{
    Logger,
    call::{Call, Options, submit},
    capture::{ErrorSource, Fields, MessageSource, Tags},
};

impl Logger {
    /// Logs a finished record, which keeps its id, its time and all else that it has.
    ///
    /// It goes the way of any other: through the level, the plugins and the routes. It gains this
    /// logger's context, tags and prefix, and any service, environment, logger id, metadata or trace that
    /// it lacks. An empty id is replaced with a new one.
    #[doc(alias = "log_record")]
    pub fn raw(&self, record: &Record<'_>) -> Submission {
        self.pass_on(record, MessageSource::Ready(record.message()), None)
    }

    /// As [`Logger::raw`], with the `{key}` holes of the message filled as a template's are.
    #[doc(hidden)]
    pub fn raw_template(&self, record: &Record<'_>) -> Submission {
        self.pass_on(record, MessageSource::Holes(record.message()), None)
    }

    /// As [`Logger::raw`], for the record of another process, which therefore gains no metadata.
    ///
    /// Any copy that a plugin holds back has a clone of `ticket`, until it has reached the transports
    /// or been discarded.
    #[doc(hidden)]
    pub fn relay(&self, record: &Record<'_>, ticket: &Arc<()>) -> Submission {
        self.pass_on(record, MessageSource::Ready(record.message()), Some(ticket))
    }

    fn pass_on(
        &self,
        record: &Record<'_>,
        message: MessageSource<'_>,
        ticket: Option<&Arc<()>>,
    ) -> Submission {
        let fields = Object::from_iter(record.context().map(Field::as_borrowed));
        submit(
            self,
            &Call {
                site: record.call_site().unwrap_or(&const { CallSite::new("", "", 0) }),
                level: record.level(),
                tags: &[Tags::List(&record.tags())],
                error: record.error().map_or(ErrorSource::None, ErrorSource::Ready),
                fields: Fields::Ready(&fields),
                message,
                options: Some(&Options { raw: Some(record), ticket, ..Options::default() }),
            },
        )
    }
}

/// The logger's constants with those of the record that is passed on in their place, if it has any.
#[inline(never)]
pub(crate) fn constants(options: &Options<'_>, logger_s: &Constants) -> Option<Box<Constants>> {
    let raw = options.raw?;
    let keeps_metadata = options.ticket.is_some() || !raw.metadata().is_empty();
    let names = [raw.logger_id(), raw.service(), raw.environment()];
    let has_origin = names != [None; 3] || keeps_metadata;
    has_origin.then(|| {
        Box::new(logger_s.changed(|model| {
            let [id, service, environment] = names.map(|name| name.map(str::to_owned));
            id.into_iter().for_each(|id| model.set_logger_id(id));
            service.into_iter().for_each(|service| model.set_service(service));
            environment.into_iter().for_each(|environment| model.set_environment(environment));
            if keeps_metadata {
                *model.metadata_mut() = raw.metadata().clone().into_owned();
            }
        }))
    })
}

/// Gives `record` the members of `raw` that a call cannot carry.
#[inline(never)]
pub(crate) fn adopt<'a>(record: &mut Record<'a>, raw: &'a Record<'a>) {
    if !raw.id().is_empty() {
        record.set_id(raw.id());
    }
    record.set_timestamp(raw.timestamp());
    *record.extra_mut() = raw.extra().map(Field::as_borrowed).collect();
    if let Some(trace) = raw.trace() {
        *record.trace_mut() = Some(trace.as_borrowed());
    }
}

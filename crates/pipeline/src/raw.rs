//! Passing on a record that was made elsewhere.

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
        let fields = Object::from_iter(record.context().map(Field::as_borrowed));
        submit(
            self,
            &Call {
                site: record.call_site().unwrap_or(&const { CallSite::new("", "", 0) }),
                level: record.level(),
                tags: &[Tags::List(&record.tags())],
                error: record.error().map_or(ErrorSource::None, ErrorSource::Ready),
                fields: Fields::Ready(&fields),
                message: MessageSource::Ready(record.message()),
                options: Some(&Options { raw: Some(record), ..Options::default() }),
            },
        )
    }
}

/// The logger's constants with those of `raw` in their place, if it has any.
#[inline(never)]
pub(crate) fn constants(raw: &Record<'_>, logger_s: &Constants) -> Option<Box<Constants>> {
    let names = [raw.logger_id(), raw.service(), raw.environment()];
    let has_origin = names != [None; 3] || !raw.metadata().is_empty();
    has_origin.then(|| {
        Box::new(logger_s.changed(|model| {
            let [id, service, environment] = names.map(|name| name.map(str::to_owned));
            id.into_iter().for_each(|id| model.set_logger_id(id));
            service.into_iter().for_each(|service| model.set_service(service));
            environment.into_iter().for_each(|environment| model.set_environment(environment));
            if !raw.metadata().is_empty() {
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

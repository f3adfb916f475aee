//! One logging call, and the record that it becomes.

use std::borrow::Cow;

use bumpalo::collections::Vec;
use magic_core::{
    Admission, CallSite, Candidate, Constants, Level, Object, Record, RecordId, Styled,
};
use magic_delivery::{
    Submission,
    support::{next_id, now},
};

use crate::{
    Logger,
    capture::{ErrorSource, Fields, Message, Scratch, Tags},
    pipeline::Pipeline,
};

/// All that a call was given, none of it formatted yet.
pub struct Call<'a> {
    /// Where it was made.
    pub site: &'a CallSite<'a>,
    /// Its level.
    pub level: Level,
    /// Its tags.
    pub tags: &'a [Tags<'a>],
    /// Its error.
    pub error: ErrorSource<'a>,
    /// Its fields.
    pub fields: Fields<'a>,
    /// Its message.
    pub message: Message<'a>,
}

/// Logs a call whose level is enabled.
pub fn submit(logger: &Logger, call: &Call<'_>) -> Submission {
    logger.submit(call)
}

/// Coerces the `logger:` option, which may be a reference or a smart pointer.
#[inline]
pub fn given(logger: &Logger) -> Option<&Logger> {
    Some(logger)
}

impl Call<'_> {
    /// Makes the record and sends it down the pipeline.
    #[inline]
    pub(crate) fn run(
        &self,
        pipeline: &Pipeline,
        constants: &Constants,
        scratch: &mut Scratch,
    ) -> Submission {
        let Scratch { arena, text, line } = scratch;
        let (arena, id) = (&*arena, next_id(now()));
        let tags = if self.tags.is_empty() { &[] } else { Tags::capture(self.tags, arena) };
        if pipeline.has_plugins() {
            let outline = self.record(&id, constants, tags, Styled::new());
            let field = |key: &str| self.fields.capture_one(key, arena);
            match pipeline.admit(&Candidate::new(&outline, &field)) {
                Admission::Admit => {}
                Admission::RateLimit => return Submission::RateLimited,
                _ => return Submission::Filtered,
            }
        }

        let fields = self.fields.capture(arena);
        let mut holes = pipeline.has_plugins().then(|| Vec::new_in(&arena.bump));
        let message = self.message.render(fields, arena, text, holes.as_mut());
        let mut record = self.record(&id, constants, tags, message);
        *record.own_fields_mut() = Object::borrowed(fields);
        if let Some(holes) = holes {
            record.set_holes(holes.into_bump_slice());
        }
        if let Some(error) = self.error.capture(arena) {
            *record.error_mut() = Some(error);
        }
        pipeline.report_fault(arena);
        pipeline.dispatch(&mut record, line)
    }

    #[inline(always)]
    fn record<'a>(
        &'a self,
        id: &'a RecordId,
        constants: &'a Constants,
        tags: &'a [Cow<'a, str>],
        message: Styled<'a>,
    ) -> Record<'a> {
        let mut record = Record::new("", id.timestamp(), self.level, message);
        record.stamp(id);
        record.inherit(constants);
        record.set_call_site(self.site);
        record.set_tags(tags);
        record
    }
}

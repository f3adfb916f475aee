//! What a record gets from its logger, its scope and its call's options.

use std::borrow::Cow;

use bumpalo::collections::Vec;
use magic_core::{
    Admission, Candidate, Field, Hint, Hole, Object, Record, Timestamp, Trace, Value,
};
use magic_delivery::{Submission, support::contain};

use crate::{
    Scope, TraceContext,
    call::{Call, Options},
    capture::{Arena, Tags},
    dispatch::Dispatch,
    logger::Traits,
    raw, used,
};

/// What they add before any of the call's values is formatted.
#[derive(Default)]
pub(crate) struct Outline<'a> {
    tags: &'a [Cow<'a, str>],
    hints: &'a [Hint<'a>],
    trace: Option<&'a Trace<'a>>,
    raw: Option<&'a Record<'a>>,
    /// Those of `raw`, moved past the prefix.
    holes: &'a [Hole<'a>],
}

impl<'a> Outline<'a> {
    pub(crate) fn put_on(&self, record: &mut Record<'a>) {
        record.set_tags(self.tags);
        record.set_hints(self.hints);
        if !record.message().text().is_empty() {
            record.set_holes(self.holes);
        }
        *record.trace_mut() = self.trace.map(Trace::as_borrowed);
        self.raw
            .into_iter()
            .filter(|_| used::OPTIONS.is_used())
            .for_each(|raw| raw::adopt(record, raw));
    }
}

pub(crate) struct Surroundings<'a> {
    pub(crate) dispatch: Dispatch<'a>,
    pub(crate) traits: &'a Traits,
    pub(crate) scope: Option<&'a Scope>,
    pub(crate) call: &'a Call<'a>,
    pub(crate) arena: &'a Arena,
}

impl<'a> Surroundings<'a> {
    /// Fills in the tags, the hints and the trace. Gives nothing if the record is addressed to no one.
    pub(crate) fn describe(&self, outline: &mut Outline<'a>) -> Option<()> {
        let (Self { arena, traits, call, .. }, options) = (self, self.call.options);
        outline.tags = match call.tags {
            [] => &traits.tags,
            tags => Tags::capture(&traits.tags, tags, arena),
        };
        outline.hints = &traits.hints;
        if let Some(options) = options.filter(|_| used::OPTIONS.is_used()) {
            self.follow(options, outline)?;
        }
        if !used::TRACES.is_used() && self.dispatch.family.settings.trace_source.is_none() {
            return Some(());
        }
        let (given, span) = options.map_or((None, None), |options| (options.trace, options.span));
        let trace = given.or_else(|| self.ask_trace_source()).or_else(|| self.trace(span));
        outline.trace =
            trace.filter(|_| used::TRACES.is_used()).and_then(|trace| trace.capture(arena));
        Some(())
    }

    #[inline(never)]
    fn follow(&self, options: &Options<'a>, outline: &mut Outline<'a>) -> Option<()> {
        let arena = self.arena;
        // Another logger's transports mean nothing here.
        let carried = options
            .raw
            .into_iter()
            .flat_map(|raw| raw.hints())
            .filter(|hint| matches!(hint, Hint::Group(_) | Hint::Hidden(_) | Hint::Drawn(_)));
        let hints = self.traits.hints.iter().chain(carried).map(Hint::as_borrowed);
        let mut hints = Vec::from_iter_in(hints, &arena.bump);
        let names = |names| Tags::capture(&[], names, arena).iter().cloned();
        hints.extend(
            names(options.groups).map(Hint::Group).chain(names(options.hidden).map(Hint::Hidden)),
        );
        hints.extend(options.drawer.map(Hint::Drawn));
        hints.extend(options.ticket.map(|ticket| Hint::Ticket(Cow::Borrowed(ticket))));
        if let Some(to) = options.to {
            let before = hints.len();
            hints.extend(names(to).map(Hint::To));
            (hints.len() > before).then_some(())?;
        }
        (outline.hints, outline.raw) = (hints.into_bump_slice(), options.raw);

        let shift = self.traits.prefix.as_ref().map_or(0, |prefix| prefix.text().len() + 1);
        let moved = |hole: &'a Hole<'_>| {
            Hole::new(hole.range().start + shift..hole.range().end + shift, hole.name())
        };
        let holes = options.raw.into_iter().flat_map(Record::holes).map(moved);
        outline.holes = Vec::from_iter_in(holes, &arena.bump).into_bump_slice();
        Some(())
    }

    fn ask_trace_source(&self) -> Option<TraceContext> {
        let family = self.dispatch.family;
        let (source, _entered) = (family.settings.trace_source.as_ref()?, family.delivery.enter()?);
        contain(source).ok()?
    }

    /// A span that was open before a request's trace began has no part in that trace.
    fn trace(&self, span: Option<TraceContext>) -> Option<TraceContext> {
        let around = self.traits.trace.or_else(|| self.scope?.trace());
        span.filter(|span| around.is_none_or(|around| around.trace_id() == span.trace_id()))
            .or(around)
    }

    /// The share of such records that is kept, or why this one need not be formatted, if a plugin or the
    /// routes can tell from its outline. One that `is_exempt` is not put to the plugins.
    #[inline(always)]
    pub(crate) fn admit(
        &self,
        outline: &Record<'_>,
        now: &dyn Fn() -> Timestamp,
        is_exempt: bool,
    ) -> Result<f64, Submission> {
        let dispatch = self.dispatch;
        // A plugin may yet change where the record goes.
        if !dispatch.config.has_plugins() {
            let is_routed = dispatch.config.is_routed || !outline.hints().is_empty();
            return if is_routed && !dispatch.may_route(outline) {
                Err(Submission::Filtered)
            } else {
                Ok(1.0)
            };
        }
        let _entered = dispatch.family.delivery.enter().ok_or(Submission::Filtered)?;
        if is_exempt {
            return Ok(1.0);
        }
        match dispatch.admit(outline, &Candidate::new(outline, now, &|key| self.given(key))) {
            Admission::Admit => Ok(1.0),
            Admission::Sample(rate) => Ok(rate),
            Admission::RateLimit => Err(Submission::RateLimited),
            _ => Err(Submission::Filtered),
        }
    }

    /// The value of `key` before any plugin saw it. Redacted, all users might look like one to a limit.
    fn given(&self, key: &str) -> Option<Value<'a>> {
        self.call.fields.capture_one(key, self.arena, || {
            let scope_s = self.scope.and_then(|scope| scope.context().get(key));
            scope_s.map(Value::as_borrowed).or_else(|| self.traits.context.given(key, self.arena))
        })
    }

    /// Adds the field that says what share is kept. A record that is passed on may be a sample already.
    #[inline(never)]
    pub(crate) fn note_sample_rate(&self, fields: &[Field<'a>], rate: f64) -> &'a mut [Field<'a>] {
        let earlier =
            self.call.options.and_then(|options| options.raw).map_or(1.0, Record::sample_rate);
        let noted = Field::new(Record::SAMPLE_RATE, rate * earlier);
        Vec::from_iter_in(fields.iter().cloned().chain([noted]), &self.arena.bump)
            .into_bump_slice_mut()
    }

    /// The lazy context and then the scope's. Gives nothing to a call from inside the logger.
    pub(crate) fn ambient_fields(&self) -> Option<&'a [Field<'a>]> {
        let _entered = self.dispatch.family.delivery.enter()?;
        if self.dispatch.config.mutes_context
            || !(used::CHILDREN.is_used() || used::SCOPES.is_used())
        {
            return Some(&[]);
        }
        let mut fields = self.traits.context.capture_lazy(self.arena);
        fields.extend(self.scope.into_iter().flat_map(Scope::context).map(Field::as_borrowed));
        Some(fields.into_bump_slice())
    }

    /// The record's own fields, from the ambient ones and the call's.
    pub(crate) fn combine(
        &self,
        context: &'a Object<'a>,
        ambient: &'a [Field<'a>],
        fields: &'a mut [Field<'a>],
        outline: &mut Outline<'a>,
    ) -> &'a mut [Field<'a>] {
        let fields = if self.dispatch.config.mutes_fields { &mut [] } else { fields };
        // A field that takes the place of hidden context is not hidden by that.
        let is_given = |key: &str| {
            fields.iter().any(|field| field.key() == key)
                || self.scope.is_some_and(|scope| scope.context().get(key).is_some())
        };
        let is_replaced = |hint: &Hint<'_>| matches!(hint, Hint::Hidden(key) if is_given(key));
        let (logger_s, call_s) = outline.hints.split_at(self.traits.hints.len());
        if used::CHILDREN.is_used() && logger_s.iter().any(is_replaced) {
            let hints = logger_s.iter().filter(|hint| !is_replaced(hint)).chain(call_s).cloned();
            outline.hints = Vec::from_iter_in(hints, &self.arena.bump).into_bump_slice();
        }
        if self.dispatch.family.settings.shape.nests() {
            let keys = context.iter().chain(ambient).map(Field::key);
            let keys = keys.filter(|key| fields.iter().all(|field| field.key() != *key));
            let hints =
                outline.hints.iter().cloned().chain(keys.map(|key| Hint::Inherited(key.into())));
            outline.hints = Vec::from_iter_in(hints, &self.arena.bump).into_bump_slice();
        }
        if !(used::CHILDREN.is_used() || used::SCOPES.is_used()) || ambient.is_empty() {
            return fields;
        }
        let all = ambient.iter().chain(&*fields).cloned();
        Vec::from_iter_in(all, &self.arena.bump).into_bump_slice_mut()
    }
}

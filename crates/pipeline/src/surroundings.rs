//! What a record gets from its logger, its scope and its call's options.

use bumpalo::collections::Vec;
use magic_core::{Field, Hint, Value};
use magic_delivery::support::contain;

use crate::{
    Scope, TraceContext,
    call::{Call, Outline},
    capture::{Arena, Tags},
    dispatch::Dispatch,
    logger::Traits,
};

#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub(crate) dispatch: Dispatch<'a>,
    pub(crate) traits: &'a Traits,
    pub(crate) scope: Option<&'a Scope>,
    pub(crate) call: &'a Call<'a>,
    pub(crate) arena: &'a Arena,
}

impl<'a> Surroundings<'a> {
    /// Whether they add nothing, so that none of the methods below need be called.
    #[inline(always)]
    pub(crate) fn is_bare(self) -> bool {
        let Self { dispatch: Dispatch { family, config, .. }, traits, scope, call, .. } = self;
        call.tags.is_empty()
            && call.options.is_none()
            && scope.is_none()
            && traits.tags.is_empty()
            && traits.hints.is_empty()
            && traits.trace.is_none()
            && !traits.context.has_lazy()
            && !config.mutes_fields
            && family.settings.trace_source.is_none()
            && !family.settings.shape.nests()
    }

    /// Fills in the tags, the hints and the trace. Gives nothing if the record is addressed to no one.
    #[inline(never)]
    pub(crate) fn describe(self, outline: &mut Outline<'a>) -> Option<()> {
        let (arena, options) = (self.arena, self.call.options.copied().unwrap_or_default());
        outline.tags = Tags::capture(&self.traits.tags, self.call.tags, arena);

        let carried = options.raw.into_iter().flat_map(|raw| raw.hints());
        let hints = self.traits.hints.iter().chain(carried).map(Hint::as_borrowed);
        let mut hints = Vec::from_iter_in(hints, &arena.bump);
        let names = |names| Tags::capture(&[], names, arena).iter().cloned();
        hints.extend(
            names(options.groups).map(Hint::Group).chain(names(options.hidden).map(Hint::Hidden)),
        );
        if let Some(to) = options.to {
            let before = hints.len();
            hints.extend(names(to).map(Hint::To));
            (hints.len() > before).then_some(())?;
        }
        outline.hints = hints.into_bump_slice();

        let trace =
            options.trace.or_else(|| self.ask_trace_source()).or_else(|| self.trace(options.span));
        outline.trace = trace.and_then(|trace| trace.capture(arena));
        Some(())
    }

    fn ask_trace_source(self) -> Option<TraceContext> {
        let family = self.dispatch.family;
        let (source, _entered) = (family.settings.trace_source.as_ref()?, family.delivery.enter()?);
        contain(source).ok()?
    }

    /// A span that was open before a request's trace began has no part in that trace.
    fn trace(self, span: Option<TraceContext>) -> Option<TraceContext> {
        let around = self.traits.trace.or_else(|| self.scope?.trace());
        span.filter(|span| around.is_none_or(|around| around.trace_id() == span.trace_id()))
            .or(around)
    }

    pub(crate) fn scoped_field(self, key: &str) -> Option<Value<'a>> {
        Some(self.scope?.context().get(key)?.as_borrowed())
    }

    /// The lazy context and then the scope's. Gives nothing to a call from inside the logger.
    #[inline(never)]
    pub(crate) fn ambient_fields(self) -> Option<&'a [Field<'a>]> {
        let _entered = self.dispatch.family.delivery.enter()?;
        if self.dispatch.config.mutes_context {
            return Some(&[]);
        }
        let mut fields = self.traits.context.capture_lazy(self.arena);
        fields.extend(self.scope.into_iter().flat_map(Scope::context).map(Field::as_borrowed));
        Some(fields.into_bump_slice())
    }

    /// The record's own fields, from the ambient ones and the call's.
    #[inline(never)]
    pub(crate) fn combine(
        self,
        ambient: &'a [Field<'a>],
        fields: &'a mut [Field<'a>],
        outline: &mut Outline<'a>,
    ) -> &'a mut [Field<'a>] {
        let fields = if self.dispatch.config.mutes_fields { &mut [] } else { fields };
        if self.dispatch.family.settings.shape.nests() {
            let keys = outline.constants.context().iter().chain(ambient).map(Field::key);
            let keys = keys.filter(|key| fields.iter().all(|field| field.key() != *key));
            let hints =
                outline.hints.iter().cloned().chain(keys.map(|key| Hint::Inherited(key.into())));
            outline.hints = Vec::from_iter_in(hints, &self.arena.bump).into_bump_slice();
        }
        if ambient.is_empty() {
            return fields;
        }
        let all = ambient.iter().chain(&*fields).cloned();
        Vec::from_iter_in(all, &self.arena.bump).into_bump_slice_mut()
    }
}

//! One logging call, and the record that it becomes.

use std::{cell::Cell, sync::Arc};

use bumpalo::collections::Vec;
use magic_core::{CallSite, Constants, Hint, Level, Object, Record, Styled, Timestamp};
use magic_delivery::{
    DiagnosticKind, Submission,
    support::{contain, next_id},
};

use crate::{
    CriticalError, Logger, Scope, TraceContext,
    capture::{Around, ErrorSource, Fields, MessageSource, Scratch, Tags},
    dispatch::Dispatch,
    logger::Traits,
    raw, scope,
    surroundings::{Outline, Surroundings},
    used,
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
    pub message: MessageSource<'a>,
    /// What few calls have.
    pub options: Option<&'a Options<'a>>,
}

/// The rarer parts of a [`Call`].
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// The only transports that may get it.
    pub to: Option<&'a [Tags<'a>]>,
    /// Its groups.
    pub groups: &'a [Tags<'a>],
    /// The keys of the fields that pretty lines leave out.
    pub hidden: &'a [Tags<'a>],
    /// Its place in a trace.
    pub trace: Option<TraceContext>,
    /// The place of the span that a bridge found it in, which gives way to a truer one.
    pub span: Option<TraceContext>,
    /// What draws it, if it is a visual.
    pub drawer: Option<magic_core::visual::Drawer>,
    /// The record that it passes on.
    pub raw: Option<&'a Record<'a>>,
    /// The ticket of that record, if it is relayed.
    pub ticket: Option<&'a Arc<()>>,
}

impl Options<'_> {
    pub(crate) const NONE: Self = Self {
        to: None,
        groups: &[],
        hidden: &[],
        trace: None,
        span: None,
        drawer: None,
        raw: None,
        ticket: None,
    };
}

/// Any option but a span starts from this.
impl Default for Options<'_> {
    #[inline(always)]
    fn default() -> Self {
        used::OPTIONS.note();
        Self::NONE
    }
}

/// Where the result of a critical record goes.
type Receipt = Cell<Option<Result<(), CriticalError>>>;

/// Logs a call whose level is enabled.
pub fn submit(logger: &Logger, call: &Call<'_>) -> Submission {
    let submission = call.submit_without_exit(logger, None);
    call.exit_if_fatal(logger);
    submission
}

/// Logs a call whatever its level, and waits for its delivery.
///
/// # Errors
///
/// Fails unless every transport that it is routed to, and one at least, has it.
pub fn submit_critical(logger: Option<&Logger>, call: &Call<'_>) -> Result<(), CriticalError> {
    used::CRITICAL.note();
    let (logger, receipt) = (logger.ok_or(CriticalError::Withheld)?, Receipt::default());
    logger.family().write_out_within(logger.family().settings.flush_timeout);
    call.submit_without_exit(logger, Some(&receipt));
    call.exit_if_fatal(logger);
    receipt.take().unwrap_or(Err(CriticalError::Withheld))
}

/// Coerces the `logger:` option, which may be a reference or a smart pointer.
#[inline(always)]
pub fn given(logger: &Logger) -> &Logger {
    logger
}

impl Call<'_> {
    #[inline]
    pub(crate) fn submit_without_exit(
        &self,
        logger: &Logger,
        receipt: Option<&Receipt>,
    ) -> Submission {
        let family = logger.family();
        let run = |scratch: &mut Scratch| {
            let (branch, scope) = (logger.branch(), scope::current());
            let config = branch.config();
            let (dispatch, traits) =
                (Dispatch { family, config: &config, branch: Some(branch) }, &logger.0.traits);
            // One copy of the code is enough for a page.
            let is_bare = !cfg!(target_os = "unknown")
                && traits.is_bare
                && self.tags.is_empty()
                && self.options.is_none()
                && scope.is_none()
                && receipt.is_none();
            if is_bare && config.plain_levels.has(self.level) {
                self.run::<true, true>(traits, dispatch, None, scratch, None)
            } else if is_bare && !config.mutes_fields {
                self.run_bare(traits, dispatch, scratch)
            } else {
                self.run_in_full(traits, dispatch, scope, scratch, receipt)
            }
        };
        let submission =
            contain(|| Scratch::with(family.settings.max_depth, run)).unwrap_or_else(|panic| {
                family.delivery.report(
                    DiagnosticKind::Loss,
                    format_args!("a logging call {panic}"),
                    None,
                );
                Submission::Filtered
            });
        family.do_chores();
        if self.level == Level::Fatal {
            family.save_last_words();
        }
        submission
    }

    /// A record that is only passed on is another program's end, not this one's.
    #[inline]
    fn exit_if_fatal(&self, logger: &Logger) {
        if self.level == Level::Fatal
            && let Some(code) = logger.family().settings.fatal_exit_code
            && self.options.is_none_or(|options| options.raw.is_none())
        {
            std::process::exit(code);
        }
    }

    #[inline(never)]
    fn run_bare(
        &self,
        traits: &Traits,
        dispatch: Dispatch<'_>,
        scratch: &mut Scratch,
    ) -> Submission {
        self.run::<true, false>(traits, dispatch, None, scratch, None)
    }

    #[inline(never)]
    fn run_in_full(
        &self,
        traits: &Traits,
        dispatch: Dispatch<'_>,
        scope: Option<Scope>,
        scratch: &mut Scratch,
        receipt: Option<&Receipt>,
    ) -> Submission {
        self.run::<false, false>(traits, dispatch, scope.as_ref(), scratch, receipt)
    }

    /// Makes the record and sends it down the pipeline. A bare call, to which nothing is added, and a plain
    /// one, which nothing filters either, each get a copy of this without the steps that they have no use for.
    #[inline(always)]
    fn run<const IS_BARE: bool, const IS_PLAIN: bool>(
        &self,
        traits: &Traits,
        dispatch: Dispatch<'_>,
        scope: Option<&Scope>,
        scratch: &mut Scratch,
        receipt: Option<&Receipt>,
    ) -> Submission {
        let Dispatch { family, config, .. } = dispatch;
        let (receipt, scope) = (
            receipt.filter(|_| used::CRITICAL.is_used()),
            scope.filter(|_| used::SCOPES.is_used()),
        );
        let is_written = match receipt {
            Some(_) if config.levels.is_off() => return Submission::Filtered,
            Some(_) => true,
            None if IS_PLAIN || config.written_everywhere.has(self.level) => true,
            None => match config.levels.in_module(self.site.module()) {
                (written, wanted) if wanted.has(self.level) => written.has(self.level),
                _ => return Submission::Filtered,
            },
        };
        let Scratch { arena, text, line } = scratch;
        // A record that a sampler drops needs neither its time nor an id.
        let (arena, time) = (&*arena, Cell::new(None));
        let now = || {
            let now = time.get().unwrap_or_else(|| family.delivery.now());
            time.set(Some(now));
            now
        };
        let current = traits.context.constants(dispatch);
        let adopted = self
            .options
            .filter(|_| !IS_BARE && used::OPTIONS.is_used())
            .and_then(|options| raw::constants(options, &current));
        let constants = adopted.as_deref().unwrap_or(&current);
        let (surroundings, mut outline) =
            (Surroundings { dispatch, traits, scope, call: self, arena }, Outline::default());
        let (mut ambient, mut sample_rate) = (&[][..], 1.0);
        if !IS_PLAIN {
            let mut record = self.record(Timestamp::default(), constants, Styled::new());
            if !IS_BARE {
                let Some(()) = surroundings.describe(&mut outline) else {
                    return Submission::Filtered;
                };
                outline.put_on(&mut record);
            }
            let admitted = surroundings.admit(&record, &now, !is_written || receipt.is_some());
            if IS_BARE {
                // It owns nothing that a drop could find.
                std::mem::forget(record);
            }
            match admitted {
                Ok(rate) => sample_rate = rate,
                Err(refusal) => return refusal,
            }
        }
        if !IS_BARE {
            let Some(fields) = surroundings.ambient_fields() else { return Submission::Filtered };
            ambient = fields;
        }

        let id = next_id(now());
        let mut fields = self.fields.capture(arena);
        let mut holes = config.notes_holes.then(|| Vec::with_capacity_in(4, &arena.bump));
        let around = Around {
            prefix: traits.prefix.as_ref().filter(|_| !IS_BARE && used::CHILDREN.is_used()),
            ambient,
            context: constants.context(),
        };
        let message = self.message.render(fields, &around, arena, text, holes.as_mut());
        let mut record = self.record(id.timestamp(), constants, message);
        record.stamp(&id);
        if !IS_BARE {
            fields = surroundings.combine(constants.context(), ambient, fields, &mut outline);
            outline.put_on(&mut record);
        }
        if used::PLUGINS.is_used() && sample_rate < 1.0 {
            fields = surroundings.note_sample_rate(fields, sample_rate);
        }
        *record.own_fields_mut() = Object::borrowed(fields);
        if let Some(holes) = holes.filter(|holes| !holes.is_empty()) {
            record.set_holes(holes.into_bump_slice());
        }
        if let Some(error) = self.error.capture(arena, &family.settings.errors) {
            *record.error_mut() = Some(error);
        }
        family.report_fault(arena);

        let Some(_entered) = family.delivery.enter() else { return Submission::Filtered };
        if IS_PLAIN && !family.holding.is_active() {
            let submission = dispatch.deliver_everywhere(&mut record, line);
            // Unless it was cut, and so lost its constants, it owns nothing that a drop could find.
            if record.constants().is_some() {
                std::mem::forget(record);
            }
            return submission;
        }
        let has_plugins = !IS_PLAIN && config.has_plugins();
        if has_plugins {
            dispatch.sign(&mut record);
            if receipt.is_some() {
                record.hints_mut().push(Hint::Exempt);
            }
        }
        if !is_written {
            if has_plugins {
                dispatch.show_below_level(&record);
            }
            return Submission::Filtered;
        }
        if has_plugins && !dispatch.process(0, &mut record, line) {
            return Submission::Filtered;
        }
        match receipt {
            None => dispatch.send(&mut record, line),
            Some(receipt) => {
                receipt.set(Some(dispatch.deliver_and_wait(&mut record)));
                Submission::Accepted
            }
        }
    }

    #[inline(always)]
    fn record<'a>(
        &'a self,
        time: Timestamp,
        constants: &'a Constants,
        message: Styled<'a>,
    ) -> Record<'a> {
        let mut record = Record::new("", time, self.level, message);
        record.inherit(constants);
        record.set_call_site(self.site);
        record
    }
}

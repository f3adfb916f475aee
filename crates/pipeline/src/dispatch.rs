//! The way of a record through the plugins and the routes to delivery.

use std::sync::Arc;

use magic_core::{
    Admission, Candidate, Downstream, Hint, Level, Object, OwnedRecord, Plugin, Record, Verdict,
};
use magic_delivery::{DiagnosticKind, FlushError, Outlet, Submission, support::contain};

use crate::{
    config::{Branch, Config, Way},
    family::Family,
    stop::Stop,
};

/// One logger's set-up, for the length of a call. Unless a method says otherwise, the thread has
/// entered the logger.
#[derive(Clone, Copy)]
pub(crate) struct Dispatch<'a> {
    pub(crate) family: &'a Family,
    pub(crate) config: &'a Config,
    /// The branch to route by when a pause ends. Without one, records are not held.
    pub(crate) branch: Option<&'a Arc<Branch>>,
}

impl Dispatch<'_> {
    /// Shows the plugins a field of a logger's context. If one panics, the field is withheld.
    pub(crate) fn attach(self, mut context: Object<'static>) -> Object<'static> {
        let _entered = self.family.delivery.enter();
        let attach =
            |stop: &Arc<Stop>| self.guard(stop, |plugin| plugin.attach(&mut context)).is_some();
        if self.config.stops.iter().all(attach) { context } else { Object::new() }
    }

    pub(crate) fn admit(self, candidate: &Candidate<'_>) -> Admission {
        let answers =
            self.config.stops.iter().map(|stop| self.guard(stop, |plugin| plugin.admit(candidate)));
        let mut answers = answers.map(|answer| answer.unwrap_or(Admission::Filter));
        answers.find(|answer| *answer != Admission::Admit).unwrap_or(Admission::Admit)
    }

    /// Whether a record might reach a transport, or be missed, judged by its level, tags and hints.
    pub(crate) fn may_route(self, outline: &Record<'_>) -> bool {
        self.family.holding.is_active()
            || self.config.ways.iter().any(|way| self.routes_outline(outline, way))
            || self.unknown_transports(outline).next().is_some()
    }

    pub(crate) fn show_below_level(self, record: &Record<'_>) {
        for stop in &self.config.stops {
            if stop.lowest_level.is_some_and(|lowest| lowest <= record.level()) {
                self.guard(stop, |plugin| plugin.below_level(record));
            }
        }
    }

    /// Takes a record through the plugins from `first` on, and returns whether it is kept.
    #[inline]
    pub(crate) fn process(self, first: usize, record: &mut Record<'_>, line: &mut Vec<u8>) -> bool {
        for (index, stop) in self.config.stops.iter().enumerate().skip(first) {
            let mut rest = Rest { dispatch: self, first: index + 1, line };
            if self.guard(stop, |plugin| plugin.process(record, &mut rest)) != Some(Verdict::Keep) {
                return false;
            }
        }
        self.family.settings.shape.apply(record);
        true
    }

    /// Holds a processed record if the logger is paused, and else delivers it.
    #[inline(always)]
    pub(crate) fn send(self, record: &mut Record<'_>, line: &mut Vec<u8>) -> Submission {
        if self.family.holding.is_active()
            && let Some(submission) = self.family.holding.offer(self, record, line)
        {
            return submission;
        }
        self.deliver(record, line)
    }

    /// Routes a record and hands it over. It is cut only now, since half a secret would match no
    /// plugin's pattern.
    #[inline(always)]
    pub(crate) fn deliver(self, record: &mut Record<'_>, line: &mut Vec<u8>) -> Submission {
        let Self { family, config, .. } = self;
        let goes_everywhere =
            !config.is_routed && config.stops.is_empty() && record.hints().is_empty();
        if !goes_everywhere {
            self.report_unknown_transports(record);
        }
        let allows = |record: &Record<'_>, way: &Way| goes_everywhere || self.routes(record, way);
        family.delivery.deliver(
            record,
            family.settings.max_record_bytes,
            line,
            &config.ways,
            allows,
        )
    }

    /// Delivers a record after all that is held, and waits for it. Gives nothing if it goes nowhere.
    pub(crate) fn deliver_and_wait(
        self,
        record: &mut Record<'_>,
    ) -> Option<Result<(), FlushError>> {
        let Family { settings, delivery, holding, .. } = self.family;
        holding.write_out_entered(self.family);
        self.report_unknown_transports(record);
        let outlets = self.outlets_for(record);
        let (max_bytes, timeout) = (settings.max_record_bytes, settings.flush_timeout);
        (!outlets.is_empty())
            .then(|| delivery.deliver_and_wait(record, max_bytes, &outlets, timeout))
    }

    pub(crate) fn outlets_for(self, record: &Record<'_>) -> Vec<Outlet> {
        let ways = self.config.ways.iter().filter(|way| self.routes(record, way));
        ways.map(|way| way.item.value.clone()).collect()
    }

    /// Has a plugin give up what it holds back, the first time. The thread has not entered the logger.
    pub(crate) fn drain(self, stop: &Stop) {
        self.prompt(stop, |plugin, rest| {
            if stop.begin_drain() {
                plugin.drain(rest);
            }
        });
    }

    /// Calls a hook in which a plugin may emit records. The thread has not entered the logger.
    pub(crate) fn prompt(self, stop: &Stop, hook: impl FnOnce(&dyn Plugin, &mut dyn Downstream)) {
        let Some(_entered) = self.family.delivery.enter() else { return };
        let first = self.config.stops.partition_point(|other| other.place <= stop.place);
        self.guard(stop, |plugin| {
            hook(plugin, &mut Rest { dispatch: self, first, line: &mut Vec::new() })
        });
    }

    fn routes_outline(self, record: &Record<'_>, way: &Way) -> bool {
        let name = &*way.item.name;
        let is_named = addressees(record).map(|to| to == name).reduce(|any, this| any || this);
        way.item.is_enabled
            && is_named.unwrap_or_else(|| self.config.groups.send(record, name))
            && way.route.as_ref().is_none_or(|route| route.takes_outline(record))
    }

    #[inline(never)]
    fn routes(self, record: &Record<'_>, way: &Way) -> bool {
        let name = &*way.item.name;
        let is_taken = |route: &crate::Route| {
            contain(|| route.takes_content(record)).unwrap_or_else(|panic| {
                let message = format_args!(
                    "the route of transport `{name}` {panic}; the record is withheld from it"
                );
                self.family.delivery.report(DiagnosticKind::Route, message, Some(record));
                false
            })
        };
        let is_allowed =
            |stop: &Arc<Stop>| self.guard(stop, |plugin| plugin.allows(record, name)) == Some(true);
        self.routes_outline(record, way)
            && self.config.stops.iter().all(is_allowed)
            && way.route.as_ref().is_none_or(is_taken)
    }

    fn unknown_transports<'r>(self, record: &'r Record<'_>) -> impl Iterator<Item = &'r str> {
        addressees(record).filter(move |name| self.config.way(name).is_none())
    }

    #[inline(never)]
    fn report_unknown_transports(self, record: &Record<'_>) {
        for name in self.unknown_transports(record) {
            let error = self.config.unknown_transport(name);
            self.family.delivery.report(
                DiagnosticKind::Route,
                format_args!("a record cannot be sent: {error}"),
                Some(record),
            );
        }
    }

    /// Calls a hook. If it panics, that is reported and there is no answer.
    fn guard<T>(self, stop: &Stop, hook: impl FnOnce(&dyn Plugin) -> T) -> Option<T> {
        let report = |panic: &_| {
            let message =
                format_args!("plugin `{}` {panic}; what it was given is withheld", stop.name);
            self.family.delivery.report(DiagnosticKind::Plugin, message, None);
        };
        contain(|| hook(&*stop.plugin)).inspect_err(report).ok()
    }
}

fn addressees<'r>(record: &'r Record<'_>) -> impl Iterator<Item = &'r str> {
    record
        .hints()
        .iter()
        .filter_map(|hint| if let Hint::To(name) = hint { Some(&**name) } else { None })
}

/// The plugins from `first` on, and then delivery.
struct Rest<'a> {
    dispatch: Dispatch<'a>,
    first: usize,
    line: &'a mut Vec<u8>,
}

impl Downstream for Rest<'_> {
    fn new_record(&self, level: Level) -> OwnedRecord {
        self.dispatch.family.delivery.new_record(level)
    }

    fn emit(&mut self, mut record: Record<'_>) {
        if self.dispatch.process(self.first, &mut record, self.line) {
            self.dispatch.send(&mut record, self.line);
        }
    }
}

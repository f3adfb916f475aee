//! The way of a record through the plugins and the routes to delivery.

use std::sync::Arc;

use magic_core::{
    Admission, Candidate, Downstream, Hint, Object, Plugin, Record, Stage, Timestamp, Verdict,
};
use magic_delivery::{DiagnosticKind, DropReason, Outlet, Submission, support::contain};

use crate::{
    CriticalError,
    config::{Branch, Config, Way},
    downstream::{Nowhere, Rest},
    family::Family,
    plugin_panic::contain_plugin,
    stop::Stop,
    used,
};

const PLUGIN_PANICKED: &str = "a plugin panicked";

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
        if !self.config.has_plugins() || self.config.stops.iter().all(attach) {
            context
        } else {
            Object::new()
        }
    }

    /// A record that several plugins sample is kept at the product of their rates.
    #[inline(always)]
    pub(crate) fn admit(self, outline: &Record<'_>, candidate: &Candidate<'_>) -> Admission {
        let mut rate = 1.0;
        for stop in &self.config.stops {
            match self.guard(stop, |plugin| plugin.admit(candidate)) {
                Some(Admission::Admit) => {}
                Some(Admission::Sample(share)) => rate *= share,
                Some(refusal) => return refusal,
                None => {
                    self.count_withheld(outline, candidate.now());
                    return Admission::Filter;
                }
            }
        }
        if rate < 1.0 { Admission::Sample(rate) } else { Admission::Admit }
    }

    /// Notes on a child's record whose it is, in case a plugin keeps it and emits it later.
    pub(crate) fn sign(self, record: &mut Record<'_>) {
        if let Some(branch) = self.branch.filter(|branch| !Arc::ptr_eq(branch, &self.family.root)) {
            record.set_sender(Some(branch.clone()));
        }
    }

    /// Whether a record might reach a transport, or be missed, judged by its level, tags and hints.
    pub(crate) fn may_route(self, outline: &Record<'_>) -> bool {
        self.family.holding.is_active()
            || self.config.ways.iter().any(|way| self.routes_outline(outline, way))
            || self.unknown_transports(outline).next().is_some()
    }

    pub(crate) fn show_below_level(self, record: &Record<'_>) {
        for stop in self.config.stops.iter().filter(|_| !self.config.levels.is_off()) {
            if stop.lowest_level.is_some_and(|lowest| lowest <= record.level()) {
                self.guard(stop, |plugin| plugin.below_level(record));
            }
        }
    }

    /// Takes a record through the plugins from `first` on, and returns whether it is kept.
    pub(crate) fn process(self, first: usize, record: &mut Record<'_>, line: &mut Vec<u8>) -> bool {
        for stop in self.config.stops.iter().skip(first) {
            let mut rest = Rest { dispatch: self, emitter: stop, line };
            let verdict = self.guard(stop, |plugin| plugin.process(record, &mut rest));
            if verdict.is_none() {
                self.count_withheld(record, record.timestamp());
            }
            if verdict != Some(Verdict::Keep) {
                return false;
            }
        }
        record.set_sender(None);
        for stop in &self.config.stops {
            self.guard(stop, |plugin| plugin.observe(record));
        }
        true
    }

    /// Holds a processed record if the logger is paused, and else delivers it.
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
    pub(crate) fn deliver(self, record: &mut Record<'_>, line: &mut Vec<u8>) -> Submission {
        let Self { family: Family { delivery, settings, .. }, config, .. } = self;
        if settings.shape.is_active() {
            let outlets = self.route_and_shape(record);
            return delivery
                .deliver(record, settings.max_record_bytes, line, &outlets, |_, _| true);
        }
        self.report_unknown_transports(record);
        let allows = |record: &Record<'_>, way: &Way| self.routes(record, way);
        delivery.deliver(record, settings.max_record_bytes, line, &config.ways, allows)
    }

    /// Hands over the record of a plain call.
    #[inline(always)]
    pub(crate) fn deliver_everywhere(
        self,
        record: &mut Record<'_>,
        line: &mut Vec<u8>,
    ) -> Submission {
        let Family { delivery, settings, .. } = self.family;
        delivery.deliver(record, settings.max_record_bytes, line, &self.config.ways, |_, _| true)
    }

    /// Delivers a processed record, and waits for it.
    pub(crate) fn deliver_and_wait(self, record: &mut Record<'_>) -> Result<(), CriticalError> {
        let Family { settings, delivery, .. } = self.family;
        let unknown = self.unknown_transports(record).next().map(str::to_owned);
        let outlets = self.route_and_shape(record);
        let delivered = delivery.deliver_and_wait(
            record,
            settings.max_record_bytes,
            &outlets,
            settings.flush_timeout,
        );
        match (delivered, unknown) {
            (Err(error), _) => Err(CriticalError::Undelivered(error)),
            (_, Some(name)) => Err(CriticalError::UnknownTransport { name }),
            _ if outlets.is_empty() => Err(CriticalError::Withheld),
            _ => Ok(()),
        }
    }

    /// Routes go first, so that they find a key where the plugins did.
    fn route_and_shape(self, record: &mut Record<'_>) -> Vec<Outlet> {
        self.report_unknown_transports(record);
        let ways = self.config.ways.iter().filter(|way| self.routes(record, way));
        let outlets = ways.map(|way| way.item.value.clone()).collect();
        self.family.settings.shape.apply(record);
        outlets
    }

    /// Counts a record that a plugin panicked over against the transports that it was meant for.
    #[cold]
    fn count_withheld(self, record: &Record<'_>, time: Timestamp) {
        let ways = self.config.ways.iter().filter(|way| self.routes_outline(record, way));
        ways.for_each(|way| count_withheld_from(way, time, PLUGIN_PANICKED));
    }

    /// Has a plugin give up what it holds back, the first time. The thread has not entered the logger.
    pub(crate) fn drain(self, stop: &Stop) {
        self.prompt(stop, |plugin, rest| {
            if stop.begin_drain() {
                plugin.drain(rest);
            }
        });
    }

    /// Has a plugin do its periodic work. The thread has not entered the logger.
    pub(crate) fn tick(self, stop: &Stop) {
        stop.tick(|| self.prompt(stop, |plugin, rest| plugin.tick(rest.now(), rest)));
    }

    fn prompt(self, stop: &Stop, hook: impl FnOnce(&dyn Plugin, &mut dyn Downstream)) {
        let Some(_entered) = self.family.delivery.enter() else { return };
        self.guard(stop, |plugin| {
            hook(plugin, &mut Rest { dispatch: self, emitter: stop, line: &mut Vec::new() })
        });
    }

    /// Shows the last plugins a record that tells of a loss, since its metadata may be a secret. It has to
    /// arrive whatever they say.
    pub(crate) fn edit_gap(self, record: &mut Record<'_>) {
        if !self.config.has_plugins() {
            return;
        }
        let _entered = self.family.delivery.enter();
        record.hints_mut().push(Hint::Exempt);
        for stop in self.config.stops.iter().filter(|stop| stop.place.0 == Stage::Last) {
            if self
                .guard(stop, |plugin| plugin.process(record, &mut Nowhere(self.family)))
                .is_none()
            {
                *record.metadata_mut() = Object::new();
            }
        }
    }

    /// Whether a record's level, tags and hints let it go this way.
    pub(crate) fn routes_outline(self, record: &Record<'_>, way: &Way) -> bool {
        let name = &*way.item.name;
        let is_named = addressees(record).map(|to| to == name).reduce(|any, this| any || this);
        way.item.is_enabled
            && is_named
                .unwrap_or_else(|| !used::GROUPS.is_used() || self.config.groups.send(record, name))
            && way.route.as_ref().is_none_or(|route| route.takes_outline(record))
    }

    fn routes(self, record: &Record<'_>, way: &Way) -> bool {
        let name = &*way.item.name;
        let is_taken = |route: &crate::Route| {
            contain(|| route.takes_content(record)).unwrap_or_else(|panic| {
                let message = format_args!(
                    "the route of transport `{name}` {panic}; the record is withheld from it"
                );
                self.family.delivery.report(DiagnosticKind::Route, message, Some(record));
                count_withheld_from(way, record.timestamp(), "its route panicked");
                false
            })
        };
        let is_allowed = |stop: &Arc<Stop>| {
            self.guard(stop, |plugin| plugin.allows(record, name)).unwrap_or_else(|| {
                count_withheld_from(way, record.timestamp(), PLUGIN_PANICKED);
                false
            })
        };
        self.routes_outline(record, way)
            && (!self.config.has_plugins() || self.config.stops.iter().all(is_allowed))
            && way.route.as_ref().is_none_or(is_taken)
    }

    fn unknown_transports<'r>(self, record: &'r Record<'_>) -> impl Iterator<Item = &'r str> {
        addressees(record).filter(move |name| self.config.way(name).is_none())
    }

    fn report_unknown_transports(self, record: &Record<'_>) {
        if !(used::OPTIONS.is_used() || used::PLUGINS.is_used()) {
            return;
        }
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
    #[inline]
    fn guard<T>(self, stop: &Stop, hook: impl FnOnce(&dyn Plugin) -> T) -> Option<T> {
        contain_plugin(|| hook(&**stop.plugin()))
            .map_err(|panic| self.report_panic(stop, panic))
            .ok()
    }

    #[cold]
    fn report_panic(self, stop: &Stop, panic: String) {
        let message = format_args!("plugin `{}` {panic}; what it was given is withheld", stop.name);
        self.family.delivery.report(DiagnosticKind::Plugin, message, None);
    }
}

fn addressees<'r>(record: &'r Record<'_>) -> impl Iterator<Item = &'r str> {
    record
        .hints()
        .iter()
        .filter_map(|hint| if let Hint::To(name) = hint { Some(&**name) } else { None })
}

fn count_withheld_from(way: &Way, time: Timestamp, cause: &'static str) {
    way.item.value.count_lost(DropReason::PluginFailed, cause, 1, (time, time));
}

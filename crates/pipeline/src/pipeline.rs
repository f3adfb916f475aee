//! What a logger and its children share: the plugins, and the way through them to delivery.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use magic_core::{
    Admission, Candidate, Downstream, Level, Object, OwnedRecord, Plugin, Record, Verdict,
};
use magic_delivery::{
    Delivery, DiagnosticKind, FlushError, Submission,
    support::{ExitHook, Ticker, contain, now},
};

use crate::capture::Arena;

pub(crate) struct Pipeline {
    pub(crate) settings: Settings,
    /// The lowest level that the transports or any plugin want.
    pub(crate) threshold: Level,
    pub(crate) delivery: Delivery,
    /// In the order they run, each with the name of its type.
    pub(crate) plugins: Vec<Stop>,
    pub(crate) tickers: OnceLock<Vec<Ticker>>,
    pub(crate) drained: AtomicBool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) level: Level,
    pub(crate) max_record_bytes: usize,
    pub(crate) max_depth: usize,
    pub(crate) flush_timeout: Duration,
    pub(crate) fatal_exit_code: Option<i32>,
}

/// A plugin, with what it said of itself.
pub(crate) struct Stop {
    pub(crate) name: &'static str,
    pub(crate) plugin: Box<dyn Plugin>,
    pub(crate) lowest_level: Option<Level>,
}

impl Pipeline {
    #[inline]
    pub(crate) fn has_plugins(&self) -> bool {
        !self.plugins.is_empty()
    }

    /// Shows the plugins new fields of a logger's context. If one panics, they are all withheld.
    pub(crate) fn attach(&self, mut context: Object<'static>) -> Object<'static> {
        let _entered = self.delivery.enter();
        let mut stops = self.plugins.iter();
        let attached =
            stops.all(|stop| self.guard(stop, |plugin| plugin.attach(&mut context)).is_some());
        if attached { context } else { Object::new() }
    }

    pub(crate) fn admit(&self, candidate: &Candidate<'_>) -> Admission {
        let Some(_entered) = self.delivery.enter() else { return Admission::Filter };
        if candidate.level() < self.settings.level {
            return Admission::Admit;
        }
        let answers =
            self.plugins.iter().map(|stop| self.guard(stop, |plugin| plugin.admit(candidate)));
        let mut answers = answers.map(|answer| answer.unwrap_or(Admission::Filter));
        answers.find(|answer| *answer != Admission::Admit).unwrap_or(Admission::Admit)
    }

    /// Takes a finished record the rest of the way, formatting it in `line`.
    #[inline]
    pub(crate) fn dispatch(&self, record: &mut Record<'_>, line: &mut Vec<u8>) -> Submission {
        let Some(_entered) = self.delivery.enter() else { return Submission::Filtered };
        if record.level() >= self.settings.level {
            return Rest { pipeline: self, first: 0, line }.pass(record);
        }
        for stop in &self.plugins {
            if stop.lowest_level.is_some_and(|lowest| lowest <= record.level()) {
                self.guard(stop, |plugin| plugin.below_level(record));
            }
        }
        Submission::Filtered
    }

    pub(crate) fn tick(&self, index: usize) {
        if !self.drained.load(Ordering::Relaxed) {
            self.prompt(index, |plugin, rest| plugin.tick(now(), rest));
        }
    }

    /// Has the plugins give up what they hold back, the first time it is called.
    pub(crate) fn drain(&self) {
        if !self.drained.swap(true, Ordering::Relaxed) {
            (0..self.plugins.len())
                .for_each(|index| self.prompt(index, |plugin, rest| plugin.drain(rest)));
        }
    }

    #[inline]
    pub(crate) fn report_fault(&self, arena: &Arena) {
        if let Some(fault) = arena.take_fault() {
            self.delivery.report(
                DiagnosticKind::Value,
                format_args!("a value could not be formatted: {fault}"),
            );
        }
    }

    /// Waits as a flush does, but leaves any loss for the next flush to report.
    pub(crate) fn settle(&self) {
        self.delivery.settle(self.settings.flush_timeout);
    }

    /// Passes on the result of a flush that has no caller to return it to.
    pub(crate) fn report_flush(&self, result: Result<(), FlushError>) {
        if let Err(error) = result {
            self.delivery.report(DiagnosticKind::Flush, format_args!("at the last flush, {error}"));
        }
    }

    /// Calls a hook in which the plugin at `index` may emit records.
    fn prompt(&self, index: usize, hook: impl FnOnce(&dyn Plugin, &mut dyn Downstream)) {
        let Some(_entered) = self.delivery.enter() else { return };
        let mut rest = Rest { pipeline: self, first: index + 1, line: &mut Vec::new() };
        self.guard(&self.plugins[index], |plugin| hook(plugin, &mut rest));
    }

    /// Calls a hook. If it panics, that is reported and there is no answer.
    fn guard<T>(&self, stop: &Stop, hook: impl FnOnce(&dyn Plugin) -> T) -> Option<T> {
        let report = |panic: &_| {
            let message =
                format_args!("plugin `{}` {panic}; what it was given is withheld", stop.name);
            self.delivery.report(DiagnosticKind::Plugin, message);
        };
        contain(|| hook(&*stop.plugin)).inspect_err(report).ok()
    }
}

impl ExitHook for Pipeline {
    fn on_exit(&self) {
        self.drain();
        self.report_flush(self.delivery.close_queues(self.settings.flush_timeout));
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        self.drain();
        self.report_flush(self.delivery.close(self.settings.flush_timeout));
    }
}

/// The plugins from `first` on, and then delivery.
struct Rest<'a> {
    pipeline: &'a Pipeline,
    first: usize,
    line: &'a mut Vec<u8>,
}

impl Rest<'_> {
    #[inline]
    fn pass(&mut self, record: &mut Record<'_>) -> Submission {
        let pipeline = self.pipeline;
        for (index, stop) in pipeline.plugins.iter().enumerate().skip(self.first) {
            let mut rest = Rest { pipeline, first: index + 1, line: self.line };
            if pipeline.guard(stop, |plugin| plugin.process(record, &mut rest))
                != Some(Verdict::Keep)
            {
                return Submission::Filtered;
            }
        }
        // The record is cut only now, since half a secret would match no plugin's pattern.
        pipeline.delivery.deliver(
            record,
            pipeline.settings.max_record_bytes,
            self.line,
            |record, transport| {
                let allows = |stop| {
                    pipeline.guard(stop, |plugin| plugin.allows(record, transport)) == Some(true)
                };
                pipeline.plugins.iter().all(allows)
            },
        )
    }
}

impl Downstream for Rest<'_> {
    fn new_record(&self, level: Level) -> OwnedRecord {
        self.pipeline.delivery.new_record(level)
    }

    fn emit(&mut self, mut record: Record<'_>) {
        self.pass(&mut record);
    }
}

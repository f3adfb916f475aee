//! Setting up a batch transport's lane.

use std::{
    io,
    path::Path,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use magic_core::{BatchTransport, OptionError};

use super::{
    BatchLane,
    dead_letter::DeadLetters,
    driver::Driver,
    executor::Executor,
    fallback::as_batches,
    sender::Sender,
    spooler::SPOOL_AT_ONCE,
    state::{Phase, State},
};
use crate::{
    OpenError,
    buffer::Size,
    destination::Batching,
    lane::Capacity,
    rules::Rules,
    site::Site,
    spool::Spool,
    sync::{CAN_WAIT, Deadline},
};

impl BatchLane {
    pub(in crate::lane) fn start(
        site: &Arc<Site>,
        transport: Box<dyn BatchTransport>,
        capacity: Capacity,
        mut batching: Batching,
    ) -> Result<Arc<Self>, OpenError> {
        let (max_batch, max_age) = batching.batch(transport.limits());
        let fallback = batching.fallback.take().map(|fallback| {
            let transport = as_batches(fallback.shape, site, batching.send_timeout);
            let (limits, formatter) = (transport.limits(), transport.formatter());
            let size = Size { records: limits.max_records(), bytes: limits.max_bytes() };
            Driver::new(transport, size, formatter)
        });
        // What may go elsewhere, or outlast this version of the program, is kept as MAGIC lines.
        let keeps_lines =
            fallback.is_some() || batching.spool.is_some() || batching.dead_letter.is_some();
        let (early, late) = match transport.formatter() {
            formatter if keeps_lines => (None, formatter),
            formatter => (formatter, None),
        };
        #[cfg(target_os = "unknown")]
        // It sends the queued bytes as they are.
        let last_resort = transport.last_resort().filter(|_| late.is_none());
        let primary = Driver::new(transport, max_batch, late);

        let executor = if [&primary].into_iter().chain(&fallback).any(Driver::needs_tokio) {
            let problem = "it needs a tokio runtime; switch on the `tokio` feature of `magiclogger` or `magic-pipeline`";
            Executor::with_tokio(site.host.gate)
                .ok_or_else(|| OptionError::new("transport", problem))??
        } else {
            Executor::default()
        };
        let dead_letters = open("dead_letter", batching.dead_letter.as_deref(), DeadLetters::open)?;
        let spool = open("spool", batching.spool.as_deref(), |path| {
            Spool::open(path, batching.max_spool_bytes(), max_batch)
        })?;

        let mut state = State::default();
        if let Some(found) = spool.as_ref().map(Spool::len).filter(|found| *found > 0) {
            state.account.accept(found);
            state.account.ledger.spooled = found;
            state.spool_send_by = Some(Deadline::after(Duration::ZERO));
        }
        let enough = if spool.is_some() { max_batch.min(SPOOL_AT_ONCE) } else { max_batch };
        let lane = Arc::new(Self {
            site: Arc::clone(site),
            formatter: early,
            capacity,
            overflow: batching.overflow,
            max_batch,
            max_age,
            enough: enough.within_half_of(capacity.size),
            state: Mutex::new(state),
            bell: Default::default(),
            spool_work: Default::default(),
            progress: Default::default(),
            primary: Mutex::new(Some(primary)),
            spool: spool.map(|spool| Mutex::new(Some(spool))),
            #[cfg(target_os = "unknown")]
            last_resort,
        });

        let for_spooler = Arc::clone(&lane);
        let spooler = lane.spool.as_ref().map(|_| {
            thread::Builder::new()
                .name("magic-spooler".into())
                .spawn(move || for_spooler.run_spooler())
        });
        let spooler = spooler.transpose()?;
        let (rules, timeout) =
            (Rules::new(batching.policy, fallback.is_some()), batching.send_timeout);
        let started = executor.spawn(Arc::clone(&lane), async move |lane, executor| {
            Sender::new(lane, executor, rules, fallback, dead_letters, timeout).run(spooler).await;
        });
        started.inspect_err(|_| lane.advance(&mut lane.lock(), Phase::Finished))?;
        Ok(lane)
    }
}

/// Opens what the setting `option` names, if it names anything.
fn open<T>(
    option: &'static str,
    path: Option<&Path>,
    open: impl FnOnce(&Path) -> io::Result<T>,
) -> Result<Option<T>, OptionError> {
    let Some(path) = path else { return Ok(None) };
    OptionError::unless(
        CAN_WAIT,
        option,
        "a browser has no files; leave it out, or use a fallback",
    )?;
    OptionError::unless(!path.as_os_str().is_empty(), option, "the path is empty")?;
    let failed =
        |error| OptionError::new(option, format_args!("cannot use {}: {error}", path.display()));
    open(path).map(Some).map_err(failed)
}

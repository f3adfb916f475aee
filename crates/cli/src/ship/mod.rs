//! The `ship` command.
//!
//! Each source has a thread, which passes records to the logger and so waits while a queue is full. It leaves
//! a *sequel* for when they are safe: saving a place, committing an offset or closing a connection. The main
//! thread watches the transports' ledgers, and runs those.

mod checkpoints;
mod circle;
pub(crate) mod feed;
pub(crate) mod files;
#[cfg(feature = "kafka")]
mod kafka;
mod plan;
#[cfg(unix)]
mod socket;
mod state;
pub(crate) mod stdin;
pub(crate) mod supervisor;
pub(crate) mod voice;
mod waiting;

use std::{
    error::Error,
    io::{self, IsTerminal},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use magiclogger::{Config, Logger};
pub(crate) use plan::{Ship, duration, file_list};

use self::{
    feed::Feed,
    files::Resumed,
    plan::Plan,
    supervisor::{Signals, Supervisor},
    voice::Voice,
};
use crate::report::Report;

/// Fails, before anything is read, for wrong usage.
pub(crate) fn run(flags: &Ship, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let config = Config::from_file(&flags.config)?.for_shipping();
    let (plan, outputs) = (Plan::new(flags, &config)?, config.outputs());
    if outputs.is_empty() {
        let path = flags.config.display();
        return Err(
            format!("{path} has no transport; add a table such as [transports.file]").into()
        );
    }
    let resumed =
        plan.state.as_ref().map(|state| Resumed::open(&plan.files, state, plan.max_line_bytes));
    let resumed = resumed.transpose()?;

    let voice = Arc::<Voice>::default();
    let diagnosing = Arc::clone(&voice);
    let logger = config.builder()?.diagnostics(move |fault| diagnosing.diagnose(fault)).build()?;
    let signals = Signals::watch()?;
    #[cfg(unix)]
    let socket = plan
        .socket
        .as_ref()
        .map(|path| socket::Socket::listen(path, plan.socket_mode))
        .transpose()?;
    #[cfg(not(unix))]
    if plan.socket.is_some() {
        return Err("this system has no Unix sockets; ship a file or standard input".into());
    }
    circle::refuse(&plan, &outputs)?;

    let feed = Feed::new(logger, voice, plan.max_line_bytes);
    #[cfg(feature = "kafka")]
    let topic = plan
        .kafka
        .map(|kafka| kafka::Topic::join(&feed, kafka.client, &kafka.group))
        .transpose()?;
    let can_resume = resumed.is_some();
    #[cfg(feature = "kafka")]
    let can_resume = can_resume || topic.is_some();
    let supervisor = Supervisor::new(&feed, can_resume);
    match resumed {
        Some(resumed) => feed.spawn(move |feed| resumed.ship(feed, plan.follows)),
        None => feed.spawn(move |feed| files::ship_whole(feed, &plan.files)),
    }
    if plan.reads_stdin {
        if io::stdin().is_terminal() {
            report.note("reading standard input; name a file, or see --help");
        }
        feed.spawn(stdin::ship);
    }
    #[cfg(unix)]
    if let Some(socket) = socket {
        feed.spawn(|feed| socket.ship(feed));
    }

    let has_ended =
        supervisor.run(&signals, plan.timeout, |logger| reload(&config, logger, report));
    #[cfg(feature = "kafka")]
    let has_ended = topic.is_none_or(|topic| topic.leave(&feed)) && has_ended;
    *report = feed.voice.take_report();
    if !has_ended {
        // The hooks of an orderly exit would wait for the same thing again.
        signal_hook::low_level::exit(1);
    }
    Ok(())
}

fn reload(config: &Config, logger: &Logger, report: &Report) {
    logger.reopen();
    match config.reload(logger) {
        Ok(reloaded) => report.note(reloaded),
        Err(error) => report.note(format_args!("{error} (the levels stay as they are)")),
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn records(count: u64) -> String {
    format!("{count} record{}", if count == 1 { "" } else { "s" })
}

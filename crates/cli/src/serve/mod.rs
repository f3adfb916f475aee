//! The `serve` command.
//!
//! Files and standard input reach the dashboard as `ship` would send them to any transport, so each place is
//! saved only once what comes before it is stored.

mod plan;
mod rules;

use std::{error::Error, sync::Arc, thread, time::Duration};

use magic_reader::MAX_LINE_BYTES;
use magic_transport_console::Stream;
use magiclogger::{Builder, Config, Destination, Level, Logger, Overflow, Route};
pub(crate) use plan::Serve;

use self::plan::Plan;
use crate::{
    report::Report,
    ship::{
        feed::{Feed, REST},
        files::{self, Resumed},
        stdin,
        supervisor::{Signals, Supervisor},
        voice::Voice,
    },
};

/// What may wait for the store. It is small, since the files keep the rest.
const QUEUE_BYTES: usize = 8 << 20;
const CLOSE: Duration = Duration::from_secs(5);

/// Fails, before anything is served, for wrong usage.
pub(crate) fn run(flags: &Serve, report: &mut Report) -> Result<(), Box<dyn Error>> {
    let config = flags.config.as_ref().map_or_else(|| "".parse(), Config::from_file)?;
    let Plan { mut dashboard, alerts, followed, read_once, reads_stdin, state } =
        Plan::new(flags, &config)?;
    let voice = Arc::<Voice>::default();
    let finish = |builder: Builder| {
        let voice = Arc::clone(&voice);
        builder
            .level(Level::Trace)
            .read_env(false)
            .diagnostics(move |fault| voice.diagnose(fault))
            .build()
    };

    let mut notifier = Logger::noop();
    if !alerts.is_empty() {
        // A transport's own level, as Slack's, would hold back the record that clears an alert.
        let routed = |builder: Builder, (_, to): &(_, String)| {
            builder.route(to, Route::new().level(Level::Trace))
        };
        notifier = finish(alerts.iter().fold(config.builder()?, routed))?;
    }
    for (alert, transport) in alerts {
        dashboard = dashboard.alert(alert.to(notifier.clone(), transport));
    }
    let (signals, telling) = (Signals::watch()?, Arc::clone(&voice));
    let dashboard =
        dashboard.diagnostics(move |topic, message| telling.recurring(topic, message)).start();
    let dashboard = dashboard.map_err(|error| plan::in_words_of_flags(&error.to_string()))?;
    let resumed = (!followed.is_empty())
        .then(|| Resumed::open(&followed, &state, MAX_LINE_BYTES))
        .transpose()?;

    let store = Destination::new(dashboard.transport())
        .overflow(Overflow::Block)
        .max_queue_bytes(QUEUE_BYTES);
    let logger =
        finish(Logger::builder().max_record_bytes(MAX_LINE_BYTES).transport("store", store))?;
    let feed = Feed::new(logger, Arc::clone(&voice), MAX_LINE_BYTES);
    // One record that the store refuses must not end the server.
    let supervisor = Supervisor::new(&feed, false);
    if let Some(mut resumed) = resumed {
        if dashboard.is_empty() {
            resumed.rewind();
        }
        feed.spawn(|feed| resumed.ship(feed, true));
    }
    feed.spawn(move |feed| files::ship_whole(feed, &read_once));
    if reads_stdin {
        feed.spawn(stdin::ship);
    }
    // The requests are a source that has no end.
    feed.spawn(|feed| {
        while !feed.is_stopping() {
            thread::sleep(REST);
        }
    });

    for path in followed.iter().filter(|path| !path.exists()) {
        report.note(format_args!("{} is not there yet; waiting for it", path.display()));
    }
    report.note(format_args!(
        "the records are kept in {}; Ctrl-C stops the server",
        dashboard.store_name()
    ));
    _ = Stream::Stdout.write(format!("{}\n", dashboard.url()).as_bytes());
    let has_ended = supervisor.run(&signals, None, |_| notifier.reopen());
    drop(dashboard);
    if let Err(error) = notifier.close(CLOSE) {
        voice.shortfall(error);
    }
    *report = voice.take_report();
    if !has_ended {
        signal_hook::low_level::exit(1);
    }
    Ok(())
}

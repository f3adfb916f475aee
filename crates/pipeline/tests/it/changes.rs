//! Transports and plugins that come and go while the logger runs.

use std::{
    collections::HashSet,
    fs,
    sync::{
        Arc, Barrier, Mutex, OnceLock,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
        mpsc,
    },
    thread,
};

use magic_core::{BoxError, Downstream, Object, OwnedRecord, Plugin, Record, Transport, Verdict};
use magic_pipeline::{Destination, Health, Level, Logger, Submission, info, try_log};
use magic_transport_file::FileTransport;

use crate::support::{Capture, LONG, logger, logger_from};

#[test]
fn transports_swapped_and_levels_changed_under_eight_threads_lose_and_double_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| {
        Destination::new(FileTransport::open(folder.path().join(name)).unwrap()).stall_timeout(LONG)
    };
    let builder = Logger::builder()
        .flush_timeout(LONG)
        .transport("steady", file("steady"))
        .transport("swapped", file("0"));
    let log = builder.level(Level::Info).build().unwrap();
    let (calls, is_done, mut ledgers) = (AtomicU64::new(0), AtomicBool::new(false), Vec::new());

    let accepted: HashSet<String> = thread::scope(|threads| {
        let work = |thread: usize| {
            let (log, mut accepted) = (log.with_context("thread", thread), Vec::new());
            for n in (0..).take_while(|_| !is_done.load(SeqCst)) {
                let level = [Level::Debug, Level::Warn][n % 2];
                match try_log!(logger: log, level, "{thread}-{n}") {
                    Submission::Accepted => accepted.push(format!("{thread}-{n}")),
                    other => assert_eq!((other, level), (Submission::Filtered, Level::Debug)),
                }
                if calls.fetch_add(1, SeqCst) % 8 == 0 {
                    thread::yield_now();
                }
            }
            accepted
        };
        let workers = Vec::from_iter((0..8).map(|thread| threads.spawn(move || work(thread))));
        for round in 1..=60 {
            let before = calls.load(SeqCst);
            log.set_level([Level::Info, Level::Debug][round % 2]);
            ledgers.push(log.replace_transport("swapped", file(&round.to_string())).unwrap());
            log.add_plugin("passing", Stamp("x")).unwrap();
            while calls.load(SeqCst) < before + 100
                && !workers.iter().any(|worker| worker.is_finished())
            {
                thread::yield_now();
            }
            log.remove_plugin("passing").unwrap();
        }
        is_done.store(true, SeqCst);
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    ledgers.push(log.remove_transport("swapped").unwrap());
    log.flush(LONG).unwrap();

    let read = |name: &str| {
        let text = fs::read_to_string(folder.path().join(name)).unwrap();
        Vec::from_iter(
            text.lines().map(|line| Record::from_json(line).unwrap().message().to_string()),
        )
    };
    let swapped = Vec::from_iter((0..=60).map(|round| read(&round.to_string())));
    for (lines, ledger) in
        swapped.iter().zip(&ledgers).chain([(&read("steady"), &log.transports()[0].ledger())])
    {
        let count = lines.len() as u64;
        assert_eq!(
            [ledger.accepted(), ledger.delivered(), ledger.dropped(), ledger.pending()],
            [count, count, 0, 0]
        );
    }
    for lines in [swapped.concat(), read("steady")] {
        assert_eq!(lines.len(), accepted.len());
        assert_eq!(HashSet::from_iter(lines), accepted);
    }
    assert!(swapped.iter().filter(|lines| !lines.is_empty()).count() > 50);
}

/// Keeps what it is asked to do. A record makes it wait twice at the barrier, if it has one.
#[derive(Default)]
struct Journal(Mutex<Vec<&'static str>>, Option<Arc<Barrier>>);

impl Transport for Journal {
    fn send(&self, _: &Record<'_>) -> Result<(), BoxError> {
        self.1.iter().for_each(|barrier| _ = [barrier.wait(), barrier.wait()]);
        self.0.lock().unwrap().push("send");
        Ok(())
    }

    fn flush(&self, _: std::time::Duration) -> Result<(), BoxError> {
        self.0.lock().unwrap().push("flush");
        Ok(())
    }

    fn close(&self) -> Result<(), BoxError> {
        self.0.lock().unwrap().push("close");
        Ok(())
    }
}

#[test]
fn removed_transport_gets_the_record_on_its_way_and_is_then_flushed_and_closed() {
    let (barrier, journal) = (Arc::new(Barrier::new(2)), Arc::<Journal>::default());
    let slow = Journal(Mutex::default(), Some(Arc::clone(&barrier)));
    let (log, ..) = logger_from(
        Logger::builder()
            .flush_timeout(LONG)
            .transport("slow", slow)
            .transport("old", Arc::clone(&journal)),
    );
    thread::scope(|threads| {
        threads.spawn(|| log.info("m"));
        barrier.wait();
        let removal = threads.spawn(|| log.remove_transport("old").unwrap());
        while log.transport("old").is_some() {
            thread::yield_now();
        }
        barrier.wait();
        assert_eq!(removal.join().unwrap().delivered(), 1);
    });
    assert_eq!(*journal.0.lock().unwrap(), ["send", "flush", "close"]);
}

#[test]
fn handler_can_remove_the_transport_that_it_hears_of() {
    struct Broken(mpsc::Sender<()>);
    impl Transport for Broken {
        fn send(&self, _: &Record<'_>) -> Result<(), BoxError> {
            Err("no cable".into())
        }
        fn close(&self) -> Result<(), BoxError> {
            Ok(self.0.send(())?)
        }
    }
    static LOG: OnceLock<Logger> = OnceLock::new();
    let (sender, closed) = mpsc::channel();
    let builder = Logger::builder().flush_timeout(LONG * 10).transport("broken", Broken(sender));
    let builder = builder.diagnostics(|fault| {
        fault.transport().into_iter().for_each(|name| _ = LOG.get().unwrap().remove_transport(name))
    });
    LOG.get_or_init(|| builder.build().unwrap()).fatal("m");
    closed.recv_timeout(LONG).unwrap();
    assert!(LOG.get().unwrap().transports().is_empty());
}

#[test]
fn transport_is_fetched_by_name_and_keeps_its_route_when_replaced() {
    let (log, _) = logger();
    log.add_transport("journal", Destination::new(Journal::default()).level(Level::Warn)).unwrap();
    assert!(
        log.add_transport("journal", Journal::default())
            .unwrap_err()
            .to_string()
            .contains("`journal`")
    );
    let old = log.transport("journal").unwrap();
    log.replace_transport("journal", Journal::default()).unwrap();
    log.info("m");
    log.warn("m");
    let new = log.transport("journal").unwrap();
    assert_eq!(new.with(|journal: &Journal| journal.0.lock().unwrap().clone()), Some(vec!["send"]));
    assert_eq!(
        (new.with(|_: &Capture| ()), old.health(), new.health()),
        (None, Health::Closed, Health::Healthy)
    );
}

/// Appends its name to each message, and to each text in the context.
struct Stamp(&'static str);

impl Plugin for Stamp {
    fn attach(&self, context: &mut Object<'static>) {
        for (_, value) in context.iter_mut().filter(|(_, value)| value.as_str().is_some()) {
            *value = format!("{}{}", value.as_str().unwrap(), self.0).into();
        }
    }

    fn process(&self, record: &mut Record<'_>, _: &mut dyn Downstream) -> Verdict {
        if record.message().text().starts_with('>') {
            record.set_message(record.message().clone() + self.0);
        }
        Verdict::Keep
    }
}

#[test]
fn plugins_change_by_name_and_see_earlier_context_afresh() {
    let (log, lines, _) = logger_from(Logger::builder().plugin("first", Stamp("a")));
    let child = log.with_context("key", ">");
    let stamps = || {
        child.with_context("other", 1).info(">");
        let line = lines.only();
        assert_eq!(line["message"], line["context"]["key"]);
        line["message"].clone()
    };
    log.add_plugin("second", Stamp("b")).unwrap();
    assert_eq!(stamps(), ">ab");
    log.replace_plugin("first", Stamp("c")).unwrap();
    child.add_plugin("own", Stamp("d")).unwrap();
    assert_eq!(stamps(), ">cbd");
    log.set_plugin_enabled("second", false).unwrap();
    assert_eq!(stamps(), ">cd");
    log.set_plugin_enabled("second", true).unwrap();
    child.remove_plugin("first").unwrap();
    assert_eq!(stamps(), ">bd");

    assert_eq!(
        (log.plugin::<Stamp>("first").unwrap().0, log.plugin_names()),
        ("c", vec!["first".into(), "second".into()])
    );
    assert!(
        log.plugin::<Hoarder>("first").is_none() && log.add_plugin("first", Stamp("e")).is_err()
    );
}

/// Keeps every record until it is drained.
#[derive(Default)]
struct Hoarder(Mutex<Vec<OwnedRecord>>);

impl Plugin for Hoarder {
    fn process(&self, record: &mut Record<'_>, _: &mut dyn Downstream) -> Verdict {
        self.0.lock().unwrap().push(record.clone().into_owned());
        Verdict::Drop
    }

    fn drain(&self, downstream: &mut dyn Downstream) {
        self.0.lock().unwrap().drain(..).for_each(|record| downstream.emit(record));
    }
}

#[test]
fn removed_plugin_gives_up_its_records_to_those_after_it_and_they_keep_their_addressees() {
    let other = Capture::default();
    let builder =
        Logger::builder().plugin("before", Stamp("a")).plugin("hoarder", Hoarder::default());
    let (log, lines, _) =
        logger_from(builder.plugin("after", Stamp("b")).transport("other", other.clone()));
    info!(logger: log, to: "capture", ">");
    log.remove_plugin("hoarder").unwrap();
    assert_eq!((lines.messages(), other.messages()), (vec![">ab".into()], vec![]));

    let child = log.child();
    child.add_plugin("own", Hoarder::default()).unwrap();
    child.with_level(Level::Info).info("kept");
    child.info("kept");
    assert_eq!(lines.take().len(), 0);
    drop(child);
    assert_eq!(lines.messages(), ["kept"; 2]);
}
